/* Each allocation of a whole call fails in turn, while other calls go on. */
#include "test/unit/simulator/shortage.h"

#include "mcptt/service/call/call.h"
#include "mcptt/store/alarm.h"

static line_t *bystanders[4];

static void after_work(const exchange_t *request)
{
	bool was_struck = shortage_struck;

	sim_judge(request);
	if(shortage_struck && !was_struck)
		audit_state();
}

/* Both of the callee's handsets ring. */
static void private_call(void)
{
	line_t *caller =
			phone_call(&phones[1], "private", ENTRY("sip:user0@x"), "");
	line_t *callee;

	if(!sim_step())
		return;
	callee = phone_pick_up(&phones[0]);
	if(!sim_step())
		return;
	line_change(caller, "INVITE", NEW_OFFER, INDICATOR("emergency", true));
	if(sim_step())
		line_hang_up(callee);
	sim_step();
}

static void group_call(void)
{
	line_t *caller = phone_call(&phones[1], "prearranged", TEAM, ""), *member;

	if(!sim_step())
		return;
	member = phone_pick_up(&phones[0]);
	if(!sim_step())
		return;
	phone_call(&phones[2], "prearranged", TEAM, INDICATOR("emergency", true));
	if(!sim_step())
		return;
	line_hang_up(member);
	if(sim_step())
		line_hang_up(caller);
	sim_step();
}

static void cancelled_call(void)
{
	line_t *caller =
			phone_call(&phones[1], "private", ENTRY("sip:user2@x"), "");

	if(sim_step())
		line_hang_up(caller);
	sim_step();
}

static void start_other_calls(void)
{
	phone_affiliate(&phones[3], CHAT);
	phone_affiliate(&phones[4], CHAT);
	phone_affiliate(&phones[5], "");
	bystanders[0] = phone_call(&phones[3], "chat", CHAT, "");
	bystanders[1] = phone_call(&phones[4], "chat", CHAT, "");
	bystanders[2] = phone_call(&phones[3], "private", ENTRY("sip:user4@x"), "");
	sim_run(0);
	bystanders[3] = phone_pick_up(&phones[4]);
	sim_run(0);
}

static void end_the_call(void)
{
	uint64_t deadline = work->now + LONGEST_WIND_UP;

	for(;;) {
		for(line_t *line = lines; line; line = line->next)
			if(line->phone != &phones[3] && line->phone != &phones[4])
				line_hang_up(line);
		sim_run(0);
		if(network_is_idle() && alarm_count(&legs) <= COUNT(bystanders))
			break;
		CHECK(work->now < deadline);
		sim_run(SECONDS(2));
	}
	CHECK(group_cancel_priority(work, S(TEAM)) != 500);
	host_next();
	sim_run(0);
	for(size_t i = 0; i < COUNT(bystanders); i++)
		CHECK(bystanders[i]->state == LINE_UP);
	audit_agreement();
	CHECK_NUMBER(alarm_count(&calls), 2);
}

static void (*const scripts[])(void) = {
		private_call, group_call, cancelled_call};

TEST_ROUNDS(
		a_failed_allocation_harms_one_request_at_most, COUNT(scripts) * SHARES)
{
	sim_begin();
	start_other_calls();
	sim_on_work = after_work;
	CHECK(shortage_run(scripts[_i / SHARES], end_the_call, _i % SHARES, SHARES)
			> 10);
	sim_on_work = NULL;
}
