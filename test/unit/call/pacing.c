/* A call's messages to many users wait while memory has no room for them. */
#include "test/unit/harness/handset.h"

#include "mcptt/service/call/call.h"
#include "mcptt/service/call/record.h"
#include "mcptt/store/alarm.h"

#define MEMBERS 40
#define FIRST_BURST 32
#define GROUP_ID "sip:all@x"

static span_t member(int number)
{
	return textf("sip:user%d@x", number);
}

/* The first of the members calls. */
static void call_group_of(
		const char *type, const char *params, unsigned percent_free)
{
	span_t entries = S("");
	sip_t invite;

	for(int i = 0; i <= MEMBERS; i++)
		entries = textf("%s" ENTRY("%s"), entries.s, member(i).s);
	site_open(SPANS(
			profile_of(member(0).s, "", GRANT("allow-emergency-group-call")),
			textf("<group><list-service uri='" GROUP_ID "'><list>%s</list>"
				  "<on-network-invite-members>%s</"
				  "on-network-invite-members>" RULES(GRANT(
						  "allow-initiate-conference") GRANT("join-handling")
								  GRANT("allow-MCPTT-emergency-"
										"call")) "</list-service></"
												 "group>",
					entries.s, strcmp(type, "chat") ? "true" : "false")));
	CHECK(!config_set(S("default_answer_mode"), S("manual")));
	CHECK(!config_set(S("next_hop"), S("sip:127.0.0.1:5080;lr")));
	for(int i = 0; i <= MEMBERS; i++) {
		speak_as(member(i), member(i));
		ask(sign_on_request("one", FOREVER), 200);
		ask(affiliate_request("one", GROUP_ID, S(FOREVER)), 200);
	}
	invite = INVITE(.asserted = "<sip:user0@x>", .type = type, .entries = "",
			.headers = "Accept-Contact: *;" TAG_MCPTT ";" TAG_ICSI_MCPTT "\r\n",
			.params = textf("<mcptt-request-uri>" GROUP_ID
							"</mcptt-request-uri>%s",
					params)
							  .s);
	host_percent_free = percent_free;
	route(&invite);
}

static size_t messages, reinvites, byes;

/* Each gets that status, unless it is 0. All other requests are counted, and get 200. */
static size_t invitations_after(uint64_t milliseconds, int status)
{
	size_t count = 0;

	messages = reinvites = byes = 0;
	host_wait(milliseconds);
	while(host_sent_count()) {
		const sip_t *sent = host_take(host_next_kind());
		bool invites = sip_is(sent, S("INVITE")) && !sent->to_tag.len;

		if(sent->status || sip_is(sent, S("ACK")))
			continue;
		count += invites;
		messages += sip_is(sent, S("MESSAGE"));
		reinvites += sip_is(sent, S("INVITE")) && !invites;
		byes += sip_is(sent, S("BYE"));
		if(status || !invites)
			answer(sent, invites ? status : 200);
	}
	return count;
}

TEST(an_ordinary_call_keeps_out_of_the_reserve)
{
	call_group_of("prearranged", "", 5);
	/* The call must not fail just because all who were invited so far refuse. */
	CHECK_NUMBER(invitations_after(0, 486), FIRST_BURST);
	CHECK_HAS(host_log(), "wait for shared memory");
	CHECK_NUMBER(invitations_after(SECONDS(1), 486), 0);
	host_percent_free = 6;
	CHECK_NUMBER(invitations_after(SECONDS(1), 486), 4);
	host_percent_free = 11;
	CHECK_NUMBER(invitations_after(SECONDS(1), 486), MEMBERS - FIRST_BURST - 4);
	CHECK(!alarm_count(&calls));
}

TEST(members_outside_the_call_hear_of_its_level_in_turn)
{
	call_group_of("prearranged", "<emergency-ind>true</emergency-ind>", 100);
	CHECK_NUMBER(invitations_after(0, 486), MEMBERS);
	host_percent_free = 5;
	CHECK_NUMBER(group_cancel_priority(work, S(GROUP_ID)), 200);
	invitations_after(SECONDS(1), 0);
	CHECK_NUMBER(messages, FIRST_BURST);
	host_percent_free = 100;
	invitations_after(SECONDS(1), 0);
	CHECK_NUMBER(messages, MEMBERS + 1 - FIRST_BURST);
	CHECK(!alarm_count(&notices));
}

TEST(participants_get_their_re_invites_and_byes_in_turn)
{
	call_group_of("prearranged", "<emergency-ind>true</emergency-ind>", 100);
	CHECK_NUMBER(invitations_after(0, 200), MEMBERS);
	host_percent_free = 5;
	CHECK_NUMBER(group_cancel_priority(work, S(GROUP_ID)), 200);
	invitations_after(SECONDS(3), 0);
	CHECK_NUMBER(reinvites, FIRST_BURST);
	host_percent_free = 6;
	invitations_after(SECONDS(3), 0);
	CHECK_NUMBER(reinvites, MEMBERS - FIRST_BURST);

	CHECK_NUMBER(call_end_by_operator(work, S(GROUP_ID)), 200);
	invitations_after(0, 0);
	CHECK_NUMBER(byes, FIRST_BURST);
	invitations_after(SECONDS(3), 0);
	CHECK_NUMBER(byes, MEMBERS - FIRST_BURST);
}

TEST(an_emergency_may_use_the_reserve)
{
	call_group_of("prearranged", "<emergency-ind>true</emergency-ind>", 1);
	CHECK_NUMBER(invitations_after(SECONDS(1), 0), FIRST_BURST);
	host_percent_free = 2;
	CHECK_NUMBER(invitations_after(SECONDS(1), 0), MEMBERS - FIRST_BURST);
	CHECK_NUMBER(group_cancel_priority(work, S(GROUP_ID)), 200);
	host_percent_free = 100;
}

TEST(a_chat_stops_inviting_when_its_emergency_is_over)
{
	call_group_of("chat", "<emergency-ind>true</emergency-ind>", 1);
	CHECK_NUMBER(invitations_after(0, 0), FIRST_BURST);
	CHECK_NUMBER(group_cancel_priority(work, S(GROUP_ID)), 200);
	host_percent_free = 100;
	CHECK_NUMBER(invitations_after(SECONDS(1), 0), 0);
}
