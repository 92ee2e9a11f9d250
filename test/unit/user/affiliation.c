/* Sign-on and affiliation. */
#include "test/unit/harness/handset.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/service/user/record.h"
#include "mcptt/store/alarm.h"

#define N2(count) "<MaxAffiliationsN2>" #count "</MaxAffiliationsN2>"
#define IMPLICIT(uri)                                             \
	"<ImplicitAffiliations><entry><uri-entry>" uri "</uri-entry>" \
	"</entry></ImplicitAffiliations>"

static const sip_t *affiliate_to(const char *client, const char *groups)
{
	return ask(affiliate_request(client, groups, S(FOREVER)), 200);
}

static span_t state(void)
{
	span_t users = host_cells(TABLE_USERS);

	return textf("%.*s%.*s", FMT(users), FMT(host_cells(TABLE_BINDINGS)));
}

TEST(the_longest_sign_on_ends_on_time)
{
	site_begin(IMPLICIT("sip:b@x"));
	ask(sign_on_request("one", FOREVER), 200);
	host_wait(SECONDS(UINT32_MAX) - 1);
	CHECK_TEXT(groups_of("one"), "sip:b@x");
	host_wait(ALARM_TICK_MS + 1);
	CHECK_TEXT(state(), "");
}

TEST(n2_never_displaces_a_group)
{
	site_begin(N2(2));
	ask(sign_on_request("one", ""), 200);
	ask(sign_on_request("two", ""), 200);
	CHECK_TEXT(
			sip_header(affiliate_to("one", "sip:c@x|sip:b@x"), H_WARNING), "");
	CHECK_HAS(sip_header(affiliate_to("one", "sip:a@x|sip:b@x|sip:c@x"),
					  H_WARNING),
			"102");
	CHECK_TEXT(groups_of("one"), "sip:c@x|sip:b@x");
	affiliate_to("two", "sip:a@x|sip:b@x");
	CHECK_TEXT(groups_of("two"), "sip:b@x");
}

TEST(the_last_tuple_of_a_client_counts)
{
	const char *end;
	sip_t request;

	site_begin("");
	ask(sign_on_request("one", ""), 200);
	request = affiliate_request("one", "sip:a@x", S(FOREVER));
	end = span_find(request.body, S("</presence>"));
	request.body = textf("%.*s<tuple id='ONE'><status><affiliation "
						 "group='sip:b@x'/></status></tuple></presence>",
			FMT(span_range(request.body.s, end)));
	ask(request, 200);
	CHECK_TEXT(groups_of("one"), "sip:b@x");
}

static const char *repeated(const char *text, size_t count)
{
	span_t all = NO_SPAN;

	while(count--)
		all = textf("%.*s%s", FMT(all), text);
	return all.s;
}

TEST(beyond_256_parameters_our_groups_are_kept_without_theirs)
{
	const char *first = textf("sip:a@x%s", repeated(";p", 255)).s;

	site_begin("");
	ask(sign_on_request("one", ""), 200);
	affiliate_to("one", first);
	CHECK_TEXT(sip_header(affiliate_to("one", "sip:a@x|sip:b@x;p|sip:c@x;p=1|"
											  "sip:c@x;p=2"),
					   H_WARNING),
			"");
	CHECK_SPAN(groups_of("one"), textf("%s|sip:b@x;p|sip:c@x", first));
}

static void check_taken(const char *groups, size_t count)
{
	const sip_t *response;
	user_t user;

	site_begin("");
	ask(sign_on_request("one", ""), 200);
	response = affiliate_to("one", groups);
	user = user_get(work, MCPTT, S(ALICE));
	CHECK_NUMBER(uri_list_count(user.client->affiliating), count);
	CHECK(!!span_find(sip_header(response, H_WARNING), S("102"))
			== (count < uri_list_count(span_of(groups))));
	host_forget_sent();
}

TEST_ROUNDS(other_servers_groups_have_256_parameters, 2)
{
	check_taken(textf("sip:a@far%s|sip:b@far?h=1%s", repeated(";p", 255),
						_i ? "&amp;i=1" : "")
						.s,
			_i ? 1 : 2);
}

TEST_ROUNDS(other_servers_groups_have_32_kb, 2)
{
	span_t groups = NO_SPAN;

	/* 32 of these leave 32,768 - 32 * 1,001 = 736 bytes. */
	for(int i = 0; i < 32; i++)
		groups = textf("%.*ssip:%0992d@far|", FMT(groups), i);
	check_taken(textf("%.*ssip:%0*d@far", FMT(groups), 736 - 8 + _i, 0).s,
			_i ? 32 : 33);
}

