/* Builds and sends the INVITEs to a call's callees and members (TS 24.379
 * 6.3.3.1.2 and 6.3.5.5). */
#include "mcptt/base/port.h"
#include "mcptt/base/uri_set.h"
#include "mcptt/core/burst.h"
#include "mcptt/core/extension.h"
#include "mcptt/core/inner.h"
#include "mcptt/format/answer_mode.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/check_allowance.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/relay/terminate.h"
#include "mcptt/store/documents.h"

void call_describe(locked_call_t *locked, info_t *info, span_t user)
{
	const call_t *call = locked->call;

	info_set(locked->arena, info, INFO_TYPE, call->type);
	info_set(locked->arena, info, INFO_REQUEST_URI, user);
	info_set(locked->arena, info, INFO_CALLING_USER, call->caller);
	info_set(locked->arena, info, INFO_CALLED_PARTY,
			call->group.len ? NO_SPAN : user);
	/* 6.3.4.1.2 */
	info_set(locked->arena, info, INFO_CALLING_GROUP,
			span_or(call->merge.into, call->group));
	info_set(locked->arena, info, INFO_ASSOCIATED_GROUP,
			call->merge.into.len ? call->group : NO_SPAN);
	info_set(locked->arena, info, INFO_BROADCAST,
			call->broadcast ? S("true") : NO_SPAN);
}

static bool is_position(const part_t *part)
{
	return span_starts(
			part->type, S("application/vnd.3gpp.mcptt-location-info"));
}

static bool is_passed_on(
		const locked_call_t *locked, const request_t *r, const part_t *part)
{
	if(part == r->info_part || span_is(part->type, S(TYPE_SDP))
			|| span_is(part->type, S(TYPE_RESOURCE_LISTS)))
		return false;
	/* Where the caller is concerns the others only in an emergency. */
	return locked->call->priority.level || !is_position(part);
}

/* Clients take the calling user to be the one in danger. */
static void describe_level(locked_call_t *locked, info_t *info, bool of_caller)
{
	const call_t *call = locked->call;
	const priority_t *priority = &call->priority;

	level_describe(locked->arena, info, priority, LEVEL_NORMAL);
	if(!priority->level
			|| uri_equal(locked->arena, priority->user, call->caller))
		return;
	if(of_caller)
		info_set(locked->arena, info, INFO_ALERT, NO_SPAN);
	else
		info_set(locked->arena, info, INFO_CALLING_USER, priority->user);
}

/* Returns a copy, as the script may still read the request's own mcptt-info. */
static info_t callers_info(locked_call_t *locked, request_t *r)
{
	info_t info;

	if(!r || !r->info_part
			|| !info_read(locked->arena, MCPTT, r->info_part, &info,
					&(xml_fault_t){0}))
		return info_new(locked->arena, MCPTT);
	if(r->role == ROLE_PARTICIPATING)
		info_drop_claims(locked->arena, &info);
	else
		info_drop_look_alikes(&info);
	return info;
}

static void note_left_out(locked_call_t *locked, span_t what)
{
	port_log(SAY_NOTICE,
			CAT(locked->arena, S("the "), what, S(" of "), locked->call->caller,
					S(" is too large to copy into each invitation")));
}

/* The location is copied first, as it matters most in an emergency. */
static void copy_parts(locked_call_t *locked, invitation_t *invitation,
		request_t *r, size_t room)
{
	for(int round = 0; round < 2; round++)
		for(size_t i = 0; i < r->mime.count; i++) {
			const part_t *part = &r->mime.parts[i];
			size_t size = span_or(part->whole, part->content).len;

			if(!is_passed_on(locked, r, part) || is_position(part) == round)
				continue;
			if(size > room) {
				note_left_out(locked, S("further body part"));
				continue;
			}
			room -= size;
			invitation->size += size;
			mime_add_part(locked->arena, &invitation->others, part);
		}
}

