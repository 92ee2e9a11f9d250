/* Each allocation fails in turn for pre-established sessions and their calls. */
#include "test/unit/simulator/shortage.h"

#include "mcptt/service/call/call.h"
#include "mcptt/service/user/body_settings.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/store/record.h"

static line_t *session;

static bool establish(void)
{
	session = phone_establish(&phones[1]);
	return sim_step();
}

/* Returns whether the script is to go on; if so, the handset has been told. */
static bool is_connected(bool connected)
{
	if(!sim_step())
		return false;
	CHECK(session->state == LINE_UP && session->connected == connected);
	return true;
}

static void raise_emergency(void)
{
	const exchange_t *upgrade;
	const call_t *call;

	line_change(session, "INVITE", NEW_OFFER, INDICATOR("emergency", true));
	upgrade = session->inviting;
	sim_run(0);
	call = record_get(work, &calls, session->call);
	CHECK(call);
	if(upgrade->heard >= 200)
		CHECK_TEXT(call->resource_priority,
				upgrade->heard == 200 ? "mcpttp.15" : "");
}

static void private_call_out(void)
{
	line_t *callee;

	if(!establish())
		return;
	line_refer(session, "private", "sip:user2@x");
	if(!is_connected(false))
		return;
	callee = phone_pick_up(&phones[2]);
	if(!is_connected(true))
		return;
	raise_emergency();
	if(!is_connected(true))
		return;
	line_hang_up(callee);
	if(!is_connected(false))
		return;
	line_hang_up(session);
	sim_step();
}

static void private_call_in(void)
{
	const line_t *caller;

	if(!establish())
		return;
	caller = phone_call(&phones[2], "private", ENTRY("sip:user1@x"), "");
	if(!is_connected(true))
		return;
	CHECK(caller->state == LINE_UP);
	line_leave(session);
	if(sim_step())
		CHECK(caller->state == LINE_OVER);
}

static void automatic_call_in(void)
{
	user_parameters.default_answer_mode = ANSWER_AUTOMATIC;
	private_call_in();
}

static void group_call_out(void)
{
	if(!establish())
		return;
	line_refer(session, "chat", CHAT);
	if(!is_connected(true))
		return;
	line_hang_up(session);
	sim_step();
}

static bool carries_call(void)
{
	const call_t *call = record_get(work, &calls, session->call);

	return call
		   && (call->pre_established.upstream.len
				   || call->pre_established.ringing);
}

/* A session that outlasts the failure must become free for the next call. */
static void recover(void)
{
	uint64_t deadline = work->now + LONGEST_WIND_UP;

	while(session->state == LINE_UP && carries_call()) {
		for(line_t *line = lines; line; line = line->next)
			(line == session ? line_leave : line_hang_up)(line);
		sim_run(SECONDS(2));
		CHECK(work->now < deadline);
	}
	sim_wind_up();
}

static void (*const scripts[])(void) = {
		private_call_out, private_call_in, automatic_call_in, group_call_out};

TEST_ROUNDS(a_session_outlives_a_failed_allocation, COUNT(scripts) * SHARES)
{
	sim_fail_each(scripts[_i / SHARES], recover, _i % SHARES);
}