TEST(a_reload_ends_what_it_no_longer_allows)
{
	site_begin("");
	ask(sign_on_request("one", ""), 200);
	affiliate_to("one", "sip:a@x|sip:b@x|sip:c@x");
	LOAD(GROUP("sip:a@x", ENTRY("sip:bob@x")), GROUP("sip:b@x", ENTRY(ALICE)));
	dispatch_reloaded(work);
	CHECK_TEXT(groups_of("one"), "sip:b@x");
}

/* In the next three, another worker acts between a check and its action. */

TEST(an_entity_tag_serves_once)
{
	ctx_t other = {.now = work->now};
	span_t tag, headers;
	sip_t late;
	request_t r;

	site_begin("");
	ask(sign_on_request("one", ""), 200);
	tag = sip_header(affiliate_to("one", "sip:a@x"), H_SIP_ETAG);
	headers = textf(FOREVER "SIP-If-Match: %.*s\r\n", FMT(tag));
	late = affiliate_request("one", "sip:b@x", headers);
	r = checked(&other, &late);
	ask(affiliate_request("one", "sip:c@x", headers), 200);
	act(&r);
	CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 412);
	CHECK_TEXT(groups_of("one"), "sip:c@x");
}

TEST(the_last_place_goes_to_one_client)
{
	ctx_t other = {.now = work->now};
	sip_t late;
	request_t r;

	site_begin("<user-max-simultaneous-authorizations>1"
			   "</user-max-simultaneous-authorizations>");
	late = sign_on_request("two", "");
	r = checked(&other, &late);
	ask(sign_on_request("one", ""), 200);
	act(&r);
	CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 486);
	CHECK_NUMBER(user_get(work, MCPTT, S(ALICE)).count, 1);
}

TEST(an_affiliation_does_not_undo_a_log_off)
{
	ctx_t other = {.now = work->now};
	sip_t late = affiliate_request("one", "sip:a@x", S(FOREVER));
	request_t r;

	site_begin("");
	ask(sign_on_request("one", ""), 200);
	r = checked(&other, &late);
	ask(sign_on_request("one", "Expires: 0\r\n"), 200);
	act(&r);
	CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 403);
	CHECK_TEXT(state(), "");
}

TEST(a_silent_controlling_function_is_asked_ever_more_rarely)
{
	site_begin("");
	ask(sign_on_request("one", ""), 200);
	affiliate_to("one", "sip:g@far");
	for(test_row = 0; test_row < 9; test_row++) {
		answer(host_take(SENT_REQUEST), 408);
		host_wait(SECONDS(test_row < 6 ? 1 << test_row : 64) - ALARM_TICK_MS);
		CHECK_NUMBER(host_sent_count(), 0);
		host_wait(ALARM_TICK_MS);
	}
	CHECK_TEXT(groups_of("one"), "");
	answer(host_take(SENT_REQUEST), 200);
	CHECK_TEXT(groups_of("one"), "sip:g@far");
	CHECK_TEXT(host_take(SENT_REQUEST)->method, "SUBSCRIBE");
}

/* Each allocation of each request fails in turn: alone, and with all after it. */
TEST_ROUNDS(a_change_is_whole_or_not_at_all, 6)
{
	bool failed = true;

	site_begin(IMPLICIT("sip:a@x"));
	for(test_row = 1; failed; test_row++) {
		const sip_t requests[] = {sign_on_request("two", "Expires: 10\r\n"),
				affiliate_request("one", "sip:b@x|sip:c@x", S(FOREVER)),
				sign_on_request("one", "Expires: 0\r\n")};
		span_t before;
		int status;

		ask(sign_on_request("one", "Expires: 10\r\n"), 200);
		before = state();
		host_fail_allocation((size_t)test_row, _i % 2);
		route(&requests[_i / 2]);
		failed = host_restore_memory();
		/* With no memory to answer, the client's retransmission asks again. */
		status = host_sent_count() ? host_take(SENT_RESPONSE)->status : 0;
		CHECK(status == 200 || (failed && (!status || status == 500)));
		/* This host, unlike a real one, cannot use again what was freed. */
		if(span_find(host_log(), S("while taking back a change")))
			CHECK(_i % 2 && status != 200);
		else if(status == 500 || (!status && span_eq(state(), before)))
			CHECK_SPAN(state(), before);
		else if(_i / 2 == 0)
			CHECK_TEXT(groups_of("two"), "sip:a@x");
		else if(_i / 2 == 1)
			CHECK_TEXT(groups_of("one"), "sip:b@x|sip:c@x");
		else
			CHECK_TEXT(state(), "");
		host_wait(SECONDS(11));
		CHECK_TEXT(state(), "");
	}
	CHECK(test_row > 20);
}
