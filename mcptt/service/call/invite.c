/* Invitations: TS 24.379 6.3.3.1.2 and 6.3.5.5. */
#include "mcptt/service/call/private.h"

#include "mcptt/service/terminate.h"

void call_describe(session_t *s, info_t *info, span_t user)
{
	const call_t *call = s->call;

	info_set(s->arena, info, INFO_TYPE, call->type);
	info_set(s->arena, info, INFO_REQUEST_URI, user);
	info_set(s->arena, info, INFO_CALLING_USER, call->caller);
	info_set(s->arena, info, INFO_CALLED_PARTY,
			call->group.len ? NO_SPAN : user);
	/* 6.3.4.1.2 */
	info_set(s->arena, info, INFO_CALLING_GROUP,
			span_or(call->merge.into, call->group));
	info_set(s->arena, info, INFO_ASSOCIATED_GROUP,
			call->merge.into.len ? call->group : NO_SPAN);
	info_set(s->arena, info, INFO_BROADCAST,
			call->broadcast ? S("true") : NO_SPAN);
}

static bool is_passed_on(
		const session_t *s, const request_t *r, const part_t *part)
{
	if(part == r->info_part || span_is(part->type, S(TYPE_SDP))
			|| span_is(part->type, S(TYPE_RESOURCE_LISTS)))
		return false;
	/* Where the caller is concerns the others only in an emergency. */
	return s->call->priority.level
		   || !span_starts(
				   part->type, S("application/vnd.3gpp.mcptt-location-info"));
}

/* Clients take the calling user for the one in danger. */
static void describe_level(session_t *s, info_t *info, bool of_caller)
{
	const call_t *call = s->call;
	const priority_t *priority = &call->priority;

	level_describe(s->arena, info, priority, LEVEL_NORMAL);
	if(!priority->level || uri_equal(s->arena, priority->user, call->caller))
		return;
	if(of_caller)
		info_set(s->arena, info, INFO_ALERT, NO_SPAN);
	else
		info_set(s->arena, info, INFO_CALLING_USER, priority->user);
}

invitation_t invitation_new(session_t *s, request_t *r)
{
	static const info_field_t callers_own[] = {INFO_ACCESS_TOKEN,
			INFO_CLIENT_ID, INFO_REQUIRED, INFO_EMERGENCY, INFO_ALERT,
			INFO_IMMINENT_PERIL, INFO_FLOOR_STATE, INFO_ORIGINATED_BY};
	invitation_t invitation = {0};
	xml_fault_t fault;

	/* A copy, as the script may still read the request's own. */
	if(!r || !r->info_part
			|| !info_read(
					s->arena, MCPTT, r->info_part, &invitation.info, &fault))
		invitation.info = info_new(s->arena, MCPTT);
	for(size_t i = 0; i < COUNT(callers_own); i++)
		info_set(s->arena, &invitation.info, callers_own[i], NO_SPAN);
	call_describe(s, &invitation.info, NO_SPAN);
	describe_level(s, &invitation.info, r);
	for(size_t i = 0; r && i < r->mime.count; i++)
		if(is_passed_on(s, r, &r->mime.parts[i]))
			mime_add_part(s->arena, &invitation.others, &r->mime.parts[i]);
	return invitation;
}

void invitation_send(
		session_t *s, invitation_t *invitation, leg_t *leg, sip_t *invite)
{
	mime_t body = {0};

	info_set(s->arena, &invitation->info, INFO_REQUEST_URI, leg->user);
	if(!s->call->group.len)
		info_set(s->arena, &invitation->info, INFO_CALLED_PARTY, leg->user);
	sip_ask_for(s->arena, invite, S(TAG_MCPTT), MCPTT->icsi);
	mime_add(s->arena, &body, S(TYPE_SDP), leg->sdp);
	mime_add(s->arena, &body, MCPTT->info_type,
			info_write(s->arena, &invitation->info));
	for(size_t i = 0; i < invitation->others.count; i++)
		mime_add_part(s->arena, &body, &invitation->others.parts[i]);
	leg_invite(s, leg, invite, &body);
}

static void add_modes(
		arena_t *arena, sip_t *invite, span_t answer_mode, span_t forced_mode)
{
	headers_add(arena, &invite->headers, H_ANSWER_MODE, answer_mode);
	headers_add(arena, &invite->headers, H_PRIV_ANSWER_MODE, forced_mode);
}

