/* Limits of the manual that the wire cannot reach, or only slowly: each at its
 * value and one beyond. */
#include "test/unit/simulator/simulator.h"

#include "mcptt/service/gateway/check.h"
#include "mcptt/store/alarm.h"

TEST_ROUNDS(a_gateways_call_has_2000_targets, 2)
{
	const sip_t invite = INVITE(0);
	buf_t targets;
	request_t r;

	scene_begin("", GRANT("allow-request-first-to-answer-call"));
	targets = BUF(ARENA);
	for(int i = 0; i < 2000 + _i; i++)
		buf_item(&targets, S(","), textf("sip:%d@x", i));
	r = request_new(work, &invite);
	CHECK(NEW_FINDINGS(&r, gateway_facts));
	*gateway_facts(&r) =
			(client_call_t){.caller = S(ALICE), .named = buf_span(&targets)};
	CHECK(client_authorise(&r) == !_i);
	CHECK_NUMBER(r.verdict.status, _i ? 400 : 0);
}

static const sip_t *fetched(void)
{
	const sip_t *notify;

	ask(subscribe_request("Expires: 0\r\n"), 200);
	notify = host_take(SENT_REQUEST);
	answer(notify, 200);
	return notify;
}

TEST(a_notify_has_max_notify_size)
{
	const sip_t *notify;
	size_t size;

	site_begin("");
	ask(sign_on_request("one", FOREVER), 200);
	size = fetched()->body.len;
	CHECK(size);
	config.max_notify_size = (int)size;
	CHECK_NUMBER(fetched()->body.len, size);
	config.max_notify_size--;
	notify = fetched();
	CHECK_NUMBER(notify->body.len, 0);
	CHECK_HAS(sip_header(notify, H_SUBSCRIPTION_STATE), "probation");
}

/* The simulator's clock is bypassed, as its tm would give up sooner. */
TEST(an_invite_rings_for_240_seconds)
{
	const line_t *caller, *callee;

	sim_begin();
	caller = phone_call(&phones[1], "private", ENTRY("sip:user2@x"), "");
	sim_run(0);
	callee = phone_line(&phones[2], LINE_RINGING);
	host_wait(SECONDS(240) - ALARM_TICK_MS);
	CHECK(callee && !callee->first->cancelling);
	CHECK(caller->first->response.status < 200);
	host_wait(ALARM_TICK_MS);
	CHECK(callee->first->cancelling);
	CHECK_NUMBER(caller->first->response.status, 480);
	sim_run(SECONDS(60));
	audit_nothing_left();
}

TEST(a_floor_queue_holds_253)
{
	static const int depths[][2] = {{252, 252}, {253, 253}, {254, 253}};

	ROWS(depth, depths) {
		report_t report = {.arena = ARENA};
		const xml_t *root = parsed(textf(
				"<a><service-configuration-params><on-network>"
				"<floor-control-queue><depth>%d</depth></floor-control-queue>"
				"</on-network></service-configuration-params></a>",
				(*depth)[0]));

		CHECK_NUMBER(service_config_read(&report, root).floor.queue_depth,
				(*depth)[1]);
	}
}
