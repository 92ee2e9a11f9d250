/* Bulk work is done a round at a time, behind the other alarms. */
#include "test/unit/harness/handset.h"

#include "mcptt/core/bulk.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/core/subscription.h"
#include "mcptt/service/call/record.h"
#include "mcptt/service/user/change.h"
#include "mcptt/store/alarm.h"

#define MANY 120

static span_t user_number(int number)
{
	return textf("sip:user%d@x", number);
}

/* Each has a subscription, whose first NOTIFY it has answered. */
static void sign_on_many(int seconds)
{
	site_begin("");
	for(int i = 0; i < MANY; i++) {
		speak_as(user_number(i), user_number(i));
		ask(sign_on_request("one", textf("Expires: %d\r\n", seconds).s), 200);
		ask(subscribe_request(FOREVER), 200);
		answer(host_take(SENT_REQUEST), 200);
	}
}

static size_t sent_after(uint64_t milliseconds)
{
	size_t count;

	host_wait(milliseconds);
	count = host_sent_count();
	host_forget_sent();
	return count;
}

TEST(mass_expiry_sends_fifty_messages_a_tick)
{
	sign_on_many(10);
	CHECK_NUMBER(sent_after(SECONDS(10)), 49);
	CHECK_NUMBER(sent_after(0), 0);
	CHECK_NUMBER(sent_after(ALARM_TICK_MS), 49);
	CHECK_NUMBER(sent_after(ALARM_TICK_MS), MANY - 98);
}

TEST(without_room_it_goes_on_one_message_at_a_time)
{
	sign_on_many(10);
	host_percent_free = 20;
	CHECK_NUMBER(sent_after(SECONDS(10)), 1);
	CHECK_NUMBER(sent_after(ALARM_TICK_MS), 1);
	host_percent_free = 21;
	CHECK_NUMBER(sent_after(ALARM_TICK_MS), 49);
}

TEST(a_calls_alarm_rings_before_all_that_are_older)
{
	sign_on_many(10);
	alarm_set(work, &calls, S("gone"), work->now + SECONDS(11));
	host_next();
	work->now += SECONDS(11);
	CHECK(dispatch_alarm(work));
	CHECK(!alarm_count(&calls) && alarm_count(&users) == MANY);
}

TEST(a_reload_tells_the_first_at_once_and_the_others_later)
{
	span_t profiles[MANY];
	size_t told;

	sign_on_many(1000);
	for(int i = 0; i < MANY; i++)
		profiles[i] = textf(
				"<mcptt-user-profile "
				"XUI-URI='%s'><Status>false</Status></mcptt-user-profile>",
				user_number(i).s);
	site_load(profiles, MANY);
	dispatch_reloaded(work);
	told = host_sent_count();
	CHECK(told > 0 && told <= 50);
	host_forget_sent();
	for(int tick = 0; tick < 3; tick++)
		told += sent_after(ALARM_TICK_MS);
	CHECK_NUMBER(told, MANY);
	CHECK(!alarm_count(&rechecks) && !alarm_count(&subscriptions));
}

TEST(a_change_with_many_subscribers_waits_for_room)
{
	site_begin("");
	ask(sign_on_request("one", FOREVER), 200);
	for(int i = 0; i < 40; i++) {
		ask(subscribe_request(FOREVER), 200);
		answer(host_take(SENT_REQUEST), 200);
	}
	host_percent_free = 20;
	ask(affiliate_request("one", "sip:a@x", S(FOREVER)), 200);
	CHECK_NUMBER(host_sent_count(), 32);
	host_forget_sent();
	host_percent_free = 100;
	CHECK_NUMBER(sent_after(ALARM_TICK_MS), 8);
}
