#include "mcptt/core/dispatch.h"

#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/core/bulk.h"
#include "mcptt/service/user/remote_affiliation.h"
#include "mcptt/service/location/location.h"
#include "mcptt/service/relay/forward.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/sds/sds.h"
#include "mcptt/service/user/sign_on.h"
#include "mcptt/service/relay/record.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/relay/terminate.h"
#include "mcptt/service/conference/notifier.h"
#include "mcptt/service/conference/check.h"
#include "mcptt/service/location/check.h"
#include "mcptt/service/call/check_private.h"
#include "mcptt/core/procedure.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/user/check_affiliation.h"
#include "mcptt/service/user/check_sign_on.h"
#include "mcptt/core/deferred.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/user/bar.h"
#include "mcptt/service/user/review.h"

static bool (*const actions[PROCEDURE_COUNT])(request_t *) = {
		[PROCEDURE_PRIVATE] = originate_private,
		[PROCEDURE_GROUP] = originate_group,
		[PROCEDURE_TERMINATING] = terminate,
		[PROCEDURE_REGISTER] = sign_on_register,
		[PROCEDURE_SETTINGS] = sign_on_publish,
		[PROCEDURE_AFFILIATION] = affiliation_publish,
		[PROCEDURE_AFFILIATION_STATUS] = affiliation_subscribe,
		[PROCEDURE_CONFERENCE] = conference_subscribe,
		[PROCEDURE_LOCATION] = location_subscribe,
		[PROCEDURE_LOCATION_REPORT] = location_report,
		[PROCEDURE_SDS] = sds_serve,
		[PROCEDURE_MERGE] = call_merge,
		[PROCEDURE_PRE_ESTABLISHED] = pre_established_serve,
};

typedef struct
{
	char kind;
	task_f *alarm;
	bool (*request)(request_t *r);
	void (*response)(ctx_t *ctx, const sip_t *response);
	bool (*restore)(ctx_t *ctx, span_t id, span_t value);
} owner_t;

static const owner_t *owner_of(char kind)
{
	static const owner_t none,
			owners[] = {
					{KIND_BAR, bar_alarm, NULL, NULL, bar_restore},
					{KIND_BATCH, batch_alarm, NULL, NULL, NULL},
					{KIND_CALL, call_alarm, NULL, NULL, NULL},
					{KIND_DELIVERY, mailing_alarm, NULL, delivery_response,
							NULL},
					{KIND_DEPARTED, user_tidy, NULL, NULL, NULL},
					{KIND_DISPOSITION, NULL, NULL, delivery_response, NULL},
					{KIND_GROUP, group_alarm, NULL, NULL, NULL},
					{KIND_LEG, leg_alarm, leg_request, leg_response, NULL},
					{KIND_MAPPING, mapping_alarm, NULL, NULL, NULL},
					{KIND_NONE, notice_alarm, NULL, NULL, NULL},
					{KIND_PUBLICATION, remote_affiliation_alarm, NULL,
							remote_affiliation_response, NULL},
					{KIND_PUBLISHER, publisher_alarm, NULL, publisher_response,
							NULL},
					{KIND_RECHECK, recheck_alarm, NULL, NULL, NULL},
					{KIND_RELAY, relay_alarm, NULL, NULL, NULL},
					{KIND_RESEND, resend_alarm, NULL, NULL, NULL},
					{KIND_REVIEW, user_review, NULL, NULL, NULL},
					{KIND_SDS, sds_alarm, NULL, NULL, NULL},
					{KIND_SHARED_STATE, shared_state_alarm, NULL, NULL, NULL},
					{KIND_SUBSCRIPTION, subscription_alarm,
							subscription_request, subscription_response,
							subscription_restore},
					{KIND_TAKEOVER, takeover_alarm, NULL, NULL, NULL},
					{KIND_TRACKING, location_alarm, NULL, NULL, NULL},

					{KIND_USER, user_tidy, NULL, NULL, user_restore},
					{KIND_SUBSCRIBER, subscriber_alarm, subscriber_request,
							subscriber_response, NULL},
			};

	for(size_t i = 0; i < COUNT(owners); i++)
		if(owners[i].kind == kind)
			return &owners[i];
	return &none;
}

static bool act(request_t *r, procedure_t procedure)
{
	if(r->ctx->repeats)
		r->verdict = (verdict_t){0};
	return actions[procedure](r);
}

bool dispatch_serve(request_t *r)
{
	procedure_t allowed = r->allowed;

	r->allowed = PROCEDURE_UNKNOWN;
	if(request_is_deferrable(r, allowed))
		return request_defer(r, allowed);
	if(actions[allowed])
		return UNTIL_STORED(r->ctx, act(r, allowed));
	if(!r->verdict.status)
		request_refuse(r, 500, WARN_NONE, S("script"),
				S("the script acts on a request that no check has allowed"));
	return false;
}

