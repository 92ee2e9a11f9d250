/* Each allocation fails in turn for merged calls, on both sides of the merge. */
#include "test/unit/simulator/shortage.h"

#include "mcptt/service/call/call.h"
#include "mcptt/service/call/record_roster.h"
#include "mcptt/service/merge/merge.h"

/* Returns whether the script is to go on. */
static bool operate(int (*command)(ctx_t *, span_t))
{
	int status;

	work_start();
	status = command(work, S(UNION));
	host_next();
	shortage_judge_command(status == 200);
	CHECK(status == 200 || status == 500);
	work_finish(NULL);
	return sim_step();
}

static bool follows(const char *group)
{
	const call_t *call = group_call_get(work, span_of(group));

	return call && call->merge.following;
}

/* Returns the caller, who has the floor; or NULL if the script is to stop. */
static line_t *team_talks(void)
{
	line_t *talker = phone_call(&phones[1], "prearranged", TEAM, "");

	if(!sim_step())
		return NULL;
	phone_pick_up(&phones[2]);
	return sim_step() ? talker : NULL;
}

/* The team's call goes on, and the chat starts with the merge. */
static void operator_merges(void)
{
	line_t *talker = team_talks();

	if(!talker || !operate(group_merge))
		return;
	phone_pick_up(&phones[3]);
	if(!sim_step())
		return;
	CHECK(follows(CHAT) && follows(TEAM));
	if(operate(call_end_by_operator))
		CHECK(!follows(TEAM) && talker->state == LINE_UP);
}

static void rosters_are_exchanged(void)
{
	const line_t *member = phone_call(&phones[3], "chat", CHAT, "");

	if(!sim_step() || !operate(group_merge))
		return;
	line_subscribe(member);
	sim_run(SECONDS(1));
	if(sim_step())
		CHECK(roster_get(
					  work, group_call_get(work, S(UNION))->id, phones[3].user)
				== ROSTER_OPEN);
}

static void partner_merges(void)
{
	line_t *talker = team_talks(), *focus;

	if(!talker)
		return;
	focus = phone_merge(&phones[5], TEAM);
	if(!sim_step())
		return;
	CHECK(follows(TEAM));
	CHECK_HAS(focus->first->response.body, "floor-taken");
	line_change(focus, "INVITE", SAME_OFFER, INDICATOR("emergency", true));
	if(!sim_step())
		return;
	line_hang_up(focus);
	if(sim_step())
		CHECK(!follows(TEAM) && talker->state == LINE_UP);
}

static void partner_starts(void)
{
	const line_t *focus = phone_merge(&phones[5], TEAM);

	if(!sim_step())
		return;
	phone_pick_up(&phones[2]);
	if(sim_step())
		CHECK(follows(TEAM) && focus->state == LINE_UP);
}

static void (*const scripts[])(void) = {
		operator_merges, rosters_are_exchanged, partner_merges, partner_starts};

TEST_ROUNDS(a_merge_ends_after_a_failed_allocation, COUNT(scripts) * SHARES)
{
	sim_fail_each(scripts[_i / SHARES], sim_wind_up, _i % SHARES);
}
