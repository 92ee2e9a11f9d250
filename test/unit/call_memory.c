/* Each allocation of a whole call fails in turn, while other calls go on. */
#include "test/unit/simulator.h"

#include "mcptt/service/call.h"
#include "mcptt/store/alarm.h"

/* The simulator keeps its memory until a round ends. */
#define SHARES 4
#define LONGEST_WIND_UP SECONDS(600)

static line_t *bystanders[4];
static uint64_t cells_before;
static bool has_failed;
static size_t refusals;

static void after_work(const exchange_t *request)
{
	if(has_failed)
		return;
	has_failed = host_allocation_failed();
	if(!has_failed) {
		cells_before = host_cells_hash();
		CHECK(!request || request->response.status < 300);
		return;
	}
	audit_state();
	/* What fails after the change, such as a follow-up task, refuses nothing. */
	if(!request || request->response.status < 300)
		return;
	CHECK_NUMBER(request->response.status, 500);
	CHECK(sip_header(&request->response, H_RETRY_AFTER).len);
	CHECK_NUMBER(host_cells_hash(), cells_before);
	refusals++;
}

/* Returns whether the call is to go on. */
static bool step(void)
{
	sim_run(0);
	return !has_failed;
}

static line_t *pick_up(phone_t *phone)
{
	line_t *line = phone_line(phone, LINE_RINGING);

	CHECK(line);
	line_answer(line, 200);
	return line;
}

/* Both of the callee's handsets ring. */
static void private_call(void)
{
	line_t *caller =
			phone_call(&phones[1], "private", ENTRY("sip:user0@x"), "");
	line_t *callee;

	if(!step())
		return;
	callee = pick_up(&phones[0]);
	if(!step())
		return;
	line_change(caller, "INVITE", NEW_OFFER, INDICATOR("emergency", true));
	if(step())
		line_hang_up(callee);
}

static void group_call(void)
{
	line_t *caller = phone_call(&phones[1], "prearranged", TEAM, ""), *member;

	if(!step())
		return;
	member = pick_up(&phones[0]);
	if(!step())
		return;
	phone_call(&phones[2], "prearranged", TEAM, INDICATOR("emergency", true));
	if(!step())
		return;
	line_hang_up(member);
	if(step())
		line_hang_up(caller);
}

static void cancelled_call(void)
{
	line_t *caller =
			phone_call(&phones[1], "private", ENTRY("sip:user2@x"), "");

	if(step())
		line_hang_up(caller);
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
	bystanders[3] = pick_up(&phones[4]);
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
		if(network_is_idle() && alarm_count(KIND_LEG) <= COUNT(bystanders))
			break;
		CHECK(work->now < deadline);
		sim_run(SECONDS(2));
	}
	CHECK(group_cancel_priority(work, S(TEAM)) != 500);
	host_next();
	sim_run(0);
}

static void (*const scripts[])(void) = {
		private_call, group_call, cancelled_call};

TEST_ROUNDS(
		a_failed_allocation_harms_one_request_at_most, COUNT(scripts) * SHARES)
{
	size_t blocks;

	sim_begin();
	start_other_calls();
	blocks = host_shared_blocks;
	sim_on_work = after_work;
	for(test_row = 1 + _i % SHARES;; test_row += SHARES) {
		has_failed = false;
		cells_before = host_cells_hash();
		host_fail_allocation((size_t)test_row, false);
		scripts[_i / SHARES]();
		sim_run(0);
		if(!host_restore_memory())
			break;
		end_the_call();
		for(size_t i = 0; i < COUNT(bystanders); i++)
			CHECK(bystanders[i]->state == LINE_UP);
		audit_agreement();
		CHECK_NUMBER(alarm_count(KIND_CALL), 2);
		CHECK_NUMBER(host_shared_blocks, blocks);
	}
	CHECK(refusals > 10);
	sim_on_work = NULL;
}
