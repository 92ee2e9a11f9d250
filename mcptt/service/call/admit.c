/* An allowed INVITE starts a call, or joins one. */
#include "mcptt/service/user/selection.h"
#include "mcptt/service/call/engine.h"

#include "mcptt/service/call/implicit.h"

call_t *call_new(session_t *s, request_t *r, span_t id)
{
	const call_facts_t *facts = r->call;

	s->call = NEW(s->arena, call_t);
	s->has_all = s->is_new = true;
	if(s->call)
		*s->call = (call_t){.id = id,
				.type = facts->type,
				.caller = facts->user,
				.callee = facts->callee,
				.made = s->ctx->now,
				.advertised = r->sip.advertised,
				.priority = facts->priority,
				.resource_priority =
						level_vouch(s->arena, &r->sip, facts->raises)};
	return s->call;
}

leg_t *leg_new(session_t *s, request_t *r, leg_t model)
{
	leg_t *leg;

	model.dialog = dialog_accept(s->arena, &r->sip, tag_new(s->arena, KIND_LEG),
			r->script.identity.len);
	leg = session_add(s, &model);
	if(leg)
		leg_take(leg, &r->sip);
	return leg;
}

/* The leg is in its user's index by now. So either we see a log-off or a bar that
 * has come since the checks, or its review finds the leg. */
bool leg_identify(leg_t *leg, request_t *r)
{
	leg->party = party_of_request(r);
	if(!user_is_barred(r->ctx, leg->user)
			&& (r->role != ROLE_PARTICIPATING || leg->party.clients.len))
		return true;
	return request_refuse(r, 404, WARN_USER_UNKNOWN, S("24.379 7.3"),
			CAT(r->arena, leg->user,
					S(" has just logged off, or been barred")));
}

static leg_t *new_leg(session_t *s, request_t *r)
{
	bool local = r->role == ROLE_PARTICIPATING;
	leg_t *leg = leg_new(s, r,
			(leg_t){.user = r->call->user,
					.client = r->call->client,
					.psi = role_psi(ROLE_CONTROLLING),
					.profile = caller_selection(r),
					.local = local,
					.began_urgent = r->call->raises == LEVEL_EMERGENCY,
					.affiliates = implicit_affiliation(r),
					.anonymous = sip_wants_privacy(s->arena, &r->sip)});

	return leg && leg_identify(leg, r) ? leg : NULL;
}

void caller_wait(session_t *s, leg_t *caller, uint64_t minimum)
{
	sip_t trying = leg_reply(s, caller, 100);

	outbox_response(s->ctx, &trying);
	caller->initiator = true;
	caller->expires = s->ctx->now + INVITE_TIME;
	s->call->setup.caller = leg_id(caller);
	s->call->setup.minimum = minimum ? minimum : 1;
}

static bool refuse_for(
		session_t *s, request_t *r, int code, span_t clause, span_t why)
{
	request_refuse(r, 480, code, clause, why);
	return session_refuse(s, r);
}

static void invite_targets(
		session_t *s, request_t *r, answer_modes_t modes, verdict_t *refusal)
{
	invitation_t invitation = invitation_new(s, r);
	map_t done = MAP(s->arena);

	invitation.sdp = r->offer.text;
	if(span_eq(s->call->type, TYPE_PRIVATE)) {
		invitation.answer_mode = modes.asked;
		invitation.forced_mode = modes.forced;
	} else {
		invitation.forced_mode = S("Manual");
	}
	for(size_t i = 0; i < r->list.count; i++) {
		const resource_t *entry = &r->list.entries[i];

		/* URIs that share a key name one user, though they may be unequal. */
		if(!entry->uri.len || !map_add(&done, uri_key(s->arena, entry->uri)))
			continue;
		invite_user(s, &invitation, &(callee_t){.user = entry->uri}, false,
				refusal);
	}
}

bool call_private(request_t *r, answer_modes_t modes)
{
	service_config_t service = service_config_get(r->ctx, MCPTT);
	span_t id = text_random(r->arena);
	verdict_t refusal = {0};
	session_t s;
	leg_t *caller;

	r->allowed = PROCEDURE_UNKNOWN;
	if(!accept_request(r))
		return !r->verdict.status;
	s = session_of_call(r->ctx, id);
	if(!call_new(&s, r, id) || !(caller = new_leg(&s, r)))
		return session_refuse(&s, r);
	s.call->limit = 2;
	if(!media_begin(&s, r))
		return session_refuse(&s, r);
	s.call->duration = s.call->floor ? service.private_time_with_floor
									 : service.private_time_without_floor;
	level_change(&s, caller, r);
	if(!s.call->end_to_end && !media_answer(&s, caller, r))
		return session_refuse(&s, r);
	caller_wait(&s, caller, 1);
	invite_targets(&s, r, modes, &refusal);
	if(s.call->invited)
		return session_commit(&s, r);
	if(!refusal.status || !span_eq(s.call->type, TYPE_PRIVATE))
		return refuse_for(&s, r, WARN_NONE, S("24.379 11.1.1.4.2"),
				S("none of the targets can be reached"));
	r->verdict = refusal;
	return session_refuse(&s, r);
}

