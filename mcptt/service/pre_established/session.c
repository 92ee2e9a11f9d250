/* Sets up, finds, clears and ends pre-established sessions (TS 24.379 clause 8). */
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/core/respond.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/pre_established/internal.h"
#include "mcptt/service/pre_established/parameters.h"
#include "mcptt/service/relay/parameters.h"
#include "mcptt/service/user/record_calls.h"
#include "mcptt/store/record.h"

span_t pre_established_index(ctx_t *ctx, span_t user)
{
	return CAT(ctx->arena, S("pre-established "), uri_key(ctx->arena, user));
}

void pre_established_signal(locked_call_t *locked, uint64_t kind)
{
	const pre_established_t *pre_established = &locked->call->pre_established;
	leg_t *handset = handset_of(locked);
	connection_t *connection;
	description_t sdp;
	uint64_t serial;

	if(!handset || handset->leaving
			|| description_read(locked->arena, handset->sdp, &sdp))
		return;
	connection = &handset->media.connection;
	serial = connection->serial + 1;
	*connection = kind == CONNECTION_NONE ? (connection_t){0}
										  : pre_established->carried;
	connection->serial = serial;
	connection->kind = kind;
	/* A call that failed has no identity of its own, so the session's is used. */
	if(kind != CONNECTION_NONE && !connection->identity.len)
		connection->identity = session_identity(locked->arena, handset->psi,
				pre_established->address, locked->call->id);
	for(size_t i = 0; i < sdp.count; i++)
		if(sdp.streams[i].port && span_is(sdp.streams[i].media, S("audio")))
			connection->audio_line = i + 1;
		else if(sdp.streams[i].port && pre_established->carried.floor_line)
			connection->floor_line = i + 1;
}

void pre_established_clear(locked_call_t *locked, uint64_t signal)
{
	call_t *call = locked->call;
	pre_established_t *pre_established = &call->pre_established;
	leg_t *handset = handset_of(locked), *upstream = upstream_of(locked);

	if(!pre_established->upstream.len)
		return;
	if(upstream)
		call_remove(locked, upstream, NO_SPAN);
	user_calls_set(locked->ctx, call->caller,
			(part_in_t){pre_established->carried.group, &calls, call->id},
			false);
	mapping_release(locked->ctx,
			session_token(pre_established->carried.identity),
			relay_parameters.rejoin_time);
	if(handset && pre_established->ringing && handset->invitation)
		outbox_transaction(locked->ctx, port_cancel, handset->invitation);
	if(handset && leg_is_asked(handset))
		leg_pass_on(locked, handset, &(sip_t){.status = 487});
	if(handset) {
		handset->next_info = NO_SPAN;
		/* The next call need not keep to this one's modes. */
		call->barred = handset->media.own_barred;
	}
	/* A handset that still rings has had no Connect. If it answers, it gets
	 * Disconnect then. */
	pre_established_signal(
			locked, pre_established->ringing ? CONNECTION_NONE : signal);
	pre_established->ringing &= handset && handset->info.len;
	pre_established->upstream = call->resource_priority = NO_SPAN;
	pre_established->asked_level = LEVEL_NORMAL;
	pre_established->emergency = (emergency_t){0};
	pre_established->awaits_info = false;
	pre_established->carried = (connection_t){0};
}

void pre_established_end(locked_call_t *locked)
{
	const call_t *call = locked->call;

	if(!call_is_pre_established(call))
		return;
	pre_established_clear(locked, CONNECTION_NONE);
	index_remove(locked->ctx, pre_established_index(locked->ctx, call->caller),
			call->id);
	index_remove(
			locked->ctx, pre_established_index(locked->ctx, NO_SPAN), call->id);
}

/* 8.2.2 */
static bool establish(request_t *r)
{
	span_t id = text_random(r->arena);
	locked_call_t locked = lock_call(r->ctx, id);
	leg_t *leg =
			call_new(&locked, r, id) ? leg_new(&locked, r,
					(leg_t){.kind = LEG_HANDSET,
							.user = call_facts(r)->user,
							.anonymous = sip_wants_privacy(r->arena, &r->sip),
							.psi = pre_established_parameters
										   .pre_established_psi.items[0],
							.profile = r->selected_profile,
							.media = {.ceiling = UINT8_MAX, .may_queue = true}})
									 : NULL;
	sip_t response;

	if(!leg || !media_begin(&locked, r) || !media_answer(&locked, leg, r))
		return call_refuse(&locked, r);
	locked.call->type = TYPE_PRE_ESTABLISHED;
	locked.call->resource_priority = locked.call->media.keys = NO_SPAN;
	locked.call->media.hang_time = 0;
	locked.call->started = leg->joined = r->ctx->now;
	locked.call->pre_established = (pre_established_t){.handset = leg_id(leg),
			.identity = request_identity(r),
			.address = r->sip.local};
	index_add(r->ctx, pre_established_index(r->ctx, leg->user), id);
	index_add(r->ctx, pre_established_index(r->ctx, NO_SPAN), id);
	if(!leg_identify(leg, r))
		return call_refuse(&locked, r);
	/* An INVITE need not name its client. */
	if(uri_list_count(leg->party.clients) == 1)
		leg->client = leg->party.clients;
	response = leg_reply(&locked, leg, 200);
	leg_accept(&locked, leg, &response, NO_SPAN);
	return call_commit(&locked, r);
}

