/* Each allocation fails in turn for what the gateway does outside calls. */
#include "test/unit/simulator/shortage.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/core/event.h"
#include "mcptt/format/conference.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/service/user/change.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

#define PHONE S("sip:desk@x")
#define USER S("sip:user1@x")
#define FAR_SERVER "sip:mcptt@far"

static const sip_t *sent;
static span_t roster;

static void on_event(span_t name, span_t facts)
{
	if(span_eq(name, S("roster")))
		roster = exact(event_get(facts, S("roster")));
}

/* Returns whether the script is to go on. */
static bool end_work(void)
{
	host_next();
	host_spares_memory = true;
	while(host_sent_count())
		sent = host_take(host_next_kind());
	host_log();
	return !shortage_struck;
}

static bool judge(const char *problem)
{
	if(problem && strcmp(problem, user_status_text(500)) != 0)
		CHECK_TEXT(span_of(problem), "out of memory");
	host_next();
	shortage_judge_command(!problem);
	return end_work();
}

#define SUCCEEDS(function, ...) \
	(work_start(), judge(function(work, __VA_ARGS__)))

static bool sign_on(uint64_t seconds, span_t token)
{
	return SUCCEEDS(gateway_sign_on, PHONE, USER, seconds, token,
			S("sip:127.0.0.1:5060"));
}

/* It is two changes, here and at the server, so a second try finishes it. */
static bool log_off(void)
{
	work_start();
	if(gateway_sign_on(work, PHONE, USER, 0, NO_SPAN, NO_SPAN)) {
		CHECK(host_allocation_failed());
		host_next();
		CHECK(!gateway_sign_on(work, PHONE, USER, 0, NO_SPAN, NO_SPAN));
	}
	return judge(NULL);
}

static bool wish(wish_t kind)
{
	return SUCCEEDS(gateway_subscribe, kind, PHONE, S("conference"), S(CHAT));
}

static bool grant(const char *method)
{
	sip_t response = *sent;

	CHECK_TEXT(sent->method, method);
	response.status = 200;
	response.to_tag = S("far");
	response.headers = headers_of(
			S("Expires: 3600\r\nSIP-ETag: 1\r\nContact: <" FAR_SERVER ">\r\n"));
	work_start();
	dispatch_response(work, &response);
	return judge(NULL);
}

/* Returns the status. */
static int notify(const sip_t *subscribe, const char *state)
{
	sip_t request = notify_request(subscribe, "conference", state,
			TYPE_CONFERENCE,
			S("<conference-info version='1'><users><user entity='sip:bob@x'/>"
			  "</users></conference-info>"));
	const sip_t *response;

	work_start();
	route(&request);
	response = host_take(SENT_RESPONSE);
	shortage_judge(response);
	end_work();
	return response->status;
}

static void sign_on_here(void)
{
	user_t user;

	if(!sign_on(60, NO_SPAN)
			|| !SUCCEEDS(gateway_affiliate, USER, S(TEAM "," CHAT)))
		return;
	user = user_get(work, MCPTT, USER);
	CHECK(user_is_affiliated(work, &user, S(CHAT), PHONE));
	log_off();
	CHECK(!binding_get(work, MCPTT, PHONE));
}

static void sign_on_there(void)
{
	if(sign_on(60, S("token")) && grant("PUBLISH")
			&& SUCCEEDS(gateway_affiliate, USER, S(TEAM "," CHAT))
			&& grant("PUBLISH") && log_off() && grant("PUBLISH"))
		CHECK_NUMBER(alarm_count(&publishers), 0);
}

/* Asking again must still reach a subscription that goes on. */
static void check_unsubscribed(const sip_t *subscribe)
{
	const subscriber_t *subscriber;

	gateway_subscribe(work, WISH_UNSUBSCRIBE, PHONE, S("conference"), S(CHAT));
	end_work();
	subscriber = record_get(work, &subscribers, subscribe->from_tag);
	CHECK(subscriber && subscriber->stopping);
}

static void subscribe_there(void)
{
	const sip_t *subscribe;

	roster = NO_SPAN;
	if(!wish(WISH_SUBSCRIBE))
		return;
	subscribe = sent;
	if(!grant("SUBSCRIBE"))
		return;
	/* A roster that was accepted and then lost is asked for again. */
	if(notify(subscribe, "active;expires=3600") == 200 && !roster.len) {
		host_wait(SECONDS(config.retry_after));
		CHECK_TEXT(host_take(SENT_REQUEST)->method, "SUBSCRIBE");
	}
	if(shortage_struck)
		return;
	CHECK_TEXT(roster, "sip:bob@x");
	if(wish(WISH_UNSUBSCRIBE) && grant("SUBSCRIBE"))
		notify(subscribe, "terminated");
	else
		check_unsubscribed(subscribe);
}

static void fetch_there(void)
{
	const sip_t *subscribe;

	if(!wish(WISH_FETCH))
		return;
	subscribe = sent;
	if(grant("SUBSCRIBE"))
		notify(subscribe, "terminated;reason=timeout");
}

static void fetch_here(void)
{
	if(sign_on(60, NO_SPAN))
		SUCCEEDS(gateway_subscribe, WISH_FETCH, PHONE, S("location"),
				S("sip:user2@x," TEAM));
}

/* The far server answers no more. */
static void let_expire(void)
{
	for(int i = 0; i < 4; i++)
		host_wait(SECONDS(3600));
	end_work();
	CHECK_TEXT(host_cells(TABLE_SUBSCRIPTIONS), "");
}

static const struct
{
	void (*script)(void);
	const char *server;
} rows[] = {{sign_on_here, PSI}, {fetch_here, PSI}, {sign_on_there, FAR_SERVER},
		{subscribe_there, FAR_SERVER}, {fetch_there, FAR_SERVER}};

TEST_ROUNDS(a_wish_is_whole_or_fails_for_memory, COUNT(rows))
{
	sim_begin();
	host_on_send = NULL;
	host_on_event = on_event;
	CHECK(!config_set(S("client_psi"), span_of(rows[_i].server)));
	CHECK(shortage_run(rows[_i].script, let_expire, 0, 1) > 10);
}
