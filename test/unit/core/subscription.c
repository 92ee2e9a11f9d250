/* The notifier and the subscriber, by way of affiliation status. */
#include "test/unit/harness/handset.h"

#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/subscriber.h"
#include "mcptt/core/subscription.h"
#include "mcptt/store/alarm.h"

static void begin(void)
{
	site_begin("");
	ask(sign_on_request("one", FOREVER), 200);
}

static void affiliate_to(const char *groups)
{
	ask(affiliate_request("one", groups, S(FOREVER)), 200);
}

static const sip_t *notified(const char *state)
{
	const sip_t *notify = host_take(SENT_REQUEST);

	CHECK_TEXT(notify->method, "NOTIFY");
	CHECK_TEXT(sip_header(notify, H_SUBSCRIPTION_STATE), state);
	return notify;
}

/* Returns the first NOTIFY, unanswered. */
static const sip_t *subscribe(void)
{
	ask(subscribe_request(FOREVER), 200);
	return notified("active;expires=3600");
}

static sip_t refresh_of(const sip_t *notify, const char *headers)
{
	static uint32_t cseq = 1;
	sip_t request = subscribe_request(headers);

	request.to_tag = notify->from_tag;
	request.cseq = ++cseq;
	return request;
}

TEST(changes_wait_for_the_notify_in_flight_and_are_joined)
{
	const sip_t *first, *next;

	begin();
	first = subscribe();
	affiliate_to("sip:a@x");
	affiliate_to("sip:b@x");
	answer(first, 100);
	CHECK_NUMBER(host_sent_count(), 0);
	answer(first, 200);
	next = notified("active;expires=3600");
	CHECK_NUMBER(next->cseq, first->cseq + 1);
	CHECK_HAS(next->body, "sip:b@x");
	CHECK_LACKS(next->body, "sip:a@x");
	affiliate_to("");
	answer(first, 200);
	CHECK_NUMBER(host_sent_count(), 0);
}

TEST(a_refresh_moves_the_expiry)
{
	const sip_t *notify;

	begin();
	notify = subscribe();
	answer(notify, 200);
	host_wait(SECONDS(3599));
	ask(refresh_of(notify, "Expires: 10\r\n"), 200);
	answer(notified("active;expires=10"), 200);
	host_wait(SECONDS(10) - ALARM_TICK_MS);
	CHECK_NUMBER(host_sent_count(), 0);
	host_wait(ALARM_TICK_MS);
	notified("terminated;reason=timeout");
	ask(refresh_of(notify, ""), 481);
}

TEST(only_some_failures_remove_it)
{
	static const struct
	{
		int status;
		size_t left;
	} rows[] = {{404, 0}, {408, 0}, {481, 0}, {489, 0}, {604, 0}, {486, 1},
			{500, 1}, {503, 1}};

	begin();
	ROWS(row, rows) {
		size_t before = alarm_count(&subscriptions);

		answer(subscribe(), row->status);
		CHECK_NUMBER(alarm_count(&subscriptions) - before, row->left);
	}
}

TEST(the_last_place_goes_to_one_subscription)
{
	ctx_t other = {.now = work->now};
	sip_t late = subscribe_request("");
	request_t r;

	begin();
	for(int i = 1; i < MAX_SUBSCRIPTIONS_PER_USER; i++)
		subscribe();
	r = checked(&other, &late);
	subscribe();
	act(&r);
	CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 403);
	CHECK_NUMBER(alarm_count(&subscriptions), MAX_SUBSCRIPTIONS_PER_USER);
	ask(subscribe_request("Expires: 0\r\n"), 200);
	notified("terminated;reason=timeout");
}

TEST_ROUNDS(a_subscription_is_whole_or_not_at_all, 2)
{
	bool failed = true;

	begin();
	for(test_row = 1; failed; test_row++) {
		sip_t request = subscribe_request("Expires: 10\r\n");
		int status;

		host_fail_allocation((size_t)test_row, _i);
		route(&request);
		failed = host_restore_memory();
		status = host_sent_count() ? host_take(SENT_RESPONSE)->status : 0;
		CHECK(status == 200 || (failed && (!status || status == 500)));
		CHECK_NUMBER(alarm_count(&subscriptions), status == 200);
		CHECK_NUMBER(host_cell_count(TABLE_SUBSCRIPTIONS), status == 200);
		if(status == 200)
			answer(notified("active;expires=10"), 481);
		CHECK_NUMBER(host_sent_count(), 0);
		host_log();
	}
	CHECK(test_row > 20);
}