invitation_t invitation_new(locked_call_t *locked, request_t *r)
{
	static const info_field_t callers_own[] = {INFO_ACCESS_TOKEN,
			INFO_CLIENT_ID, INFO_REQUIRED, INFO_EMERGENCY, INFO_ALERT,
			INFO_IMMINENT_PERIL, INFO_FLOOR_STATE, INFO_ORIGINATED_BY,
			INFO_ORGANISATION, INFO_CONTROLLER, INFO_USER_LIST,
			INFO_GROUP_LIST};
	bool is_for_many = locked->call->group.len || (r && r->list.count > 1);
	invitation_t invitation = {.info = callers_info(locked, r)};

	for(size_t i = 0; i < COUNT(callers_own); i++)
		info_set(locked->arena, &invitation.info, callers_own[i], NO_SPAN);
	if(r && is_for_many)
		invitation.size = info_write(locked->arena, &invitation.info).len;
	if(invitation.size > MAX_COPIED_INFO) {
		note_left_out(locked, S("mcptt-info"));
		invitation = (invitation_t){.info = info_new(locked->arena, MCPTT)};
	}
	call_describe(locked, &invitation.info, NO_SPAN);
	describe_level(locked, &invitation.info, r);
	if(r)
		copy_parts(locked, &invitation, r,
				is_for_many ? MAX_COPIED_PARTS : SIZE_MAX);
	return invitation;
}

void invitation_send(locked_call_t *locked, invitation_t *invitation,
		leg_t *leg, sip_t *invite)
{
	mime_t body = {0};

	info_set(locked->arena, &invitation->info, INFO_REQUEST_URI, leg->user);
	if(!locked->call->group.len)
		info_set(
				locked->arena, &invitation->info, INFO_CALLED_PARTY, leg->user);
	sip_ask_for(locked->arena, invite, S(TAG_MCPTT), MCPTT->icsi);
	mime_add(locked->arena, &body, S(TYPE_SDP), leg->sdp);
	mime_add(locked->arena, &body, MCPTT->info_type,
			info_write(locked->arena, &invitation->info));
	for(size_t i = 0; i < invitation->others.count; i++)
		mime_add_part(locked->arena, &body, &invitation->others.parts[i]);
	leg_invite(locked, leg, invite, &body);
}

static void add_modes(
		arena_t *arena, sip_t *invite, span_t answer_mode, span_t forced_mode)
{
	headers_add(arena, &invite->headers, H_ANSWER_MODE, answer_mode);
	headers_add(arena, &invite->headers, H_PRIV_ANSWER_MODE, forced_mode);
}

/* 6.3.2.2.5.3. A priority call, or one with keys, needs an INVITE of its own. */
static void use_pre_established(locked_call_t *locked, span_t user,
		const device_t *device, sip_t *invite)
{
	const call_t *call = locked->call;
	span_t id =
			!call->media.port || device->is_server || call->priority.level
							|| call->media.keys.len
					? NO_SPAN
					: EXTENSION(pre_established_hooks)
							  ->find(locked->ctx, user, device,
									  &(speech_t){.encoding = call->encoding,
											  .format = call->format},
									  call->protocol);

	if(!id.len)
		return;
	invite->uri = CAT(
			locked->arena, S("sip:mcptt@" INNER_HOST ";gr=" SESSION_MARK), id);
	route_inwards(invite);
}

