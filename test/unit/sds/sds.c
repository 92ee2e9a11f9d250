/* Short data when memory runs out, and the clock's part in it. */
#include "test/unit/harness/handset.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/core/inner.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/sds/body.h"
#include "mcptt/service/sds/check.h"
#include "mcptt/service/sds/parameters.h"
#include "mcptt/service/sds/record.h"
#include "mcptt/service/sds/record_regroup.h"
#include "mcptt/service/sds/sds.h"
#include "mcptt/service/user/bar.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/store/alarm.h"

#define BOB "sip:bob@x"
#define CAROL "sip:carol@x"
#define TEAM "sip:team@x"
#define MEMBER(uri) \
	"<entry uri='" uri "'><mcdata-mcdata-id uri='" uri "'/></entry>"
#define PART(type) "--b\r\nContent-Type: " type "\r\n\r\n"
#define DELIVERED 2

static struct seen
{
	int status;
	size_t messages, reports;
} seen;

static bool note(const sip_t *message)
{
	if(message->status)
		seen.status = message->status;
	else if(span_find(message->body, S(TYPE_PAYLOAD)))
		seen.messages++;
	else
		seen.reports++;
	return true;
}

static void begin(void)
{
	user_change_t change;

	site_open(SPANS(S(
			"<group><list-service uri='" TEAM
			"'><list>" MEMBER(ALICE) MEMBER(BOB) MEMBER(
					CAROL) "</list>"
						   "<supported-services><service enabler='" ICSI_SDS
						   "'/>"
						   "</supported-services>" GRANT("mcdata-on-network-"
														 "deliver-SDS-to-all-"
														 "group-members")
								   RULES(GRANT(
										   "mcdata-allow-transmit-data-in-this-"
										   "group")) "</list-service></"
													 "group>")));
	config.next_hop = S("sip:127.0.0.1:5070");
	LIST_EACH(user, S(ALICE "|" BOB "|" CAROL))
		CHECK_NUMBER(user_bind(work, MCDATA, user, user, 86400, NO_SPAN), 200);
	change = user_open(work, MCDATA, S(ALICE));
	change.user.client[0].groups = S(TEAM);
	CHECK(user_close(&change));
	host_next();
	host_on_send = note;
}

static sip_t request_of(const char *user, span_t body)
{
	speak_as(span_of(user), span_of(user));
	return client_request("MESSAGE",
			S("Accept-Contact: *;" TAG_ICSI "=\"" ICSI_SDS "\"\r\n"
			  "Content-Type: multipart/mixed;boundary=b\r\n"),
			body);
}

/* Alice's; the number makes its IDs. */
static sip_t message(long number)
{
	return request_of(ALICE,
			exact(CAT(ARENA,
					textf(PART("application/"
							   "vnd.3gpp.mcdata-info+"
							   "xml") "<mcdatainfo><"
									  "mcdata-Params><"
									  "request-type>"
									  "group-sds"
									  "</"
									  "request-type><"
									  "mcdata-request-"
									  "uri>" TEAM "</"
									  "mcdata-request-"
									  "uri></"
									  "mcdata-Params><"
									  "/mcdatainfo>"
									  "\r\n" PART(
											  TYPE_SIGNALLING) "\x01time.%"
															   "032ld\x81\r"
															   "\n" PART(
																	   TYPE_PAYLOAD),
							number),
					S("\x03\x01\x78\x00\x03\x01Hi\r\n-"
					  "-b--\r\n"))));
}

static sip_t report(const char *user, long number, int told)
{
	return request_of(user,
			textf(PART(TYPE_RESOURCE_LISTS) "<resource-lists><list>" ENTRY(
						  ALICE) "</list></resource-lists>\r\n" PART(TYPE_SIGNALLING) "\x05%ctime.%032ld\r\n--b--\r\n",
					told, number));
}

static int serve(sip_t request)
{
	request_t r = request_new(work, &request);

	seen = (struct seen){0};
	if(!sds_authorise(&r) || !dispatch_serve(&r))
		refuse(&r);
	host_next();
	return seen.status;
}