/* One that is thought to be in flight is given up after this time. */
static void await_notify(void)
{
	if(!host_sent_count())
		host_wait(SECONDS(40));
}

TEST_ROUNDS(a_change_is_notified_or_its_loss_is_logged, 2)
{
	bool failed = true;

	begin();
	for(test_row = 1; failed; test_row++) {
		sip_t request = affiliate_request("one", "sip:a@x", S(FOREVER));
		const sip_t *notify;

		affiliate_to("");
		notify = subscribe();
		answer(notify, 200);
		host_fail_allocation((size_t)test_row, _i);
		route(&request);
		failed = host_restore_memory();
		if(host_sent_count())
			host_take(SENT_RESPONSE);
		await_notify();
		if(!host_sent_count() && groups_of("one").len) {
			CHECK_HAS(host_log(), "error: out of");
		} else if(groups_of("one").len) {
			notify = host_take(SENT_REQUEST);
			CHECK_HAS(notify->body, "sip:a@x");
			answer(notify, 200);
		}
		ask(refresh_of(notify, "Expires: 0\r\n"), 200);
		await_notify();
		notified("terminated;reason=timeout");
		host_log();
	}
	CHECK(test_row > 20);
}

/* Returns our SUBSCRIBE to another server, answered. */
static const sip_t *subscribe_to_far_group(void)
{
	const sip_t *request;

	affiliate_to("sip:g@far");
	answer(host_take(SENT_REQUEST), 200);
	request = host_take(SENT_REQUEST);
	CHECK_TEXT(request->method, "SUBSCRIBE");
	answer(request, 200);
	return request;
}

static sip_t notify_of(const sip_t *subscribe, const char *state)
{
	return notify_request(subscribe, "presence", state, TYPE_PIDF,
			S("<presence entity='sip:g@far'><tuple id='" ALICE "'><status>"
			  "<affiliation client='one'/></status></tuple></presence>"));
}

TEST(the_subscriber_refreshes_in_time)
{
	const sip_t *request;

	begin();
	request = subscribe_to_far_group();
	ask(notify_of(request, "active;expires=100"), 200);
	host_wait(SECONDS(68) - ALARM_TICK_MS);
	CHECK_NUMBER(host_sent_count(), 0);
	host_wait(ALARM_TICK_MS);
	CHECK_NUMBER(host_take(SENT_REQUEST)->cseq, request->cseq + 1);
}

TEST(an_alarm_that_a_refresh_has_overtaken_ends_nothing)
{
	const sip_t *request;

	begin();
	request = subscribe_to_far_group();
	ask(notify_of(request, "active;expires=100"), 200);
	task_run(work, subscriber_refresh, request->from_tag);
	answer(host_take(SENT_REQUEST), 200);
	task_run(work, subscriber_alarm, request->from_tag);
	CHECK_NUMBER(host_sent_count(), 0);
	ask(notify_of(request, "active;expires=100"), 200);
}

TEST(the_subscriber_gives_up_without_a_notify)
{
	const sip_t *request;

	begin();
	request = subscribe_to_far_group();
	host_wait(SECONDS(32));
	ask(notify_of(request, "active"), 481);
	CHECK_TEXT(groups_of("one"), "sip:g@far");
}

TEST(the_subscriber_stops_even_if_memory_was_short)
{
	bool failed = true;

	begin();
	for(test_row = 1; failed; test_row++) {
		const sip_t *request = subscribe_to_far_group(), *withdrawal;
		sip_t late;

		ask(notify_of(request, "active;expires=4294967295"), 200);
		affiliate_to("");
		withdrawal = host_take(SENT_REQUEST);
		host_fail_allocation((size_t)test_row, false);
		answer(withdrawal, 200);
		failed = host_restore_memory();
		answer(withdrawal, 200);
		late = notify_of(request, "active;expires=4294967295");
		route(&late);
		host_wait(SECONDS(60));
		CHECK_NUMBER(alarm_count(&subscribers), 0);
		host_forget_sent();
		host_log();
	}
	CHECK(test_row > 20);
}
