/* The call that a pre-established session carries: TS 24.379 11.1.1.3.1.2,
 * 6.3.2.2.5.3 and 6.3.2.2.6.3, and TS 24.380 9.3.2. */
#include "mcptt/service/call/private.h"

#include "mcptt/check/private.h"
#include "mcptt/check/standing.h"
#include "mcptt/service/implicit.h"
#include "mcptt/store/relay.h"

static leg_t *handset_of(session_t *s)
{
	return session_leg(s, s->call->standing.handset);
}

static leg_t *upstream_of(session_t *s)
{
	return session_leg(s, s->call->standing.upstream);
}

static leg_t upstream_model(const leg_t *handset)
{
	return (leg_t){.kind = LEG_UPSTREAM,
			.user = handset->user,
			.client = handset->client,
			.psi = role_psi(ROLE_PARTICIPATING),
			.profile = handset->profile,
			.interval = (uint64_t)config.session_expires,
			.place = {.ceiling = handset->place.wiring.priority,
					.may_queue = handset->place.wiring.queueing}};
}

static void begin(session_t *s, const leg_t *upstream, connection_t carried)
{
	call_t *call = s->call;

	call->standing.upstream = leg_id(upstream);
	call->standing.carried = carried;
	/* Our own controlling function counts the call already. */
	if(!is_inner(upstream->dialog.flow))
		user_calls_set(s->ctx, call->caller,
				(part_in_t){carried.group, KIND_CALL, call->id}, true);
}

/* 6.3.2.1.5: the user sees a session identity of ours. */
static void map_identity(session_t *s, const leg_t *upstream)
{
	standing_t *standing = &s->call->standing;
	connection_t *carried = &standing->carried;
	bool own = is_inner(upstream->dialog.flow);
	span_t token = own ? session_token(upstream->dialog.target)
					   : text_random(s->arena);

	if(!own && carried->group.len)
		record_keep(s->ctx, &mappings, token,
				&(mapping_t){
						upstream->dialog.target, carried->group, carried->type},
				0);
	carried->identity =
			session_identity(s->arena, upstream->psi, standing->address, token);
	carried->floor_line = upstream->place.wiring.floor_port > 0;
}

static bool has_indicator(const info_t *info)
{
	return info->fields[INFO_EMERGENCY] || info->fields[INFO_IMMINENT_PERIL];
}

static void take_priority(session_t *s, const sip_t *request)
{
	s->call->resource_priority =
			headers_list(s->arena, &request->headers, H_RESOURCE_PRIORITY);
}

/* The entry's SDP says only how the floor is wanted, and with which keys. */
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
	place->keys = description_keys(r->arena, &sdp, sdp.streams);
}

static span_t wanted_targets(request_t *r)
{
	span_t list = NO_SPAN;

	for(size_t i = 0; i < r->list.count; i++)
		if(!r->list.entries[i].unwanted && r->list.entries[i].uri.len)
			list = list_with(r->arena, list, r->list.entries[i].uri);
	return list;
}

/* 6.3.2.1.4 */
static void send_invite(request_t *r, session_t *s, leg_t *leg, sip_t *invite)
{
	mime_t body = {0};

	take_priority(s, &r->sip);
	sip_ask_for(s->arena, invite, S(TAG_MCPTT), MCPTT->icsi);
	headers_copy(s->arena, &invite->headers, &r->sip.headers, H_PRIVACY);
	leg->sdp = media_offer(s, leg);
	info_set(s->arena, &r->info, INFO_CALLING_USER, leg->user);
	mime_add(s->arena, &body, S(TYPE_SDP), leg->sdp);
	mime_add(s->arena, &body, MCPTT->info_type, info_write(s->arena, &r->info));
	if(r->procedure == PROCEDURE_PRIVATE)
		resource_list_add(s->arena, &body, wanted_targets(r));
	for(size_t i = 0; i < r->mime.count; i++)
		if(&r->mime.parts[i] != r->info_part
				&& !span_is(r->mime.parts[i].type, S(TYPE_SDP))
				&& !span_is(r->mime.parts[i].type, S(TYPE_RESOURCE_LISTS))
				&& !span_is(r->mime.parts[i].type, MCPTT->info_type))
			mime_add_part(s->arena, &body, &r->mime.parts[i]);
	leg_invite(s, leg, invite, &body);
}

