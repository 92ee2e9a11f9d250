/* Each allocation fails in turn for a conference subscription. */
#include "test/unit/simulator/shortage.h"

#include "mcptt/core/subscription.h"
#include "mcptt/store/alarm.h"

static line_t *subscribe_to_a_chat(line_t **member)
{
	line_t *subscription;

	*member = phone_call(&phones[1], "chat", CHAT, "");
	if(!sim_step())
		return NULL;
	subscription = line_subscribe(*member);
	if(!sim_step())
		return NULL;
	CHECK_HAS(subscription->notified, "entity=\"sip:user1@x");
	return subscription;
}

static void subscriber_ends_it(void)
{
	line_t *member, *subscription = subscribe_to_a_chat(&member);

	if(!subscription)
		return;
	phone_call(&phones[2], "chat", CHAT, "");
	sim_run(SECONDS(1));
	if(!sim_step())
		return;
	CHECK_HAS(subscription->notified, "sip:user2@x");
	line_refresh(subscription);
	if(!sim_step())
		return;
	line_hang_up(subscription);
	if(sim_step())
		CHECK_NUMBER(alarm_count(&subscriptions), 0);
}

static void call_ends_it(void)
{
	line_t *member, *subscription = subscribe_to_a_chat(&member);

	if(!subscription)
		return;
	line_hang_up(member);
	if(sim_step())
		CHECK(subscription->state == LINE_OVER);
}

static void (*const scripts[])(void) = {subscriber_ends_it, call_ends_it};

TEST_ROUNDS(a_subscription_is_whole_or_refused, COUNT(scripts) * SHARES)
{
	sim_fail_each(scripts[_i / SHARES], sim_wind_up, _i % SHARES);
}