/* 6.3.2.2.5.3. A priority call, or one with keys, needs an INVITE of its own. */
static void use_standing_session(
		session_t *s, span_t user, const device_t *device, sip_t *invite)
{
	const call_t *call = s->call;
	span_t id = !call->anchor.port || device->is_server || call->priority.level
								|| call->anchor.keys.len
						? NO_SPAN
						: standing_find(s->ctx, user, device,
								&(speech_t){.encoding = call->encoding,
										.format = call->format});

	if(!id.len)
		return;
	invite->uri =
			CAT(s->arena, S("sip:mcptt@" INNER_HOST ";gr=" SESSION_MARK), id);
	route_inwards(invite);
}

static void invite_device(session_t *s, invitation_t *invitation, span_t user,
		const device_t *device)
{
	sip_t invite = request_for(s->arena, S("INVITE"), KIND_LEG, device);
	leg_t *leg;

	add_modes(s->arena, &invite, invitation->answer_mode,
			invitation->forced_mode);
	if(!device->is_server)
		commence(s->arena, &invite, device->answer_mode);
	use_standing_session(s, user, device, &invite);
	leg = session_add(
			s, &(leg_t){.dialog = dialog_offer(&invite),
					   .user = user,
					   .client = device->client,
					   .psi = invite.from,
					   .profile = device->profile,
					   .local = !device->is_server && !is_inner(invite.flow),
					   .outgoing = true,
					   .answer_mode = sip_header(&invite, H_ANSWER_MODE),
					   .forced_mode = invitation->forced_mode,
					   .hop = invite.hop,
					   .interval = (uint64_t)config.session_expires});
	if(!leg)
		return;
	if(leg->local)
		leg->party = (party_t){
				.identity = device->identity, .clients = device->client};
	leg->dialog.route = sip_header(&invite, H_ROUTE);
	leg->sdp = s->call->end_to_end ? invitation->sdp : media_offer(s, leg);
	s->call->invited++;
	invitation_send(s, invitation, leg, &invite);
}

void invite_again(session_t *s, leg_t *leg)
{
	invitation_t invitation = invitation_new(s, NULL);
	sip_t invite = leg_ask(s, leg, S("INVITE"));

	invite.hop = leg->hop;
	if(leg->local)
		sip_assert(s->arena, &invite, role_psi(ROLE_PARTICIPATING));
	add_modes(s->arena, &invite, leg->answer_mode, leg->forced_mode);
	invitation_send(s, &invitation, leg, &invite);
}

static bool has_room(const call_t *call)
{
	return !call->group.len
		   || call->joined + call->invited + (call->setup.caller.len > 0)
					  < call->limit;
}

size_t invite_user(session_t *s, invitation_t *invitation, callee_t *callee,
		bool required, verdict_t *refusal)
{
	call_t *call = s->call;
	size_t invited = 0, present;

	callee->caller = call->caller;
	callee->group = call->group;
	callee->is_call = true;
	*refusal = callee_reach(s->ctx, MCPTT, callee);
	/* Legs first, as those that we add would match a nameless device. */
	for(size_t i = callee->count; !s->is_new && i--;)
		if(session_find(s, callee->user, callee->devices[i].client, &present))
			PULL(callee->devices, callee->count, i);
	if(required || invitation->info.fields[INFO_REQUIRED])
		info_set(s->arena, &invitation->info, INFO_REQUIRED,
				required ? S("true") : NO_SPAN);
	for(; invited < callee->count && has_room(call); invited++)
		invite_device(s, invitation, callee->user, &callee->devices[invited]);
	call->setup.cut |= call->setup.caller.len && invited < callee->count;
	return invited;
}

static void invite_member(
		session_t *s, invitation_t *invitation, span_t member, bool required)
{
	setup_t *setup = &s->call->setup;
	callee_t callee = {
			.user = member, .record = user_get(s->ctx, MCPTT, member)};
	verdict_t refusal;
	size_t count;

	if(!user_is_affiliated(s->ctx, &callee.record, s->call->group, NO_SPAN))
		return;
	count = invite_user(s, invitation, &callee, required, &refusal);
	if(required && !count)
		setup->missing = list_with(s->arena, setup->missing, member);
	while(required && count--)
		setup->required = list_with(s->arena, setup->required, member);
}

void invite_members(session_t *s, invitation_t *invitation, span_t except)
{
	const call_t *call = s->call;
	membership_t all = membership_get(s->ctx, MCPTT, call->group);
	span_t required = call->setup.caller.len ? all.required : NO_SPAN;

	LIST_EACH(member, required)
		if(!uri_equal(s->arena, member, except))
			invite_member(s, invitation, member, true);
	LIST_EACH(member, all.members) {
		if(call->setup.cut || ctx_failed(s->ctx))
			return;
		if(!uri_equal(s->arena, member, except)
				&& !(required.len && uri_list_has(s->arena, required, member)))
			invite_member(s, invitation, member, false);
	}
}
