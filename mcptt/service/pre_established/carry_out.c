/* A call that the handset asks for by REFER: TS 24.379 11.1.1.3.1.2. */
#include "mcptt/core/inner.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/service.h"
#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/pre_established/internal.h"
#include "mcptt/service/relay/forward.h"
#include "mcptt/service/user/implicit.h"
#include "mcptt/service/user/selection.h"

/* The entry's SDP says only how the floor is wanted, and with which SSRC and keys. */
static void take_wishes(request_t *r, leg_media_t *media)
{
	description_t sdp;
	const stream_t *floor;
	span_t params;

	if(!referral_facts(r)->has_offer || description_in(r->arena, &r->mime, &sdp)
			|| !sdp.count)
		return;
	floor = description_find_floor(&sdp);
	params = description_floor_params(&sdp);
	media->floorless =
			r->procedure == &private_procedure
			&& (!floor || format_param(params, S("mc_no_floor_ctrl"), NULL));
	media->implicit = format_param(params, S("mc_implicit_request"), NULL);
	media->ssrc = stream_number(sdp.streams, S("a=ssrc:"), UINT32_MAX);
	media->keys = description_keys(r->arena, &sdp, sdp.streams);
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
static void send_invite(
		request_t *r, locked_call_t *locked, leg_t *leg, sip_t *invite)
{
	mime_t body = {0};

	carried_take_priority(locked, &r->sip);
	sip_ask_for(locked->arena, invite, S(TAG_MCPTT), MCPTT->icsi);
	leg->anonymous |= referral_facts(r)->anonymous
					  || sip_wants_privacy(locked->arena, &r->sip);
	headers_copy(locked->arena, &invite->headers, &r->sip.headers, H_PRIVACY);
	leg->sdp = media_offer(locked, leg);
	mime_add(locked->arena, &body, S(TYPE_SDP), leg->sdp);
	mime_add(locked->arena, &body, MCPTT->info_type,
			vouch_for_info(locked->arena, &r->info, leg->user));
	if(r->procedure == &private_procedure)
		resource_list_add(locked->arena, &body, targets_of(r));
	for(size_t i = 0; i < r->mime.count; i++)
		if(&r->mime.parts[i] != r->info_part
				&& !span_is(r->mime.parts[i].type, S(TYPE_SDP))
				&& !span_is(r->mime.parts[i].type, S(TYPE_RESOURCE_LISTS))
				&& !span_is(r->mime.parts[i].type, MCPTT->info_type))
			mime_add_part(locked->arena, &body, &r->mime.parts[i]);
	leg_invite(locked, leg, invite, &body);
}

/* The level that a 200 will confirm. A private call has no imminent peril, and
 * another server may accept a group call without granting one. */
static uint64_t level_referred(request_t *r)
{
	uint64_t level = level_asked(&r->info);
	const profile_t *profile = request_profile(r);
	bool may_peril = r->procedure == &group_procedure && profile
					 && rights_have(profile->rights, MAY_IMMINENT_PERIL);

	return level == LEVEL_PERIL && !may_peril ? LEVEL_NORMAL : level;
}

bool pre_established_call(request_t *r, span_t controller, answer_modes_t modes)
{
	sip_t invite = request_out(r->arena, S("INVITE"), &legs,
			role_psi(ROLE_PARTICIPATING), controller);
	bool of_group = r->procedure == &group_procedure;
	const leg_t *handset;
	leg_t model, *leg;
	locked_call_t locked;

	if(!accept_request(r))
		return !r->verdict.status;
	handset = referral_accept(r, &locked);
	if(!handset)
		return call_refuse(&locked, r);
	route_to_role(r->ctx, &invite, ROLE_CONTROLLING,
			of_group ? uri_key(r->arena, call_facts(r)->group) : NO_SPAN);
	answer_modes_set(r->arena, &invite, modes);
	model = upstream_model(&locked, handset);
	model.profile = caller_selection(r);
	model.dialog = dialog_offer(&invite);
	model.outgoing = true;
	model.affiliates =
			of_group && !is_inner(invite.flow) ? call_affiliation(r) : NO_SPAN;
	take_wishes(r, &model.media);
	leg = call_add_leg(&locked, &model);
	if(!leg)
		return call_refuse(&locked, r);
	carried_begin(&locked, leg,
			(connection_t){.type = info_get(&r->info, INFO_TYPE),
					.group = of_group ? call_facts(r)->group : NO_SPAN,
					.invited = request_has_type(r, TYPE_PRIVATE)
									   ? request_callee(r)
									   : NO_SPAN});
	locked.call->pre_established.asked_level = level_referred(r);
	pre_established_signal(&locked, CONNECTION_NONE);
	send_invite(r, &locked, leg, &invite);
	return call_commit(&locked, r);
}

/* The text between the quotes of the first warning. */
static span_t warning_text_of(const sip_t *response)
{
	span_t rest = sip_header(response, H_WARNING);

	span_cut(&rest, '"');
	return span_cut(&rest, '"');
}

void carried_answered(
		locked_call_t *locked, leg_t *upstream, const sip_t *response)
{
	pre_established_t *pre_established = &locked->call->pre_established;
	leg_t *handset = handset_of(locked);

	pre_established->carried.warning = warning_text_of(response);
	if(upstream->leaving || !handset) {
		pre_established_clear(locked, CONNECTION_DISCONNECT);
		return;
	}
	pre_established->emergency.granted =
			pre_established->asked_level == LEVEL_EMERGENCY;
	if(upstream->affiliates.len)
		outbox_task(locked->ctx, implicit_affiliate, upstream->affiliates);
	upstream->affiliates = NO_SPAN;
	carried_map_identity(locked, upstream);
	pre_established->carried.invited = span_or(pre_established->carried.invited,
			called_party(locked->ctx, response));
	pre_established_signal(locked, CONNECTION_CONNECT);
	pre_established->awaits_info =
			pre_established->asked_level
			&& warning_is_in(
					headers_list(locked->arena, &response->headers, H_WARNING),
					WARN_INFO_PENDING);
	if(pre_established->asked_level && !pre_established->awaits_info)
		carried_confirm_level(locked, handset, (info_t){0});
}