leg_t *referral_accept(request_t *r, locked_call_t *locked)
{
	sip_t response = response_to(r, 200);
	leg_t *handset;

	*locked = lock_call(r->ctx, referral_facts(r)->session->id);
	referral_facts(r)->session = locked->call;
	handset = session_is_usable(r) ? handset_of(locked) : NULL;
	if(!handset || (r->sip.to_tag.len && !is_in_order(r, &handset->dialog)))
		return NULL;
	headers_add(r->arena, &response.headers, H_REFER_SUB, S("false"));
	headers_add(r->arena, &response.headers, H_SUPPORTED, S("norefersub"));
	response.contact =
			contact_as_focus(r->arena, handset->psi, locked->call->id);
	outbox_response(r->ctx, &response);
	return handset;
}

/* 6.2.4.2, 6.2.5.2. A call that has no identity yet is named by the session's. */
static bool leave(request_t *r)
{
	span_t token = session_token(referral_facts(r)->leaves);
	const pre_established_t *pre_established;
	locked_call_t locked;

	if(!referral_accept(r, &locked))
		return call_refuse(&locked, r);
	pre_established = &locked.call->pre_established;
	if(!pre_established->upstream.len
			|| !(span_eq(token, locked.call->id)
					|| (token.len
							&& span_eq(token,
									session_token(pre_established->carried
														  .identity))))) {
		request_refuse(r, 481, WARN_NONE, S("24.379 6.3.2.1.7"),
				S("the session does not carry that call"));
		return call_refuse(&locked, r);
	}
	pre_established_clear(&locked, CONNECTION_NONE);
	return call_commit(&locked, r);
}

bool pre_established_serve(request_t *r)
{
	if(!accept_request(r))
		return !r->verdict.status;
	return r->referred ? leave(r) : establish(r);
}

span_t pre_established_find(ctx_t *ctx, span_t user, const device_t *device,
		const speech_t *speech, span_t protocol)
{
	keys_t ids = index_keys(ctx, pre_established_index(ctx, user));

	/* We try the latest first, as an older one may be left from before the
	 * handset restarted. */
	for(size_t i = ids.count; i--;) {
		const call_t *session = record_get(ctx, &calls, ids.items[i]);
		const leg_t *handset =
				session && !session->pre_established.upstream.len
								&& !session->pre_established.ringing
						? record_get(
								ctx, &legs, session->pre_established.handset)
						: NULL;
		description_t sdp;
		speech_t found;

		if(handset
				&& protocol_is_srtp(session->protocol)
						   == protocol_is_srtp(protocol)
				&& uri_equal(ctx->arena, session->pre_established.identity,
						device->identity)
				&& (!handset->client.len || !device->client.len
						|| span_is(handset->client, device->client))
				&& !description_read(ctx->arena, handset->sdp, &sdp)
				&& description_find_like(
						&sdp, speech, session->repacked.len, &found))
			return session->id;
	}
	return NO_SPAN;
}

bool pre_established_wants_privacy(ctx_t *ctx, span_t user)
{
	keys_t ids = index_keys(ctx, pre_established_index(ctx, user));

	for(size_t i = 0; i < ids.count; i++) {
		const call_t *session = record_get(ctx, &calls, ids.items[i]);
		const leg_t *handset = session ? record_get(ctx, &legs,
									   session->pre_established.handset)
									   : NULL;

		if(handset && handset->anonymous)
			return true;
	}
	return false;
}

/* 8.4 */
static void left(locked_call_t *locked, leg_t *handset, span_t reason)
{
	(void)handset;
	call_end(locked, reason);
}

const conduct_t handset_conduct = {.kind = LEG_HANDSET,
		.left = left,
		.changes = carried_changes,
		.concluded = carried_rang,
		.reported = carried_reported};
