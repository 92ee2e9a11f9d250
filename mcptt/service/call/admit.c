/* Starts a call for an allowed INVITE, or lets its sender join one. */
#include "mcptt/core/respond.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/service/user/selection.h"
#include "mcptt/store/documents.h"

call_t *call_new(locked_call_t *locked, request_t *r, span_t id)
{
	const call_facts_t *facts = call_facts(r);

	locked->call = NEW(locked->arena, call_t);
	locked->has_all = locked->is_new = true;
	if(locked->call)
		*locked->call = (call_t){.id = id,
				.type = facts->type,
				.caller = facts->user,
				.callee = facts->callee,
				.made = locked->ctx->now,
				.advertised = r->sip.advertised,
				.priority = facts->priority,
				.resource_priority =
						level_vouch(locked->arena, &r->sip, facts->raises)};
	return locked->call;
}

leg_t *leg_new(locked_call_t *locked, request_t *r, leg_t model)
{
	leg_t *leg;

	model.dialog = dialog_accept(locked->arena, &r->sip,
			tag_new(locked->arena, &legs), r->script.identity.len);
	leg = call_add_leg(locked, &model);
	if(leg)
		leg_take(leg, &r->sip);
	return leg;
}

/* The leg is in its user's index by now. So if the user has logged off or been
 * barred since the checks, either we see that here, or the user's review finds
 * the leg. */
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

static leg_t *new_leg(locked_call_t *locked, request_t *r)
{
	bool local = r->role == ROLE_PARTICIPATING;
	leg_t *leg = leg_new(locked, r,
			(leg_t){.user = call_facts(r)->user,
					.client = call_facts(r)->client,
					.psi = role_psi(ROLE_CONTROLLING),
					.profile = caller_selection(r),
					.local = local,
					.began_urgent = call_facts(r)->raises == LEVEL_EMERGENCY,
					.affiliates = call_affiliation(r),
					.anonymous = sip_wants_privacy(locked->arena, &r->sip)});

	return leg && leg_identify(leg, r) ? leg : NULL;
}

void caller_wait(locked_call_t *locked, leg_t *caller, uint64_t minimum)
{
	sip_t trying = leg_reply(locked, caller, 100);

	outbox_response(locked->ctx, &trying);
	caller->initiator = true;
	caller->expires = locked->ctx->now + INVITE_TIME;
	locked->call->setup.caller = leg_id(caller);
	locked->call->setup.minimum = minimum ? minimum : 1;
}

static bool refuse_for(locked_call_t *locked, request_t *r, int code,
		span_t clause, span_t why)
{
	request_refuse(r, 480, code, clause, why);
	return call_refuse(locked, r);
}

static void invite_targets(locked_call_t *locked, request_t *r,
		answer_modes_t modes, verdict_t *refusal)
{
	invitation_t invitation = invitation_new(locked, r);
	map_t done = MAP(locked->arena);

	invitation.sdp = r->offer.text;
	if(span_eq(locked->call->type, TYPE_PRIVATE)) {
		invitation.answer_mode = modes.asked;
		invitation.forced_mode = modes.forced;
	} else {
		invitation.forced_mode = S("Manual");
	}
	for(size_t i = 0; i < r->list.count; i++) {
		const resource_t *entry = &r->list.entries[i];

		/* URIs that share a key name one user, though they may be unequal. */
		if(!entry->uri.len
				|| !map_add(&done, uri_key(locked->arena, entry->uri)))
			continue;
		invite_user(locked, &invitation, &(callee_t){.user = entry->uri}, false,
				refusal);
	}
}

bool call_private(request_t *r, answer_modes_t modes)
{
	service_config_t service = service_config_get(r->ctx, MCPTT);
	span_t id = text_random(r->arena);
	verdict_t refusal = {0};
	locked_call_t locked;
	leg_t *caller;

	r->allowed = NULL;
	if(!accept_request(r))
		return !r->verdict.status;
	locked = lock_call(r->ctx, id);
	if(!call_new(&locked, r, id) || !(caller = new_leg(&locked, r)))
		return call_refuse(&locked, r);
	locked.call->limit = 2;
	if(!media_begin(&locked, r))
		return call_refuse(&locked, r);
	locked.call->duration = locked.call->floor
									? service.private_time_with_floor
									: service.private_time_without_floor;
	level_change(&locked, caller, r);
	if(!locked.call->end_to_end && !media_answer(&locked, caller, r))
		return call_refuse(&locked, r);
	caller_wait(&locked, caller, 1);
	invite_targets(&locked, r, modes, &refusal);
	if(locked.call->invited)
		return call_commit(&locked, r);
	if(!refusal.status || !span_eq(locked.call->type, TYPE_PRIVATE))
		return refuse_for(&locked, r, WARN_NONE, S("24.379 11.1.1.4.2"),
				S("none of the targets can be reached"));
	r->verdict = refusal;
	return call_refuse(&locked, r);
}

