/* What a phone's call does when its user loses a sign-on here, or is barred. */
#include "test/unit/harness/handset.h"

#include "mcptt/service/gateway/check.h"
#include "mcptt/service/gateway/invite.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/user/bar.h"
#include "mcptt/service/user/review.h"
#include "mcptt/store/alarm.h"

#define SDP                                                     \
	"v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\nc=IN IP4 127.0.0.1\r\n" \
	"m=audio 2000 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"
#define WITH_SDP "Content-Type: " TYPE_SDP "\r\n"

static void phone_calls(void)
{
	sip_t invite = client_request("INVITE", S(WITH_SDP), S(SDP)), response;
	client_call_t call = {.caller = S(ALICE), .named = S("sip:bob@x")};
	request_t r = request_new(work, &invite);

	LEND_FINDINGS(&r, gateway_facts, &call);
	CHECK(gateway_call(&r));
	host_next();
	response = sip_copy(ARENA, host_take(SENT_PROXIED));
	response.status = 200;
	response.to_tag = S("callee");
	response.headers =
			headers_of(S("Contact: <sip:peer@127.0.0.1:5080>\r\n" WITH_SDP));
	response.body = T(SDP);
	relay_response(work, &response);
	host_next();
}

TEST(a_log_off_starts_no_review_of_a_phones_call_but_a_bar_ends_it)
{
	user_change_t change;

	scene_begin("", "");
	phone_calls();
	change = user_open(work, MCPTT, S(ALICE));
	change.user.count = 0;
	CHECK(user_close(&change));
	/* A review would be over once the outbox has been sent. */
	CHECK_NUMBER(alarm_count(&reviews), 0);
	host_next();
	CHECK_NUMBER(host_sent_count(), 0);

	CHECK_NUMBER(user_bar(work, S(ALICE)).status, 200);
	host_next();
	CHECK_TEXT(host_take(SENT_REQUEST)->method, "BYE");
	CHECK_TEXT(host_take(SENT_REQUEST)->method, "BYE");
	CHECK_NUMBER(user_unbar(work, S(ALICE)).status, 200);
}
