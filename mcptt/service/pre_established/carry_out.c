/* A call that the handset asks for by REFER: TS 24.379 11.1.1.3.1.2. */
#include "mcptt/service/user/selection.h"
#include "mcptt/service/pre_established/internal.h"

#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/call/implicit.h"
#include "mcptt/service/relay/forward.h"

/* The entry's SDP says only how the floor is wanted, and with which SSRC and keys. */
static void take_wishes(request_t *r, place_t *place)
{
	description_t sdp;
	const stream_t *floor;
	span_t params;

	if(!r->referral->has_offer || description_in(r->arena, &r->mime, &sdp)
			|| !sdp.count)
		return;
	floor = description_find_floor(&sdp);
	params = description_floor_params(&sdp);
	place->floorless =
			r->procedure == PROCEDURE_PRIVATE
			&& (!floor || format_param(params, S("mc_no_floor_ctrl"), NULL));
	place->implicit = format_param(params, S("mc_implicit_request"), NULL);
	place->ssrc = stream_number(sdp.streams, S("a=ssrc:"), UINT32_MAX);
	place->keys = description_keys(r->arena, &sdp, sdp.streams);
}

static span_t targets_of(request_t *r)
{
	buf_t list = BUF(r->arena);

	for(size_t i = 0; i < r->list.count; i++)
		if(r->list.entries[i].uri.len)
			buf_item(&list, S("|"), r->list.entries[i].uri);
	return buf_span(&list);
}

/* 6.3.2.1.4 */
static void send_invite(request_t *r, session_t *s, leg_t *leg, sip_t *invite)
{
	mime_t body = {0};

	carried_take_priority(s, &r->sip);
	sip_ask_for(s->arena, invite, S(TAG_MCPTT), MCPTT->icsi);
	leg->anonymous |=
			r->referral->anonymous || sip_wants_privacy(s->arena, &r->sip);
	headers_copy(s->arena, &invite->headers, &r->sip.headers, H_PRIVACY);
	leg->sdp = media_offer(s, leg);
	mime_add(s->arena, &body, S(TYPE_SDP), leg->sdp);
	mime_add(s->arena, &body, MCPTT->info_type,
			vouch_for_info(s->arena, &r->info, leg->user));
	if(r->procedure == PROCEDURE_PRIVATE)
		resource_list_add(s->arena, &body, targets_of(r));
	for(size_t i = 0; i < r->mime.count; i++)
		if(&r->mime.parts[i] != r->info_part
				&& !span_is(r->mime.parts[i].type, S(TYPE_SDP))
				&& !span_is(r->mime.parts[i].type, S(TYPE_RESOURCE_LISTS))
				&& !span_is(r->mime.parts[i].type, MCPTT->info_type))
			mime_add_part(s->arena, &body, &r->mime.parts[i]);
	leg_invite(s, leg, invite, &body);
}

/* The level that a 200 confirms. A private call knows no imminent peril, and another
 * server may take a group call without granting one. */
static uint64_t level_referred(request_t *r)
{
	uint64_t level = level_asked(&r->info);
	const profile_t *profile = request_profile(r);
	bool may_peril = r->procedure == PROCEDURE_GROUP && profile
					 && rights_have(profile->rights, MAY_IMMINENT_PERIL);

	return level == LEVEL_PERIL && !may_peril ? LEVEL_NORMAL : level;
}

bool standing_call(request_t *r, span_t controller, answer_modes_t modes)
{
	sip_t invite = request_out(r->arena, S("INVITE"), KIND_LEG,
			role_psi(ROLE_PARTICIPATING), controller);
	bool of_group = r->procedure == PROCEDURE_GROUP;
	const leg_t *handset;
	leg_t model, *leg;
	session_t s;

	if(!accept_request(r))
		return !r->verdict.status;
	handset = referral_accept(r, &s);
	if(!handset)
		return session_refuse(&s, r);
	route_to_role(r->ctx, &invite, ROLE_CONTROLLING,
			of_group ? uri_key(r->arena, r->call->group) : NO_SPAN);
	answer_modes_set(r->arena, &invite, modes);
	model = upstream_model(&s, handset);
	model.profile = caller_selection(r);
	model.dialog = dialog_offer(&invite);
	model.outgoing = true;
	model.affiliates = of_group && !is_inner(invite.flow)
							   ? implicit_affiliation(r)
							   : NO_SPAN;
	take_wishes(r, &model.place);
	leg = session_add(&s, &model);
	if(!leg)
		return session_refuse(&s, r);
	carried_begin(&s, leg,
			(connection_t){.type = info_get(&r->info, INFO_TYPE),
					.group = of_group ? r->call->group : NO_SPAN,
					.invited = request_has_type(r, TYPE_PRIVATE)
									   ? request_callee(r)
									   : NO_SPAN});
	s.call->standing.asked_level = level_referred(r);
	standing_signal(&s, CONNECTION_NONE);
	send_invite(r, &s, leg, &invite);
	return session_commit(&s, r);
}

/* The text between the quotes of the first warning. */
static span_t warning_text_of(const sip_t *response)
{
	span_t rest = sip_header(response, H_WARNING);

	span_cut(&rest, '"');
	return span_cut(&rest, '"');
}

void carried_answered(session_t *s, leg_t *upstream, const sip_t *response)
{
	standing_t *standing = &s->call->standing;
	leg_t *handset = handset_of(s);

	standing->carried.warning = warning_text_of(response);
	if(upstream->leaving || !handset) {
		standing_clear(s, CONNECTION_DISCONNECT);
		return;
	}
	standing->emergency.granted = standing->asked_level == LEVEL_EMERGENCY;
	if(upstream->affiliates.len)
		outbox_task(s->ctx, implicit_affiliate, upstream->affiliates);
	upstream->affiliates = NO_SPAN;
	carried_map_identity(s, upstream);
	standing->carried.invited =
			span_or(standing->carried.invited, called_party(s->ctx, response));
	standing_signal(s, CONNECTION_CONNECT);
	standing->awaits_info =
			standing->asked_level
			&& warning_is_in(
					headers_list(s->arena, &response->headers, H_WARNING),
					WARN_INFO_PENDING);
	if(standing->asked_level && !standing->awaits_info)
		carried_confirm_level(s, handset, (info_t){0});
}