TEST_ROUNDS(a_message_is_refused_whole_or_each_loss_is_counted, 2)
{
	bool failed = true;

	begin();
	for(test_row = 1; failed; test_row++) {
		sip_t request = message(test_row);
		size_t stored = sds_count();
		uint64_t lost = tally_get(TALLY_FAILED);
		int status;

		host_next();
		host_fail_allocation((size_t)test_row, _i);
		status = serve(request);
		failed = host_restore_memory();
		lost = tally_get(TALLY_FAILED) - lost;
		CHECK(failed || (status == 202 && !lost));
		CHECK(status == 202 || status == 500 || !status);
		CHECK(status != 500 || (sds_count() == stored && !seen.messages));
		CHECK(status != 202 || sds_count() == stored + 1);
		if(status == 202)
			CHECK_NUMBER(seen.messages + lost, 2);
		host_log();
	}
	CHECK(test_row > 20);
}

TEST_ROUNDS(a_report_that_is_refused_changes_nothing, 4)
{
	bool failed = true;

	begin();
	sds_parameters.sds_aggregation = 5000;
	for(test_row = 1; failed; test_row++) {
		sip_t request =
				report(BOB, test_row, _i < 2 ? DELIVERED : TOLD_UNDELIVERED);
		uint64_t before;
		int status;

		CHECK_NUMBER(serve(message(test_row)), 202);
		before = host_cells_hash();
		host_fail_allocation((size_t)test_row, _i % 2);
		status = serve(request);
		failed = host_restore_memory();
		CHECK(status == 202 || (failed && (status == 500 || !status)));
		CHECK(status != 500 || host_cells_hash() == before);
		host_wait(SECONDS(61));
		if(status)
			CHECK_NUMBER(_i < 2 ? seen.reports : seen.messages, status == 202);
		host_log();
	}
	CHECK(test_row > 10);
}

TEST_ROUNDS(a_regroup_is_made_whole_or_not_at_all, 2)
{
	bool failed = true;

	begin();
	for(test_row = 1; failed; test_row++) {
		int status;

		host_next();
		host_fail_allocation((size_t)test_row, _i);
		status = regroup_create(work, S("sip:r@x"), S(TEAM), S(ALICE "," BOB))
						 .status;
		failed = host_restore_memory();
		host_next();
		CHECK(!status || (failed && status == 500));
		CHECK_TEXT(
				regroup_users(work, S("sip:r@x")), status ? "" : ALICE "|" BOB);
		CHECK_NUMBER(
				regroup_remove(work, S("sip:r@x")).status, status ? 404 : 0);
	}
	CHECK(test_row > 5);
}

TEST(ids_expire_and_the_oldest_make_room)
{
	begin();
	sds_parameters.max_stored_sds = 2;
	for(long number = 0; number < 3; number++)
		CHECK_NUMBER(serve(message(number)), 202);
	CHECK_NUMBER(sds_count(), 2);
	CHECK_NUMBER(serve(report(BOB, 0, DELIVERED)), 403);
	host_wait(SECONDS(sds_parameters.sds_lifetime - 1));
	CHECK_NUMBER(serve(report(BOB, 1, DELIVERED)), 202);
	host_wait(SECONDS(2));
	CHECK_NUMBER(serve(report(BOB, 1, DELIVERED)), 403);
	CHECK_NUMBER(sds_count(), 0);
}

TEST(the_store_shrinks_when_memory_is_scarce)
{
	begin();
	for(long number = 0; number < 3; number++)
		CHECK_NUMBER(serve(message(number)), 202);
	host_percent_free = 20;
	CHECK_NUMBER(serve(message(3)), 202);
	CHECK_NUMBER(sds_count(), 2);
}

TEST(tdp1_sends_again_once_unless_a_later_report_stops_it)
{
	begin();
	CHECK_NUMBER(serve(message(1)), 202);
	CHECK_NUMBER(serve(report(BOB, 1, TOLD_UNDELIVERED)), 202);
	CHECK_NUMBER(serve(report(CAROL, 1, TOLD_UNDELIVERED)), 202);
	CHECK_NUMBER(seen.reports, 0);
	CHECK_NUMBER(serve(report(CAROL, 1, DELIVERED)), 202);
	host_wait(SECONDS(59));
	CHECK_NUMBER(seen.messages, 0);
	host_wait(SECONDS(200));
	CHECK_NUMBER(seen.messages, 1);
}

