/* Whom a relayed call is for: the called user, the way back in, and the user's
 * share of memory. */
#include "test/unit/harness/scene.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/core/facts.h"
#include "mcptt/core/inner.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/user/change.h"

#define FOCUS "sip:focus@127.0.0.1:5080"
#define INFO(name, uri) "<mcptt-" name ">" uri "</mcptt-" name ">"

/* Another server's INVITE for Alice. Its resource list names somebody else. */
static sip_t invitation(void)
{
	sip_t invite = INVITE(.headers = "Contact: <" FOCUS ">;isfocus\r\n",
			.asserted = "<" CONTROLLING ">", .entries = ENTRY("sip:carol@x"),
			.params = INFO("request-uri", "sip:alice@x")
					INFO("calling-user-id", "sip:bob@x"));

	scene_begin("", GRANT("allow-private-call-participation"));
	CHECK_NUMBER(user_bind(work, MCPTT, S("sip:public@x"), S("sip:alice@x"),
						 86400, S("manual")),
			200);
	host_next();
	invite.from_core = false;
	invite.from_server = true;
	return invite;
}

/* Answers the request that was proxied, and returns the Contact that Alice sees. */
static span_t accept_proxied(void)
{
	sip_t response = sip_copy(ARENA, host_take(SENT_PROXIED));
	span_t identity;

	response.status = 200;
	response.to_tag = S("callee");
	response.headers = headers_of(S("Contact: <" FOCUS ">"));
	relay_response(work, &response);
	identity = exact(sip_contact(&response));
	host_next();
	return identity;
}

static sip_t within(const char *method)
{
	static uint32_t cseq = 20;

	return (sip_t){.method = span_of(method),
			.uri = S(FOCUS),
			.call_id = S("call"),
			.from_tag = S("caller"),
			.to_tag = S("callee"),
			.cseq = cseq++,
			.headers = headers_of(S("Route: <sip:us;lr;mcptt>")),
			.flow = S("sip:127.0.0.1:5070"),
			.from_core = true};
}

TEST(the_target_of_a_checked_invitation_is_the_called_user)
{
	sip_t invite = invitation();
	request_t r = request_new(work, &invite);

	CHECK(authorise(&r));
	CHECK_TEXT(fact_get(&r, fact_named(S("target"))), "sip:alice@x");
}

TEST(an_invitation_from_within_the_process_is_refused_and_not_proxied)
{
	sip_t invite = invitation(), inner = inner_received(ARENA, &invite);
	request_t r = request_new(work, &inner);

	CHECK(!dispatch_inner(&r));
	CHECK_NUMBER(r.verdict.status, 403);
	host_next();
	CHECK_NUMBER(host_sent_count(), 0);
	route(&invite);
	CHECK(sip_is(host_take(SENT_PROXIED), S("INVITE")));
}

TEST(a_user_rejoins_through_another_of_our_addresses)
{
	sip_t invite = INVITE(.type = "prearranged", .entries = "",
			.params = INFO("request-uri", "sip:team@far"));
	sip_t bye = within("BYE");
	span_t identity;

	scene_begin("", "");
	route(&invite);
	identity = accept_proxied();
	route(&bye);
	accept_proxied();
	CHECK_NUMBER(relayed_call_count(work), 0);
	invite.uri = identity;
	invite.call_id = S("again");
	invite.local = S("127.0.0.2:5060");
	route(&invite);
	CHECK_TEXT(host_take(SENT_PROXIED)->uri, FOCUS);
}

TEST(a_flood_within_a_call_uses_up_its_users_share_of_memory)
{
	sip_t invite = INVITE(0);

	scene_begin("", GRANT("allow-private-call"));
	route(&invite);
	accept_proxied();
	host_percent_free = 40;
	for(test_row = 0; test_row < 1000; test_row++) {
		sip_t update = within("UPDATE");

		route(&update);
		if(host_next_kind() == SENT_RESPONSE)
			break;
		host_forget_sent();
	}
	CHECK(test_row > 0);
	CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 500);
	invite.call_id = S("second");
	route(&invite);
	CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 500);
	CHECK_HAS(host_log(), "sip:alice@x has used its share of memory");
}
