/* Rights come and go. A model of them, kept from the commands and the responses
 * alone, tells who may be in a call or a subscription. */
#include "test/unit/simulator/simulator.h"

#include "mcptt/core/subscription.h"
#include "mcptt/service/user/bar.h"
#include "mcptt/service/user/change.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

/* An expiry is found by an alarm, and the end of an emergency by the next review. */
#define SLACK SECONDS(2)

size_t audited_subscriptions, audited_lapses;

static bool barred[USERS];

/* Of each phone: until when it is signed on, or 0 once that has been taken away. */
static uint64_t signed_until[PHONES];

/* No binding tells whose an expired identity was. So if another user takes it, the
 * last one's emergency call ends only with its next review, by this time. */
static uint64_t reviewed_by[PHONES];

static struct attempt
{
	struct attempt *next;
	const exchange_t *exchange;
	size_t user;
	unsigned seconds;
} * attempts;

/* When a call was last seen in an emergency. */
static struct emergency
{
	struct emergency *next;
	span_t call;
	uint64_t seen;
} * emergencies;

void rights_begin(void)
{
	for(size_t i = 0; i < PHONES; i++)
		signed_until[i] = work->now + SECONDS(UINT32_MAX);
}

static void sign_off_all(size_t user)
{
	for(size_t i = 0; i < PHONES; i++)
		if(phones[i].signed_as == user)
			signed_until[i] = 0;
}

static void set_bar(size_t user, bool on)
{
	barring_t barring = (on ? user_bar : user_unbar)(work, phones[user].user);

	sim_print("%s user%zu\n", on ? "bar" : "unbar", user);
	CHECK_NUMBER(barring.status, on || barred[user] ? 200 : 404);
	barred[user] = on;
	if(on)
		sign_off_all(user);
	work_finish(NULL);
}

void rights_bar(void)
{
	size_t user = random_below(USERS);

	for(size_t other = 0; other < USERS; other++)
		if(barred[other])
			set_bar(other, false);
	set_bar(user, true);
}

void rights_reload(void)
{
	for(size_t user = 0; user < USERS; user++) {
		disabled[user] = !random_below(8);
		expelled[user] = !random_below(8);
	}
	sim_print("reload\n");
	sim_reload();
	work_finish(NULL);
}

static void sign_on(phone_t *phone, size_t user, unsigned seconds)
{
	struct attempt *attempt = host_keep(sizeof(*attempt));

	speak_as(phones[user].user, phone->identity);
	*attempt = (struct attempt){attempts,
			exchange_request(phone, NULL,
					sign_on_request(phone->client.s,
							textf("Expires: %u\r\n", seconds).s)),
			user, seconds};
	attempts = attempt;
}

void rights_log_off(void)
{
	size_t user = random_below(USERS);

	sim_print("log off user%zu\n", user);
	CHECK(user_log_off(work, MCPTT, phones[user].user) != 500);
	sign_off_all(user);
	work_finish(NULL);
}

/* Brings back those who are off, and lets one other expire soon. */
void rights_sign_on(void)
{
	size_t brief = random_below(PHONES);

	for(size_t i = 0; i < PHONES; i++)
		if(i == brief || signed_until[i] <= work->now)
			sign_on(&phones[i], i % USERS, i == brief ? 5 : 100000);
}

void rights_restore(void)
{
	weather_t before = weather;

	weather = (weather_t){0};
	for(size_t user = 0; user < USERS; user++) {
		set_bar(user, false);
		disabled[user] = expelled[user] = false;
	}
	sim_reload();
	for(size_t i = 0; i < PHONES; i++) {
		phones[i].silent_until = 0;
		sign_on(&phones[i], i % USERS, 100000);
	}
	sim_run(SLACK);
	weather = before;
}

void rights_take_identity(void)
{
	sign_on(&phones[random_below(PHONES)], random_below(USERS), 100000);
}

static void follow_sign_on(const exchange_t *request)
{
	const struct attempt *attempt = attempts;
	phone_t *phone;

	while(attempt && attempt->exchange != request)
		attempt = attempt->next;
	if(!attempt)
		return;
	CHECK_NUMBER(request->response.status, barred[attempt->user] ? 403 : 200);
	if(barred[attempt->user])
		return;
	phone = request->phone;
	sim_print("%s is user%zu\n", phone->identity.s, attempt->user);
	if(signed_until[phone - phones]
			&& signed_until[phone - phones] <= work->now)
		reviewed_by[phone - phones] = work->now + SLACK;
	phone->signed_as = attempt->user;
	signed_until[phone - phones] = work->now + SECONDS(attempt->seconds);
	phone_affiliate(phone, TEAM "|" CREW "|" CHAT);
}

static uint64_t last_emergency(const call_t *call)
{
	struct emergency *known = emergencies;

	while(known && !span_eq(known->call, call->id))
		known = known->next;
	if(!known) {
		known = host_keep(sizeof(*known));
		*known = (struct emergency){emergencies, exact(call->id), 0};
		emergencies = known;
	}
	if(call->priority.level == LEVEL_EMERGENCY)
		known->seen = work->now;
	return known->seen;
}

/* Returns whether its sign-on has expired. */
static bool audit_phone(const dialog_t *dialog, span_t user, bool in_group)
{
	const phone_t *phone = phones;
	size_t number;

	while(phone < phones + PHONES
			&& !span_find(dialog->remote, phone->identity))
		phone++;
	CHECK(phone < phones + PHONES);
	number = phone->signed_as;
	sim_print("  audit of %s as %.*s\n", phone->identity.s, FMT(user));
	if(work->now <= reviewed_by[phone - phones]
			&& !span_eq(user, phones[number].user))
		return false;
	CHECK(!barred[number] && !disabled[number]);
	CHECK(!in_group || !expelled[number]);
	CHECK(signed_until[phone - phones]);
	CHECK_SPAN(user, phones[number].user);
	return signed_until[phone - phones] + SLACK < work->now;
}

void audit_rights(const exchange_t *request)
{
	keys_t ids = alarm_ids(work, &legs);

	follow_sign_on(request);
	for(size_t i = 0; i < ids.count; i++) {
		const leg_t *leg = record_get(work, &legs, ids.items[i]);
		const call_t *call =
				leg->leaving ? NULL : record_get(work, &calls, leg->call);
		uint64_t emergency = call ? last_emergency(call) : 0;

		if(call && audit_phone(&leg->dialog, leg->user, call->group.len)) {
			CHECK(emergency + SLACK >= work->now);
			audited_lapses++;
		}
	}
	ids = alarm_ids(work, &subscriptions);
	for(size_t i = 0; i < ids.count; i++) {
		const subscription_t *subscription =
				record_get(work, &subscriptions, ids.items[i]);
		span_t user;

		if(subscription->ending.len)
			continue;
		user_key_split(subscription->subscriber, &user);
		CHECK(!audit_phone(
				&subscription->dialog, user, subscription->call.len));
		audited_subscriptions++;
	}
}