bool group_call_new(locked_call_t *locked, request_t *r)
{
	const group_t *group = call_facts(r)->document;
	call_t *call = call_new(locked, r, text_random(locked->arena));

	if(!call)
		return false;
	call->group = group->id;
	call->limit = group->max_participants;
	call->duration = group->max_duration;
	call->merge.temporary = group->constituents.len;
	call->broadcast =
			group->prearranged && info_is_true(&r->info, INFO_BROADCAST);
	if(!media_begin(locked, r))
		return false;
	/* We store this before we look who is affiliated. Otherwise a user who
	 * affiliates just then would be invited neither by us nor by late entry. */
	group_state_put(locked->ctx, call->group, call->id, call->priority);
	return true;
}

static bool start_prearranged(
		locked_call_t *locked, request_t *r, leg_t *caller, bool announce)
{
	const group_t *group = call_facts(r)->document;
	setup_t *setup = &locked->call->setup;
	invitation_t invitation = invitation_new(locked, r);

	caller_wait(locked, caller, group->min_to_start);
	setup->proceed = group->proceed;
	EXTENSIONS_EACH(hooks, call_hooks)
		if(hooks->on_start)
			hooks->on_start(locked, &invitation, group);
	invite_members(locked, &invitation, caller->user);
	if(setup->missing.len && !setup->proceed)
		return refuse_for(locked, r, WARN_ABANDONED, S("24.379 6.3.3.3"),
				CAT(locked->arena, S("required, and cannot be invited: "),
						setup->missing));
	if(locked->call->invited < setup->minimum && !locked->call->next_member)
		return refuse_for(locked, r, WARN_NONE, S("24.379 6.3.5.5"),
				CAT(locked->arena, S("too few members of "), group->id,
						S(" can be invited")));
	if(setup->required.len && group->acknowledge_time)
		setup->until = locked->ctx->now + group->acknowledge_time;
	if(announce && setup->cut)
		level_announce(locked, caller->user, call_facts(r)->priority.level);
	return call_commit(locked, r);
}

/* A client that calls again has lost its old leg, or crossed our invitation. */
static void replace_old_legs(locked_call_t *locked, leg_t *leg, span_t chosen)
{
	size_t count;
	leg_t **old = call_find_legs(locked, leg->user, NO_SPAN, &count);

	while(count--) {
		leg_t *other = old[count];

		bool is_same_client =
				leg->client.len && span_is(other->client, leg->client);

		if(other == leg || !(is_same_client || span_eq(leg_id(other), chosen))
				|| span_eq(locked->call->setup.caller, leg_id(other)))
			continue;
		leg->initiator |= other->initiator;
		call_remove(locked, other, S("replaced"));
	}
}

static void enter(locked_call_t *locked, request_t *r, leg_t *leg)
{
	sip_t response = leg_reply(locked, leg, 200);

	if(call_facts(r)->call && !call_facts(r)->session.len
			&& span_eq(locked->call->type, TYPE_PREARRANGED))
		warn_in(locked->arena, &response.headers,
				&(warning_t){MCPTT, WARN_SESSION_EXISTS, NO_SPAN});
	leg_accept(locked, leg, &response, NO_SPAN);
	call_join(locked, leg);
	setup_answered(locked, leg, NO_SPAN);
	replace_old_legs(locked, leg, call_facts(r)->replaces);
}

bool call_group(request_t *r)
{
	const call_facts_t *facts = call_facts(r);
	locked_call_t locked;
	leg_t *leg;
	bool announce;

	if(!accept_request(r))
		return !r->verdict.status;
	locked = lock_group(r->ctx, facts->group);
	if(!group_admit(r) || (!locked.call && !group_call_new(&locked, r))
			|| !(leg = new_leg(&locked, r)))
		return call_refuse(&locked, r);
	if(facts->call && call_is_full(locked.call) && !facts->replaces.len)
		call_displace(&locked, facts->user);
	announce = level_change(&locked, leg, r);
	if(!media_answer(&locked, leg, r))
		return call_refuse(&locked, r);
	if(!facts->call && facts->document->prearranged)
		return start_prearranged(&locked, r, leg, announce);
	enter(&locked, r, leg);
	if(announce)
		level_announce(&locked, leg->user, facts->priority.level);
	return call_commit(&locked, r);
}
