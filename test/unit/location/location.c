/* Positions when memory runs out, and the clock's part in asking for them. */
#include "test/unit/harness/handset.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/location/check.h"
#include "mcptt/service/location/parameters.h"
#include "mcptt/service/location/record.h"
#include "mcptt/service/location/script.h"

/* Alice may locate users, and subscribes to her own position. */
static void serve(sip_t message)
{
	request_t r = request_new(work, &message);

	location_allow(&r);
	if(!location_authorise(&r) || !dispatch_serve(&r))
		refuse(&r);
	host_next();
}

static sip_t subscriber_request(void)
{
	return client_request("SUBSCRIBE",
			S("Event: location\r\nP-Asserted-Service: " ICSI_MCPTT "\r\n"
			  "Content-Type: application/vnd.3gpp.mcptt-info+xml\r\n"),
			S("<mcpttinfo><mcptt-Params><mcptt-request-uri>" ALICE
			  "</mcptt-request-uri></mcptt-Params></mcpttinfo>"));
}

static sip_t report_request(span_t latitude)
{
	return client_request("MESSAGE",
			S("Content-Type: " TYPE_LOCATION_INFO "\r\n"),
			textf("<location-info><Report><CurrentLocation><PointCoordinate>"
				  "<longitude>0</longitude><latitude>%.*s</latitude>"
				  "</PointCoordinate></CurrentLocation></Report>"
				  "</location-info>",
					FMT(latitude)));
}

static struct seen
{
	int status;
	size_t requests;
	const char *wanted;
	bool told;
	uint32_t cseq;
	char tag[64];
} seen;

static bool note(const sip_t *message)
{
	if(message->status) {
		seen.status = message->status;
	} else if(sip_is(message, S("NOTIFY"))) {
		seen.told |=
				seen.wanted && span_find(message->body, span_of(seen.wanted));
		seen.cseq = message->cseq;
		CHECK(message->from_tag.len < sizeof(seen.tag));
		memcpy(seen.tag, message->from_tag.s, message->from_tag.len);
	} else {
		seen.requests += span_find(message->body, S("<Request ")) != NULL;
	}
	return true;
}

static void answer_notify(void)
{
	answer(&(sip_t){.method = S("NOTIFY"),
				   .from_tag = span_of(seen.tag),
				   .cseq = seen.cseq},
			200);
}

static void begin(void)
{
	site_begin("");
	ask(sign_on_request("one", FOREVER), 200);
	config.subscription_expires = 86400;
	host_on_send = note;
	serve(subscriber_request());
	CHECK_NUMBER(seen.status, 200);
	answer_notify();
}

TEST(a_silent_handset_is_asked_once_in_the_longest_age)
{
	begin();
	CHECK_NUMBER(seen.requests, 1);
	host_wait(SECONDS(location_parameters.location_max_age - 1));
	serve(subscriber_request());
	CHECK_NUMBER(seen.requests, 1);
	host_wait(SECONDS(1));
	serve(subscriber_request());
	CHECK_NUMBER(seen.requests, 2);
}

TEST_ROUNDS(a_report_is_kept_and_notified_or_its_loss_is_known, 2)
{
	bool failed = true;

	begin();
	for(test_row = 1; failed; test_row++) {
		span_t latitude = textf("1.%06ld", test_row);
		sip_t request = report_request(latitude);
		bool kept;

		seen.status = 0;
		seen.told = false;
		seen.wanted = latitude.s;
		host_fail_allocation((size_t)test_row, _i);
		serve(request);
		failed = host_restore_memory();
		kept = span_eq(
				tracking_get(work, S(ALICE)).position.latitude, latitude);
		CHECK(seen.status == 200 ? kept : failed);
		CHECK(seen.status != 500 || !kept);
		if(!seen.told)
			host_wait(SECONDS(40));
		if(kept && !seen.told)
			CHECK_HAS(host_log(), "error: out of");
		answer_notify();
		host_log();
	}
	CHECK(test_row > 20);
}