static void invite_device(locked_call_t *locked, invitation_t *invitation,
		span_t user, const device_t *device)
{
	sip_t invite = request_for(locked->arena, S("INVITE"), &legs, device);
	leg_t *leg;

	add_modes(locked->arena, &invite, invitation->answer_mode,
			invitation->forced_mode);
	if(!device->is_server)
		commence(locked->arena, &invite, device->answer_mode);
	use_pre_established(locked, user, device, &invite);
	leg = call_add_leg(locked,
			&(leg_t){.dialog = dialog_offer(&invite),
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
	leg->anonymous = leg->local
					 && EXTENSION(pre_established_hooks)
								->wants_privacy(locked->ctx, user);
	leg->dialog.route = sip_header(&invite, H_ROUTE);
	media_give_ports(locked, leg, device);
	leg->sdp = locked->call->end_to_end ? invitation->sdp
										: media_offer(locked, leg);
	locked->call->invited++;
	invitation_send(locked, invitation, leg, &invite);
}

void invite_again(locked_call_t *locked, leg_t *leg)
{
	invitation_t invitation = invitation_new(locked, NULL);
	sip_t invite = leg_ask(locked, leg, S("INVITE"));

	invite.hop = leg->hop;
	if(leg->local)
		sip_assert(locked->arena, &invite, role_psi(ROLE_PARTICIPATING));
	add_modes(locked->arena, &invite, leg->answer_mode, leg->forced_mode);
	invitation_send(locked, &invitation, leg, &invite);
}

static bool has_room(const call_t *call)
{
	return !call->group.len
		   || call->joined + call->invited + (call->setup.caller.len > 0)
					  < call->limit;
}

size_t invite_user(locked_call_t *locked, invitation_t *invitation,
		callee_t *callee, bool required, verdict_t *refusal)
{
	call_t *call = locked->call;
	size_t invited = 0, present;

	callee->caller = call->caller;
	callee->group = call->group;
	callee->is_call = true;
	*refusal = callee_reach(locked->ctx, MCPTT, callee);
	/* Devices that have a leg are dropped before any is invited. Otherwise a leg
	 * that we add would match a device without a client ID. */
	for(size_t i = callee->count; !locked->is_new && i--;)
		if(call_find_legs(
				   locked, callee->user, callee->devices[i].client, &present))
			PULL(callee->devices, callee->count, i);
	present = 0;
	if(call->group.len && !locked->is_new)
		call_find_legs(locked, callee->user, NO_SPAN, &present);
	/* Those that signed on last are the likeliest to be in use. */
	while(call->group.len && callee->count
			&& present + callee->count > MAX_LEGS_PER_USER)
		PULL(callee->devices, callee->count, 0);
	if(required || invitation->info.fields[INFO_REQUIRED])
		info_set(locked->arena, &invitation->info, INFO_REQUIRED,
				required ? S("true") : NO_SPAN);
	for(; invited < callee->count && has_room(call); invited++)
		invite_device(
				locked, invitation, callee->user, &callee->devices[invited]);
	call->setup.cut |= call->setup.caller.len && invited < callee->count;
	return invited;
}

static void invite_member(locked_call_t *locked, invitation_t *invitation,
		span_t member, bool required)
{
	setup_t *setup = &locked->call->setup;
	callee_t callee = {
			.user = member, .record = user_get(locked->ctx, MCPTT, member)};
	verdict_t refusal;
	size_t count;

	if(!user_is_affiliated(
			   locked->ctx, &callee.record, locked->call->group, NO_SPAN))
		return;
	count = invite_user(locked, invitation, &callee, required, &refusal);
	if(required && !count)
		setup->missing = list_with(locked->arena, setup->missing, member);
	while(required && count--)
		setup->required = list_with(locked->arena, setup->required, member);
}

/* Goes on from the call's next member, and skips the members in `except`. */
static void invite_some(locked_call_t *locked, invitation_t *invitation,
		span_t members, span_t except, size_t burst)
{
	call_t *call = locked->call;
	uint64_t first = call->next_member, number = 0,
			 most = call->invited + burst;
	uri_set_t passed = uri_set_of(locked->arena, except);

	call->next_member = call->invite_at = 0;
	LIST_EACH(member, members) {
		if(++number < first)
			continue;
		if(call->setup.cut || ctx_failed(locked->ctx))
			return;
		if(call->invited >= most) {
			call->next_member = number;
			call->invite_at = locked->ctx->now + BURST_PAUSE;
			return;
		}
		if(!uri_set_has(&passed, member))
			invite_member(locked, invitation, member, false);
	}
}

void invite_members(
		locked_call_t *locked, invitation_t *invitation, span_t except)
{
	call_t *call = locked->call;
	membership_t all = membership_get(locked->ctx, MCPTT, call->group);
	span_t required = call->setup.caller.len ? all.required : NO_SPAN;
	size_t size = PLAIN_SIZE + invitation->size;
	uint64_t before = call->invited;

	LIST_EACH(member, required)
		if(!uri_equal(locked->arena, member, except))
			invite_member(locked, invitation, member, true);
	call->next_member = 1;
	invite_some(locked, invitation, all.members,
			except.len ? list_with(locked->arena, required, except) : required,
			burst_first(size, call->priority.level == LEVEL_EMERGENCY));
	burst_charge(locked->ctx, except, call->invited - before, size);
	if(call->next_member)
		port_log(
				SAY_NOTICE, CAT(locked->arena, S("some invitations to "),
									call->group, S(" wait for shared memory")));
}

void invite_more(locked_call_t *locked)
{
	const call_t *call = locked->call;
	membership_t all = membership_get(locked->ctx, MCPTT, call->group);
	invitation_t invitation = invitation_new(locked, NULL);
	bool is_chat = span_eq(call->type, TYPE_CHAT) && !call->merge.focus.len;
	span_t except = is_chat ? call->priority.user : call->caller;

	/* The required members went first, unless an operator started the call. */
	if(!is_chat && !span_eq(call->caller, call->group))
		except = list_with(locked->arena, all.required, except);
	/* A chat invites only while its level is raised. */
	if(is_chat && !call->priority.level)
		all.members = NO_SPAN;
	invite_some(locked, &invitation, all.members, except,
			burst_next(PLAIN_SIZE, call->priority.level == LEVEL_EMERGENCY));
}