bool standing_call(request_t *r, span_t controller, const sip_t *modes)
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
	headers_copy(r->arena, &invite.headers, &modes->headers, H_ANSWER_MODE);
	headers_copy(
			r->arena, &invite.headers, &modes->headers, H_PRIV_ANSWER_MODE);
	model = upstream_model(handset);
	model.dialog = dialog_offer(&invite);
	model.outgoing = true;
	model.affiliates = of_group && !is_inner(invite.flow)
							   ? implicit_affiliation(r)
							   : NO_SPAN;
	take_wishes(r, &model.place);
	leg = session_add(&s, &model);
	if(!leg)
		return session_refuse(&s, r);
	begin(&s, leg,
			(connection_t){.type = info_get(&r->info, INFO_TYPE),
					.group = of_group ? r->call->group : NO_SPAN,
					.invited = request_has_type(r, TYPE_PRIVATE)
									   ? wanted_targets(r)
									   : NO_SPAN});
	s.call->standing.asked_level = level_asked(&r->info);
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

static span_t called_party(session_t *s, const sip_t *response)
{
	request_t answer = request_new(s->ctx, response);
	span_t user = request_is_readable(&answer)
						  ? info_get(&answer.info, INFO_CALLED_PARTY)
						  : NO_SPAN;

	return uri_is_valid(user) ? user : NO_SPAN;
}

/* 6.3.2.1.8.6. `given` has the indicators of an INFO, if one came. */
static void confirm_level(session_t *s, leg_t *handset, const info_t *given)
{
	static const info_field_t indicators[] = {
			INFO_EMERGENCY, INFO_ALERT, INFO_IMMINENT_PERIL};
	const standing_t *standing = &s->call->standing;
	info_t info = info_new(s->arena, MCPTT);

	info_set(s->arena, &info, INFO_TYPE, standing->carried.type);
	info_set(s->arena, &info, INFO_REQUEST_URI, handset->user);
	info_set(s->arena, &info, INFO_CALLING_USER, handset->user);
	info_set(s->arena, &info, INFO_CALLING_GROUP, standing->carried.group);
	info_set_flag(
			s->arena, &info, level_indicator(standing->asked_level), true);
	for(size_t i = 0; given && i < COUNT(indicators); i++)
		if(given->fields[indicators[i]])
			info_set_flag(s->arena, &info, indicators[i],
					info_is_true(given, indicators[i]));
	handset->next_info = info_write(s->arena, &info);
}

static void answered(session_t *s, leg_t *upstream, const sip_t *response)
{
	standing_t *standing = &s->call->standing;
	leg_t *handset = handset_of(s);

	standing->carried.warning = warning_text_of(response);
	if(upstream->leaving || !handset) {
		standing_clear(s, CONNECTION_DISCONNECT);
		return;
	}
	if(upstream->affiliates.len)
		outbox_task(s->ctx, implicit_affiliate, upstream->affiliates);
	upstream->affiliates = NO_SPAN;
	map_identity(s, upstream);
	standing->carried.invited =
			span_or(standing->carried.invited, called_party(s, response));
	standing_signal(s, CONNECTION_CONNECT);
	standing->awaits_info =
			standing->asked_level
			&& warning_is_in(
					headers_list(s->arena, &response->headers, H_WARNING),
					WARN_INFO_PENDING);
	if(standing->asked_level && !standing->awaits_info)
		confirm_level(s, handset, NULL);
}

bool standing_take_call(request_t *r, span_t id)
{
	bool manual = !answer_mode_is(&r->sip, H_ANSWER_MODE, S("Auto"));
	leg_t *handset, *leg;
	sip_t response;
	session_t s;

	if(!request_read(r) || !REQUEST_FACTS(r, call) || !accept_request(r))
		return !r->verdict.status;
	s = session_of_call(r->ctx, id);
	r->call->call = s.call;
	handset = s.call && !s.call->standing.upstream.len
							  && !s.call->standing.ringing
					  ? handset_of(&s)
					  : NULL;
	if(!handset)
		request_refuse(r, 486, WARN_NONE, S("24.380 9.3.2"),
				S("the pre-established session is in use, or has ended"));
	if(!handset || !offer_authorise(r)
			|| !(leg = leg_new(&s, r, upstream_model(handset)))
			|| !media_answer(&s, leg, r))
		return session_refuse(&s, r);
	begin(&s, leg,
			(connection_t){.type = info_get(&r->info, INFO_TYPE),
					.group = info_get(&r->info, INFO_CALLING_GROUP),
					.inviting = info_get(&r->info, INFO_CALLING_USER)});
	map_identity(&s, leg);
	leg->expires = r->ctx->now + INVITE_TIME;
	response = leg_reply(&s, leg, 100);
	outbox_response(r->ctx, &response);
	standing_signal(&s, manual ? CONNECTION_NONE : CONNECTION_CONNECT);
	if(manual) {
		s.call->standing.ringing = true;
		handset->next_info = info_write(s.arena, &r->info);
		handset->answer_mode = S("Manual");
		response = leg_reply(&s, leg, 180);
		outbox_response(r->ctx, &response);
	}
	return session_commit(&s, r);
}

