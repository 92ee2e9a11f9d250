/* Handsets act at random, over a network with random faults; simulator.h has
 * the invariants. SIM_SEED in the environment picks other runs. */
#include "test/unit/simulator/simulator.h"

#include <stdlib.h>

#include "mcptt/core/subscription.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/parameters.h"
#include "mcptt/store/alarm.h"

#define EPISODES 4
#define MOVES 120
#define LONGEST_WIND_UP SECONDS(600)

#define ONE_OF(array) ((array)[random_below(COUNT(array))])

static const weather_t weathers[] = {{.longest_delay = 0},
		{.longest_delay = 300, .repeated = 20},
		{.longest_delay = 1500, .repeated = 20},
		{.longest_delay = 300, .repeated = 10, .lost = 20, .unsendable = 2},
		{.longest_delay = 1500, .repeated = 20, .lost = 50, .unsendable = 5}};

static const char *const groups[] = {TEAM, CREW, CHAT};

static bool is_ending;

static line_t *any_line(unsigned state)
{
	line_t *chosen = NULL;
	size_t count = 0;

	for(line_t *line = lines; line; line = line->next)
		if(line->state == state && !random_below(++count))
			chosen = line;
	return chosen;
}

static const char *any_indicators(void)
{
	static const char *const sets[] = {INDICATOR("emergency", true),
			INDICATOR("emergency", true) INDICATOR("alert", true),
			INDICATOR("emergency", false), INDICATOR("imminentperil", true),
			INDICATOR("imminentperil", false), INDICATOR("broadcast", true)};

	return random_below(2) ? "" : ONE_OF(sets);
}

static span_t any_users(size_t count)
{
	span_t entries = S("");

	while(count--) {
		const phone_t *callee = &ONE_OF(phones);

		entries = textf("%s" ENTRY("%s"), entries.s, callee->user.s);
	}
	return entries;
}

static void call_users(void)
{
	phone_t *phone = &ONE_OF(phones);
	size_t count = 1 + random_below(3);
	span_t entries = any_users(count);

	phone_call(phone, count > 1 ? "first-to-answer" : "private", entries.s,
			any_indicators());
}

static void call_a_group(void)
{
	phone_t *phone = &ONE_OF(phones);
	const char *group = ONE_OF(groups);

	phone_call(phone, strcmp(group, CHAT) ? "prearranged" : "chat", group,
			any_indicators());
}

static void answer_some(void)
{
	static const int statuses[] = {200, 200, 200, 200, 200, 422, 486, 603};
	line_t *line;

	for(size_t i = random_below(4) + 1; i-- && (line = any_line(LINE_RINGING));)
		if(random_below(10))
			line_answer(line, ONE_OF(statuses));
		else
			line_fork(line);
}

static void cancel(void)
{
	line_t *line = any_line(LINE_CALLING);

	if(line)
		line_hang_up(line);
}

static void leave_or_rejoin(void)
{
	line_t *line = any_line(LINE_UP);

	if(line && random_below(4))
		line_hang_up(line);
	if(line && !random_below(3))
		phone_rejoin(line);
}

static void change(void)
{
	line_t *line;

	for(size_t i = random_below(3) + 1; i-- && (line = any_line(LINE_UP));) {
		const char *method = random_below(3) ? "INVITE" : "UPDATE";
		offer_t offer = (offer_t)random_below(NEW_OFFER + 1);

		line_change(line, method, offer, any_indicators());
		if(!random_below(8) && line->inviting && *method == 'I')
			exchange_cancel(line->inviting);
	}
}

static void affiliate(void)
{
	static const char *const lists[] = {"", TEAM, CREW "|" CHAT,
			TEAM "|" CREW "|" CHAT, TEAM "|" CREW "|" CHAT};
	phone_t *phone = &ONE_OF(phones);

	phone_affiliate(phone, ONE_OF(lists));
}

static void interfere(void)
{
	const line_t *line = any_line(LINE_UP);
	phone_t *phone = &ONE_OF(phones);

	if(weather.lost && random_below(2))
		phone->silent_until = work->now + random_below(SECONDS(60));
	else if(line && random_below(2))
		CHECK(call_end_by_operator(work, line->call) != 500);
	else
		CHECK(group_cancel_priority(work, span_of(ONE_OF(groups))) != 500);
	host_next();
}

static void wait_long(void)
{
	sim_run(random_below(SECONDS(45)));
}

static int any_reinvite_status(void)
{
	static const int statuses[] = {422, 488, 491, 500};

	return is_ending || random_below(6) ? 200 : ONE_OF(statuses);
}

static void audit(const exchange_t *request)
{
	(void)request;
	audit_state();
}

