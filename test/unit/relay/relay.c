/* The participating function on the path of a call that another server
 * controls. */
#include "test/unit/harness/scene.h"

#include "mcptt/service/relay/relay.h"

#define FOCUS "sip:focus@127.0.0.1:5080"
#define TIMER(seconds) "Supported: timer\r\nSession-Expires: " seconds "\r\n"

static sip_t call(const char *headers)
{
	sip_t invite = INVITE(.headers = headers);

	scene_begin("", GRANT("allow-private-call"));
	route(&invite);
	return invite;
}

/* Answers the request that was proxied, and returns what its sender gets. */
static sip_t answer(const sip_t *request, int status, const char *headers)
{
	sip_t response = *request;

	host_next();
	response.status = status;
	response.to_tag = span_or(request->to_tag, S("callee"));
	response.headers = headers_of(span_of(headers));
	response = sip_copy(ARENA, &response);
	if(status < 300)
		relay_response(work, &response);
	else
		relay_failure(work, &response);
	return response;
}

static void establish(void)
{
	call(TIMER("100"));
	answer(host_take(SENT_PROXIED), 200,
			"Contact: <" FOCUS ">\r\n"
			"Record-Route: <sip:far;lr>, <sip:near;lr>, <sip:us;lr;mcptt>");
}

static void send_within(const char *method, bool by_caller, const char *headers)
{
	route(&(sip_t){.method = span_of(method),
			.uri = S("sip:elsewhere@y"),
			.call_id = S("call"),
			.from_tag = by_caller ? S("caller") : S("callee"),
			.to_tag = by_caller ? S("callee") : S("caller"),
			.cseq = 20,
			.headers = headers_of(textf(
					"Route: <sip:us;lr;mcptt>, <sip:y;lr>\r\n%s", headers)),
			.flow = by_caller ? S("sip:127.0.0.1:5070")
							  : S("sip:127.0.0.1:5080"),
			.from_core = true,
			.from_server = !by_caller});
}

TEST(responses_show_one_identity_of_ours)
{
	const sip_t *invite;
	span_t contact;
	sip_t response;

	call(TIMER("100"));
	invite = host_take(SENT_PROXIED);
	response =
			answer(invite, 180, "Contact: <" FOCUS ">\r\nWarning: 399 y \"w\"");
	contact = exact(sip_header(&response, H_CONTACT));
	CHECK_HAS(contact, "<sip:mcptt@127.0.0.1:5060;gr=");
	CHECK_HAS(contact, FOCUS_FEATURES);
	CHECK_TEXT(sip_header(&response, H_WARNING), "399 y \"w\"");
	response = answer(invite, 200, "Contact: <" FOCUS ">");
	CHECK_SPAN(sip_header(&response, H_CONTACT), contact);
	CHECK_TEXT(sip_header(&response, H_SESSION_EXPIRES), "100;refresher=uac");
	CHECK(headers_have(&response.headers, H_REQUIRE, S("timer")));
}

TEST_ROUNDS(a_bye_follows_the_dialog_and_ends_it, 2)
{
	const sip_t *bye;

	establish();
	send_within("BYE", _i, "");
	bye = host_take(SENT_PROXIED);
	CHECK_TEXT(bye->uri, _i ? FOCUS : HANDSET);
	CHECK_TEXT(
			sip_header(bye, H_ROUTE), _i ? "<sip:near;lr>,<sip:far;lr>" : "");
	answer(bye, 407, "");
	CHECK_NUMBER(host_cell_count(TABLE_SESSIONS), 1);
	answer(bye, _i ? 200 : 408, "");
	CHECK_NUMBER(host_cell_count(TABLE_SESSIONS), 0);
	send_within("BYE", _i, "");
	CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 481);
}

TEST(a_failed_invite_ends_the_call_but_a_failed_reinvite_does_not)
{
	call("");
	answer(host_take(SENT_PROXIED), 486, "");
	CHECK_NUMBER(host_cell_count(TABLE_SESSIONS), 0);
	establish();
	send_within("INVITE", true, "");
	answer(host_take(SENT_PROXIED), 488, "");
	CHECK_NUMBER(host_cell_count(TABLE_SESSIONS), 1);
}