/* An ACK or a BYE counts whatever it holds, and a NOTIFY that we relay is for
 * its subscriber to read. */
static bool has_unknown_coding(request_t *r, span_t relay)
{
	if(sip_is(&r->sip, S("ACK")) || sip_is(&r->sip, S("BYE"))
			|| (relay.len && sip_is(&r->sip, S("NOTIFY"))))
		return false;
	return !request_is_readable(r) && r->mime.coding.len;
}

bool dispatch_in_dialog(request_t *r)
{
	span_t relay = relay_find(r->ctx, &r->sip);
	const owner_t *owner = owner_of(tag_kind(r->sip.to_tag));

	if(ctx_failed(r->ctx))
		return request_fail(r, S("out of memory"));
	/* The transaction takes the ACK of this refusal. */
	if(has_unknown_coding(r, relay))
		return accept_request(r) ? request_read(r) : !r->verdict.status;
	/* On its way through the gateway it may have a tag of our own server. */
	return relay.len || !owner->request || is_routed_to_gateway(&r->sip)
				   ? relay_request(r, relay)
				   : owner->request(r);
}

/* A request that never was on the wire cannot be proxied. */
static bool inner_conference(request_t *r)
{
	return conference_authorise(r)
		   && (!r->call->controller.len
				   || request_refuse(r, 480, WARN_NONE, S("24.379 10.1.3.3"),
						   S("the call has just moved to another server")));
}

/* For the requests that we check without the script. */
static bool (*const checks[PROCEDURE_COUNT])(request_t *) = {
		[PROCEDURE_PRIVATE] = private_authorise,
		[PROCEDURE_GROUP] = group_authorise,
		[PROCEDURE_REGISTER] = sign_on_authorise,
		[PROCEDURE_SETTINGS] = sign_on_authorise,
		[PROCEDURE_AFFILIATION] = affiliation_authorise,
		[PROCEDURE_AFFILIATION_STATUS] = affiliation_authorise,
		[PROCEDURE_CONFERENCE] = inner_conference,
		[PROCEDURE_LOCATION] = location_authorise,
		[PROCEDURE_MERGE] = merge_authorise,
};

bool dispatch_deferred(ctx_t *ctx, void (*begin)(uint64_t arrived))
{
	uint64_t arrived;
	request_t r;
	procedure_t procedure = deferred_take(ctx, &r, &arrived);

	if(!checks[procedure])
		return false;
	begin(arrived);
	/* Again, as the sender may have lost its right while it waited. */
	if(!(checks[procedure](&r) && dispatch_serve(&r)) && r.verdict.status)
		refuse(&r);
	return true;
}

bool dispatch_inner(request_t *r)
{
	span_t token = session_token(r->sip.uri);

	if(r->sip.to_tag.len)
		return dispatch_in_dialog(r);
	if(sip_is(&r->sip, S("INVITE"))
			&& call_is_pre_established(record_get(r->ctx, &calls, token)))
		return pre_established_take_call(r, token);
	if(!checks[request_procedure(r)])
		return procedure_refuse(r);
	return checks[r->procedure](r) && dispatch_serve(r);
}

void dispatch_response(ctx_t *ctx, const sip_t *response)
{
	const owner_t *owner = owner_of(tag_kind(response->from_tag));

	if(owner->response)
		owner->response(ctx, response);
}

void dispatch_unanswered(ctx_t *ctx, span_t our_tag, uint32_t cseq)
{
	if(tag_kind(our_tag) == KIND_LEG)
		leg_unanswered(ctx, our_tag, cseq);
}

bool dispatch_alarm(ctx_t *ctx)
{
	span_t id;
	char kind;

	if(!alarm_take(ctx, &kind, &id)) {
		if(calls_take_report(ctx))
			return true;
		if(!bulk_take(ctx, &kind, &id))
			return false;
	}
	if(owner_of(kind)->alarm)
		task_run(ctx, owner_of(kind)->alarm, id);
	else
		alarm_clear(ctx, kind, id);
	return true;
}

bool dispatch_row(ctx_t *ctx, span_t key, span_t value)
{
	const owner_t *owner = owner_of(key.len > 2 ? key.s[0] : '\0');

	return owner->restore && owner->restore(ctx, span_skip(key, 2), value);
}

void dispatch_reloaded(ctx_t *ctx)
{
	keys_t relays = alarm_ids(ctx, KIND_RELAY);

	/* Whoever has lost a right leaves its calls at once. The rest can wait, as each
	 * invitation and NOTIFY is checked when it is sent. */
	calls_review(ctx);
	for(size_t i = 0; i < relays.count; i++)
		recheck_now(ctx, KIND_RELAY, relays.items[i]);
	recheck_all(ctx, KIND_USER);
	recheck_all(ctx, KIND_SUBSCRIPTION);
}
