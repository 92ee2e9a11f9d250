/* A pre-established session, and its handset's leg: TS 24.379 clause 8. */
#include "mcptt/service/pre_established/internal.h"

#include "mcptt/service/pre_established/check.h"
#include "mcptt/store/index.h"
#include "mcptt/service/relay/record.h"

void standing_signal(session_t *s, uint64_t kind)
{
	const standing_t *standing = &s->call->standing;
	leg_t *handset = handset_of(s);
	connection_t *connection;
	description_t sdp;
	uint64_t serial;

	if(!handset || handset->leaving
			|| description_read(s->arena, handset->sdp, &sdp))
		return;
	connection = &handset->place.connection;
	serial = connection->serial + 1;
	*connection =
			kind == CONNECTION_NONE ? (connection_t){0} : standing->carried;
	connection->serial = serial;
	connection->kind = kind;
	/* A call that failed has no identity but the session's. */
	if(kind != CONNECTION_NONE && !connection->identity.len)
		connection->identity = session_identity(
				s->arena, handset->psi, standing->address, s->call->id);
	for(size_t i = 0; i < sdp.count; i++)
		if(sdp.streams[i].port && span_is(sdp.streams[i].media, S("audio")))
			connection->audio_line = i + 1;
		else if(sdp.streams[i].port && standing->carried.floor_line)
			connection->floor_line = i + 1;
}

void standing_clear(session_t *s, uint64_t signal)
{
	call_t *call = s->call;
	standing_t *standing = &call->standing;
	leg_t *handset = handset_of(s), *upstream = upstream_of(s);

	if(!standing->upstream.len)
		return;
	if(upstream)
		call_remove(s, upstream, NO_SPAN);
	user_calls_set(s->ctx, call->caller,
			(part_in_t){standing->carried.group, KIND_CALL, call->id}, false);
	mapping_release(s->ctx, session_token(standing->carried.identity),
			config.rejoin_time);
	if(handset && standing->ringing && handset->invitation)
		outbox_transaction(s->ctx, port_cancel, handset->invitation);
	if(handset && leg_is_asked(handset))
		leg_pass_on(s, handset, &(sip_t){.status = 487});
	if(handset) {
		handset->next_info = NO_SPAN;
		/* The next call need not keep to this one's modes. */
		call->barred = handset->place.own_barred;
	}
	/* One that still rings has had no Connect; if it answers, it gets Disconnect. */
	standing_signal(s, standing->ringing ? CONNECTION_NONE : signal);
	standing->ringing &= handset && handset->info.len;
	standing->upstream = call->resource_priority = NO_SPAN;
	standing->asked_level = LEVEL_NORMAL;
	standing->emergency = (emergency_t){0};
	standing->awaits_info = false;
	standing->carried = (connection_t){0};
}

/* 8.2.2 */
static bool establish(request_t *r)
{
	span_t id = text_random(r->arena);
	session_t s = session_of_call(r->ctx, id);
	leg_t *leg =
			call_new(&s, r, id) ? leg_new(&s, r,
					(leg_t){.kind = LEG_HANDSET,
							.user = r->call->user,
							.anonymous = sip_wants_privacy(r->arena, &r->sip),
							.psi = config.pre_established_psi.items[0],
							.profile = r->binding->profile,
							.place = {.ceiling = UINT8_MAX, .may_queue = true}})
								: NULL;
	sip_t response;

	if(!leg || !media_begin(&s, r) || !media_answer(&s, leg, r))
		return session_refuse(&s, r);
	s.call->type = TYPE_STANDING;
	s.call->resource_priority = s.call->anchor.keys = NO_SPAN;
	s.call->anchor.hang_time = 0;
	s.call->started = leg->joined = r->ctx->now;
	s.call->standing = (standing_t){.handset = leg_id(leg),
			.identity = request_identity(r),
			.address = r->sip.local};
	index_add(r->ctx, standing_index(r->ctx, leg->user), id);
	index_add(r->ctx, standing_index(r->ctx, NO_SPAN), id);
	if(!leg_identify(leg, r))
		return session_refuse(&s, r);
	/* An INVITE need not name its client. */
	if(uri_list_count(leg->party.clients) == 1)
		leg->client = leg->party.clients;
	response = leg_reply(&s, leg, 200);
	leg_accept(&s, leg, &response, NO_SPAN);
	return session_commit(&s, r);
}

leg_t *referral_accept(request_t *r, session_t *s)
{
	sip_t response = response_to(r, 200);
	leg_t *handset;

	*s = session_of_call(r->ctx, r->referral->session->id);
	r->referral->session = s->call;
	handset = session_is_usable(r) ? handset_of(s) : NULL;
	if(!handset || (r->sip.to_tag.len && !is_in_order(r, &handset->dialog)))
		return NULL;
	headers_add(r->arena, &response.headers, H_REFER_SUB, S("false"));
	headers_add(r->arena, &response.headers, H_SUPPORTED, S("norefersub"));
	response.contact = contact_as_focus(r->arena, handset->psi, s->call->id);
	outbox_response(r->ctx, &response);
	return handset;
}

/* 6.2.4.2, 6.2.5.2. A call that has no identity yet is named by the session's. */
static bool leave(request_t *r)
{
	span_t token = session_token(r->referral->leaves);
	const standing_t *standing;
	session_t s;

	if(!referral_accept(r, &s))
		return session_refuse(&s, r);
	standing = &s.call->standing;
	if(!standing->upstream.len
			|| !(span_eq(token, s.call->id)
					|| (token.len
							&& span_eq(token,
									session_token(
											standing->carried.identity))))) {
		request_refuse(r, 481, WARN_NONE, S("24.379 6.3.2.1.7"),
				S("the session does not carry that call"));
		return session_refuse(&s, r);
	}
	standing_clear(&s, CONNECTION_NONE);
	return session_commit(&s, r);
}

bool standing_serve(request_t *r)
{
	if(!accept_request(r))
		return !r->verdict.status;
	return r->referral ? leave(r) : establish(r);
}

span_t standing_find(ctx_t *ctx, span_t user, const device_t *device,
		const speech_t *speech, span_t protocol)
{
	keys_t ids = index_keys(ctx, standing_index(ctx, user));

	/* The latest first: an older one may be left from before a restart. */
	for(size_t i = ids.count; i--;) {
		const call_t *session = record_get(ctx, &calls, ids.items[i]);
		const leg_t *handset =
				session && !session->standing.upstream.len
								&& !session->standing.ringing
						? record_get(ctx, &legs, session->standing.handset)
						: NULL;
		description_t sdp;
		speech_t found;

		if(handset
				&& protocol_is_srtp(session->protocol)
						   == protocol_is_srtp(protocol)
				&& uri_equal(ctx->arena, session->standing.identity,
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

bool standing_wants_privacy(ctx_t *ctx, span_t user)
{
	keys_t ids = index_keys(ctx, standing_index(ctx, user));

	for(size_t i = 0; i < ids.count; i++) {
		const call_t *session = record_get(ctx, &calls, ids.items[i]);
		const leg_t *handset =
				session ? record_get(ctx, &legs, session->standing.handset)
						: NULL;

		if(handset && handset->anonymous)
			return true;
	}
	return false;
}

/* 8.4 */
static void left(session_t *s, leg_t *handset, span_t reason)
{
	(void)handset;
	call_end(s, reason);
}

const conduct_t handset_conduct = {.left = left,
		.changes = carried_changes,
		.concluded = carried_rang,
		.reported = carried_reported};