void leg_pass_on(session_t *s, leg_t *asker, const sip_t *response)
{
	bool success = status_is_success(response->status);
	sip_t own = leg_reply(s, asker, success ? 200 : response->status);

	headers_copy(s->arena, &own.headers, &response->headers, H_WARNING);
	if(success) {
		leg_accept(s, asker, &own, NO_SPAN);
		return;
	}
	headers_copy(s->arena, &own.headers, &response->headers, H_CONTENT_TYPE);
	own.body = response->body;
	leg_refuse(s, asker, &own);
}

void carried_rang(session_t *s, leg_t *handset, const sip_t *response)
{
	leg_t *upstream = upstream_of(s);
	bool success = status_is_success(response->status);

	if(!s->call->standing.ringing)
		return;
	handset->answer_mode = NO_SPAN;
	if(upstream && !success) {
		leg_pass_on(s, upstream, response);
		standing_clear(s, CONNECTION_NONE);
	} else if(success) {
		standing_signal(
				s, upstream ? CONNECTION_CONNECT : CONNECTION_DISCONNECT);
	}
	s->call->standing.ringing = false;
}

void carried_reported(
		session_t *s, leg_t *handset, const media_report_t *report)
{
	const connection_t *connection = &handset->place.connection;
	leg_t *upstream = upstream_of(s);
	bool accepted = report->kind == REPORT_ACCEPTED;

	if(!upstream || report->serial != connection->serial
			|| connection->kind != CONNECTION_CONNECT)
		return;
	/* Reason Code 1 is "busy". */
	if(leg_is_asked(upstream) && !upstream->joined)
		leg_pass_on(s, upstream,
				&(sip_t){.status = accepted ? 200
								   : report->kind == REPORT_REFUSED
												   && report->reason == 1
										   ? 486
										   : 480});
	if(accepted && !upstream->joined)
		upstream->joined = s->ctx->now;
	if(!accepted)
		standing_clear(s, report->kind == REPORT_REFUSED ? CONNECTION_DISCONNECT
														 : CONNECTION_NONE);
}

/* The level of the carried call is for its controlling function to change. */
bool carried_changes(request_t *r, session_t *s, leg_t *handset)
{
	leg_t *upstream = upstream_of(s);

	if(!upstream || !has_indicator(&r->info) || !sip_is(&r->sip, S("INVITE")))
		return leg_negotiate(r, s, handset);
	if(!upstream->joined || upstream->inviting || upstream->next_info.len)
		return request_refuse(r, 491, WARN_NONE, S("RFC 3261 14.2"),
				S("the carried call is being changed"));
	take_priority(s, &r->sip);
	info_set(s->arena, &r->info, INFO_CALLING_USER, handset->user);
	upstream->next_info = info_write(s->arena, &r->info);
	return leg_hold(r, s, handset);
}

static void concluded(session_t *s, leg_t *upstream, const sip_t *response)
{
	leg_t *handset = handset_of(s);

	(void)upstream;
	if(handset && leg_is_asked(handset))
		leg_pass_on(s, handset, response);
}

static bool changes(request_t *r, session_t *s, leg_t *upstream)
{
	leg_t *handset = handset_of(s);

	if(handset && has_indicator(&r->info)) {
		take_priority(s, &r->sip);
		handset->next_info = info_write(s->arena, &r->info);
	}
	return leg_negotiate(r, s, upstream);
}

static bool informs(request_t *r, session_t *s, leg_t *upstream)
{
	leg_t *handset = handset_of(s);
	sip_t request;

	(void)upstream;
	if(!handset || !r->info_part)
		return true;
	if(s->call->standing.awaits_info) {
		s->call->standing.awaits_info = false;
		confirm_level(s, handset, &r->info);
		return true;
	}
	request = leg_ask(s, handset, S("INFO"));
	headers_copy(s->arena, &request.headers, &r->sip.headers, H_INFO_PACKAGE);
	headers_copy(
			s->arena, &request.headers, &r->sip.headers, H_CONTENT_DISPOSITION);
	headers_copy(s->arena, &request.headers, &r->sip.headers, H_CONTENT_TYPE);
	request.body = r->sip.body;
	outbox_request(s->ctx, &request);
	return true;
}

static void left(session_t *s, leg_t *upstream, span_t reason)
{
	(void)upstream, (void)reason;
	s->call->standing.carried.warning = NO_SPAN;
	standing_clear(s, CONNECTION_DISCONNECT);
}

const conduct_t upstream_conduct = {.answered = answered,
		.left = left,
		.changes = changes,
		.informs = informs,
		.concluded = concluded};