static void subscriber(void)
{
	const line_t *line = any_line(LINE_UP);

	if(line)
		line_subscribe(line);
}

static void audit_with_rights(const exchange_t *request)
{
	audit_rights(request);
	audit_state();
}

static void play(bool with_rights)
{
	static void (*const rights_moves[])(void) = {rights_bar, rights_reload,
			rights_log_off, rights_take_identity, rights_sign_on,
			rights_sign_on, rights_sign_on, subscriber, subscriber, subscriber};
	static void (*const moves[])(void) = {call_users, call_users, call_a_group,
			call_a_group, call_a_group, answer_some, answer_some, answer_some,
			answer_some, answer_some, cancel, leave_or_rejoin, change, change,
			change, affiliate, interfere, wait_long};

	is_ending = false;
	call_parameters.initiator_ends_call = !random_below(4);
	call_parameters.keep_lone_chat = (int)random_below(2);
	for(phone_t *phone = phones; phone < phones + PHONES; phone++) {
		phone->has_timer = !random_below(3);
		phone->silent_until = 0;
	}
	for(int i = 0; i < MOVES; i++) {
		(with_rights && !random_below(4) ? ONE_OF(rights_moves)
										 : ONE_OF(moves))();
		if(random_below(3))
			sim_run(random_below(2 * weather.longest_delay + 100));
	}
	is_ending = true;
}

/* Every invitation is taken, until nothing is under way. */
static void come_to_rest(void)
{
	uint64_t deadline = work->now + LONGEST_WIND_UP;

	do {
		for(line_t *line = lines; line; line = line->next)
			line_answer(line, 200);
		sim_run(100);
		CHECK(work->now < deadline);
	} while(!network_is_idle());
}

static void wind_up(bool vanish)
{
	uint64_t deadline = work->now + LONGEST_WIND_UP;

	for(phone_t *phone = phones; vanish && phone < phones + PHONES; phone++)
		phone->silent_until = deadline;
	while(work->now < deadline
			&& (lines || !network_is_idle() || alarm_count(&legs)
					|| alarm_count(&group_states)
					|| alarm_count(&subscriptions))) {
		for(line_t *line = lines; line; line = line->next)
			line_hang_up(line);
		sim_run(SECONDS(1));
	}
}

static void begin_in_weather(size_t number)
{
	const char *seed = getenv("SIM_SEED");

	sim_begin();
	random_seed(
			(seed ? strtoull(seed, NULL, 10) : 0) * COUNT(weathers) + number);
	sim_print("weather %zu\n", number);
	weather = weathers[number];
	phone_on_reinvite = any_reinvite_status;
}

TEST_ROUNDS(nobody_stays_without_a_present_right, COUNT(weathers))
{
	static const char *const facts[] = {
			"reason=barred", "reason=disabled", "reason=logged-off"};

	begin_in_weather(_i);
	rights_begin();
	sim_on_work = audit_with_rights;
	for(test_row = 0; test_row < 3L * EPISODES; test_row++) {
		play(true);
		wind_up(false);
		rights_restore();
		audit_nothing_left();
	}
	/* Or the run has shown nothing. In a storm few calls come about. */
	ROWS(fact, facts)
		CHECK(audit_seen(*fact) || weather.lost);
	CHECK((audited_subscriptions && audited_lapses) || weather.lost);
}

TEST_ROUNDS(calls_stay_whole_and_leave_nothing, COUNT(weathers))
{
	static const char *const facts[] = {"session_type=private",
			"session_type=first-to-answer", "session_type=prearranged",
			"session_type=chat", "emergency=1", "reason=bye"};

	begin_in_weather(_i);
	sim_on_work = audit;
	for(test_row = 0; test_row < EPISODES; test_row++) {
		play(false);
		if(!weather.lost) {
			come_to_rest();
			audit_agreement();
		}
		wind_up(test_row % 2);
		audit_nothing_left();
	}
	/* Or the run has shown nothing. */
	ROWS(fact, facts)
		CHECK(audit_seen(*fact));
}

/* The 200 cannot be sent, as tm has answered 487 in another worker. */
TEST(an_answer_that_crosses_a_cancel_ends_the_call_in_order)
{
	line_t *caller, *callee;

	sim_begin();
	caller = phone_call(&phones[1], "private", ENTRY("sip:user2@x"), "");
	sim_run(0);
	callee = phone_line(&phones[2], LINE_RINGING);
	CHECK(callee);
	line_hang_up(caller);
	line_answer(callee, 200);
	sim_run(0);
	CHECK_NUMBER(caller->first->heard, 487);
	CHECK(callee->first->heard == 200 && callee->state == LINE_OVER);
	audit_nothing_left();
}