TEST(a_session_ends_on_both_sides_an_interval_after_its_refresh)
{
	const sip_t *up, *down;

	establish();
	host_wait(SECONDS(99));
	send_within("UPDATE", true, TIMER("200") "Contact: <sip:moved@127.0.0.1>");
	answer(host_take(SENT_PROXIED), 200, "Session-Expires: 150;refresher=uac");
	host_wait(SECONDS(149));
	CHECK_NUMBER(host_sent_count(), 0);
	host_wait(SECONDS(1));
	up = host_take(SENT_REQUEST);
	down = host_take(SENT_REQUEST);
	CHECK(sip_is(up, S("BYE")) && sip_is(down, S("BYE")) && down->cseq > 20);
	CHECK_TEXT(up->uri, "sip:moved@127.0.0.1");
	CHECK_TEXT(down->uri, FOCUS);
	CHECK(span_eq(up->from_tag, S("callee"))
			&& span_eq(up->to_tag, S("caller")));
	CHECK(span_eq(down->from_tag, S("caller"))
			&& span_eq(down->to_tag, S("callee")));
	CHECK_NUMBER(host_cell_count(TABLE_SESSIONS), 0);
}

TEST(a_short_interval_is_refused_or_raised)
{
	const sip_t *sent;

	call(TIMER("89"));
	sent = host_take(SENT_RESPONSE);
	CHECK_NUMBER(sent->status, 422);
	CHECK_TEXT(sip_header(sent, H_MIN_SE), "90");
	call("Session-Expires: 89\r\n");
	CHECK_TEXT(
			value_token(sip_header(host_take(SENT_PROXIED), H_SESSION_EXPIRES)),
			"90");
}

TEST(an_invite_is_forwarded_once)
{
	sip_t invite = call("");

	host_take(SENT_PROXIED);
	route(&invite);
	CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 482);
	host_retransmission = true;
	route(&invite);
	CHECK(!host_sent_count() && host_cell_count(TABLE_SESSIONS) == 1);
}

TEST(an_unreachable_hop_leaves_nothing)
{
	host_unreachable = true;
	call("");
	CHECK_HAS(host_log(), "500 [RFC 3261 21.5.1] cannot send to");
	CHECK_NUMBER(host_cell_count(TABLE_SESSIONS), 0);
}

TEST_ROUNDS(a_call_without_memory_is_forwarded_whole_or_gets_500, 2)
{
	sip_t invite = INVITE(.type = "first-to-answer",
			.entries = ENTRY("sip:bob@x") ENTRY("sip:dave@x"));
	const sip_t *whole;

	scene_begin(CALLEE("sip:bob@x"),
			GRANT("allow-private-call")
					GRANT("allow-request-first-to-answer-call"));
	for(test_row = 1;; test_row++) {
		host_fail_allocation((size_t)test_row, _i);
		route(&invite);
		if(!host_restore_memory())
			break;
		host_log();
		CHECK_NUMBER(host_cell_count(TABLE_SESSIONS), 0);
		if(!_i)
			CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 500);
		CHECK_NUMBER(host_sent_count(), 0);
	}
	whole = host_take(SENT_PROXIED);
	CHECK(test_row > 50);
	CHECK_HAS(whole->body, "sip:alice@x");
	CHECK_LACKS(whole->body, "dave");
}

TEST(the_user_cannot_speak_for_the_callee)
{
	establish();
	route(&(sip_t){.method = S("UPDATE"),
			.uri = S(HANDSET),
			.call_id = S("call"),
			.from_tag = S("callee"),
			.to_tag = S("caller"),
			.cseq = 1,
			.headers = headers_of(S("Contact: <sip:other@127.0.0.1:9>")),
			.flow = S("sip:127.0.0.1:5070"),
			.first_hop = true});
	host_forget_sent();
	send_within("INFO", true, "");
	CHECK_TEXT(host_take(SENT_PROXIED)->uri, FOCUS);
}

TEST(a_response_is_not_half_changed_without_memory)
{
	const sip_t *invite;
	bool failed = true;

	call(TIMER("100"));
	invite = host_take(SENT_PROXIED);
	for(test_row = 1; failed; test_row++) {
		sip_t response = *invite;

		response.status = 200;
		response.to_tag = S("callee");
		response.headers = headers_of(S("Contact: <" FOCUS ">"));
		host_fail_allocation((size_t)test_row, false);
		relay_response(work, &response);
		failed = host_restore_memory();
		CHECK(ctx_failed(work) || sip_contact(&response).len);
		host_next();
	}
}