#define CROWD 50

static span_t listener(int number)
{
	return textf("sip:user%d@x", number);
}

/* Alice, and that many listeners. */
static span_t crowd_of(int count)
{
	span_t members = S(MEMBER(ALICE));

	for(int i = 0; i < count; i++)
		members = textf(
				"%s" MEMBER("%s"), members.s, listener(i).s, listener(i).s);
	return textf("<group><list-service uri='" TEAM
				 "'><list>%s</list>%s%s</list-service></group>",
			members.s,
			GRANT("mcdata-on-network-deliver-SDS-to-all-group-members") "<suppo"
																		"rted-"
																		"servic"
																		"es><"
																		"servic"
																		"e "
																		"enable"
																		"r="
																		"'" ICSI_SDS
																		"'/></"
																		"suppor"
																		"ted-"
																		"servic"
																		"es>",
			RULES(GRANT("mcdata-allow-transmit-data-in-this-group")));
}

static int send_to_crowd(long number)
{
	sip_t request = message(number);

	route(&request);
	return seen.status;
}

/* Returns how many have not got the first message, for want of memory. */
static size_t begin_with_backlog(void)
{
	begin();
	site_load(SPANS(crowd_of(CROWD)));
	for(int i = 0; i < CROWD; i++)
		CHECK_NUMBER(user_bind(work, MCDATA, listener(i), listener(i), 86400,
							 NO_SPAN),
				200);
	host_percent_free = 5;
	CHECK_NUMBER(send_to_crowd(0), 202);
	host_wait(SECONDS(1));
	CHECK(seen.messages > 0 && seen.messages < CROWD);
	return CROWD - seen.messages;
}

static size_t sent_with_room(void)
{
	seen.messages = 0;
	host_percent_free = 100;
	for(int i = 0; i < 10; i++)
		host_wait(SECONDS(1));
	CHECK(!alarm_count(&deliveries));
	return seen.messages;
}

TEST(a_message_that_waits_skips_who_has_left_the_group)
{
	size_t waiting = begin_with_backlog();

	site_load(SPANS(crowd_of(CROWD - 1)));
	CHECK_NUMBER(sent_with_room(), waiting - 1);
}

TEST(a_bar_stops_the_messages_that_wait)
{
	begin_with_backlog();
	CHECK_NUMBER(user_bar(work, S(ALICE)).status, 200);
	CHECK_NUMBER(sent_with_room(), 0);
	CHECK_NUMBER(user_unbar(work, S(ALICE)).status, 200);
}

TEST(only_eight_messages_of_one_sender_wait)
{
	size_t waiting = begin_with_backlog();

	user_parameters.max_user_calls = 0;
	for(long number = 1; number <= 8; number++)
		CHECK_NUMBER(send_to_crowd(number), number < 8 ? 202 : 500);
	CHECK_NUMBER(sent_with_room(), 8 * waiting);
}

TEST(what_is_sent_for_a_sender_counts_towards_its_share)
{
	long number = 1;

	begin_with_backlog();
	host_percent_free = 49;
	while(send_to_crowd(number) == 202)
		CHECK(++number < 10);
	CHECK_HAS(host_log(), ALICE " has used its share of memory");
	host_wait(SECONDS(32));
	CHECK_NUMBER(send_to_crowd(number), 202);
	sent_with_room();
}

TEST(a_message_from_within_the_process_is_refused)
{
	sip_t request, inner;
	request_t r;

	begin();
	request = message(1);
	inner = inner_received(ARENA, &request);
	r = request_new(work, &inner);
	CHECK(!dispatch_inner(&r));
	CHECK_NUMBER(r.verdict.status, 403);
	host_next();
	CHECK_NUMBER(seen.messages + sds_count(), 0);
	CHECK_NUMBER(serve(request), 202);
	CHECK_NUMBER(seen.messages, 2);
}