bool group_call_new(session_t *s, request_t *r)
{
	const group_t *group = r->call->document;
	call_t *call = call_new(s, r, text_random(s->arena));

	if(!call)
		return false;
	call->group = group->id;
	call->limit = group->max_participants;
	call->duration = group->max_duration;
	call->merge.temporary = group->constituents.len;
	call->broadcast =
			group->prearranged && info_is_true(&r->info, INFO_BROADCAST);
	if(!media_begin(s, r))
		return false;
	/* Before we look who is affiliated, or one who affiliates just then would
	 * be invited by neither. */
	group_state_put(s->ctx, call->group, call->id, call->priority);
	return true;
}

static bool start_prearranged(
		session_t *s, request_t *r, leg_t *caller, bool announce)
{
	const group_t *group = r->call->document;
	setup_t *setup = &s->call->setup;
	invitation_t invitation = invitation_new(s, r);

	caller_wait(s, caller, group->min_to_start);
	setup->proceed = group->proceed;
	invite_constituents(s, &invitation, group);
	invite_members(s, &invitation, caller->user);
	if(setup->missing.len && !setup->proceed)
		return refuse_for(s, r, WARN_ABANDONED, S("24.379 6.3.3.3"),
				CAT(s->arena, S("required, and cannot be invited: "),
						setup->missing));
	if(s->call->invited < setup->minimum && !s->call->next_member)
		return refuse_for(s, r, WARN_NONE, S("24.379 6.3.5.5"),
				CAT(s->arena, S("too few members of "), group->id,
						S(" can be invited")));
	if(setup->required.len && group->acknowledge_time)
		setup->until = s->ctx->now + group->acknowledge_time;
	if(announce && setup->cut)
		level_announce(s, caller->user, r->call->priority.level);
	return session_commit(s, r);
}

/* A client that calls again has lost its old leg, or crossed our invitation. */
static void replace_old_legs(session_t *s, leg_t *leg, span_t chosen)
{
	size_t count;
	leg_t **old = session_find(s, leg->user, NO_SPAN, &count);

	while(count--) {
		leg_t *other = old[count];

		bool is_same_client =
				leg->client.len && span_is(other->client, leg->client);

		if(other == leg || !(is_same_client || span_eq(leg_id(other), chosen))
				|| span_eq(s->call->setup.caller, leg_id(other)))
			continue;
		leg->initiator |= other->initiator;
		call_remove(s, other, S("replaced"));
	}
}

static void enter(session_t *s, request_t *r, leg_t *leg)
{
	sip_t response = leg_reply(s, leg, 200);

	if(r->call->call && !r->call->session.len
			&& span_eq(s->call->type, TYPE_PREARRANGED))
		warn_in(s->arena, &response.headers,
				&(warning_t){MCPTT, WARN_SESSION_EXISTS, NO_SPAN});
	leg_accept(s, leg, &response, NO_SPAN);
	call_join(s, leg);
	setup_answered(s, leg, NO_SPAN);
	replace_old_legs(s, leg, r->call->replaces);
}

bool call_group(request_t *r)
{
	const call_facts_t *facts = r->call;
	session_t s;
	leg_t *leg;
	bool announce;

	if(!accept_request(r))
		return !r->verdict.status;
	s = session_of_group(r->ctx, facts->group);
	if(!group_admit(r) || (!s.call && !group_call_new(&s, r))
			|| !(leg = new_leg(&s, r)))
		return session_refuse(&s, r);
	if(facts->call && call_is_full(s.call) && !facts->replaces.len)
		call_displace(&s, facts->user);
	announce = level_change(&s, leg, r);
	if(!media_answer(&s, leg, r))
		return session_refuse(&s, r);
	if(!facts->call && facts->document->prearranged)
		return start_prearranged(&s, r, leg, announce);
	enter(&s, r, leg);
	if(announce)
		level_announce(&s, leg->user, facts->priority.level);
	return session_commit(&s, r);
}
