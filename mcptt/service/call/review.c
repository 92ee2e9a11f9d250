/* What changes a call from outside: time, affiliations, documents, operators. */
#include "mcptt/core/bulk.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/party.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"

void call_alarm(ctx_t *ctx, span_t id)
{
	locked_call_t locked = lock_call(ctx, id);

	if(!locked.call)
		alarm_clear(ctx, &calls, id);
	else if(locked.call->until && locked.call->until <= ctx->now)
		call_end(&locked, S("time-limit"));
	else if(locked.call->setup.until && locked.call->setup.until <= ctx->now)
		setup_expired(&locked);
	else if(locked.call->invite_at && locked.call->invite_at <= ctx->now)
		invite_more(&locked);
	call_unlock(&locked);
}

static bool is_constituent(locked_call_t *locked, span_t group)
{
	const group_t *temporary = group_get(locked->ctx, locked->call->group);

	return temporary
		   && uri_list_has(locked->arena, temporary->constituents, group);
}

span_t leg_ending(locked_call_t *locked, const leg_t *leg, bool *lapsed)
{
	const call_t *call = locked->call;
	const pre_established_t *pre_established = &call->pre_established;
	user_in_call_t who = {.user = leg->user,
			.party = leg->local ? &leg->party : NULL,
			.profile = leg->profile};

	if(leg_is_partner(leg))
		return leg->kind == LEG_FOCUS || is_constituent(locked, leg->user)
					   ? NO_SPAN
					   : ENDED_UNAUTHORISED;
	if(leg->kind == LEG_MEMBER) {
		who.group = call->group;
		who.peer = leg->outgoing ? call->caller : call->callee;
		who.controlled = true;
		who.invited = leg->outgoing;
		who.started_call = leg->initiator;
		who.emergency = call->priority.level == LEVEL_EMERGENCY;
	} else {
		who.party = &leg->party;
		who.idle = leg->kind == LEG_HANDSET;
		who.group = pre_established->carried.group;
		who.invited = !leg->outgoing;
		who.peer = leg->outgoing ? pre_established->carried.invited
								 : pre_established->carried.inviting;
		who.emergency = pre_established->emergency.granted;
	}
	return participant_ending(locked->ctx, &who, lapsed);
}

static void review_leg(locked_call_t *locked, leg_t *leg, bool *lapsed)
{
	span_t ending;

	if(!locked->call || leg->leaving)
		return;
	ending = leg_ending(locked, leg, lapsed);
	if(ending.len)
		call_leave(locked, leg, ending);
	else
		media_review(locked, leg);
}

bool leg_review(ctx_t *ctx, span_t id)
{
	locked_call_t locked;
	leg_t *leg = lock_leg(&locked, ctx, id);
	bool lapsed = false;

	if(leg)
		review_leg(&locked, leg, &lapsed);

	return call_unlock(&locked) && !lapsed;
}

bool call_review(ctx_t *ctx, span_t id)
{
	locked_call_t locked = lock_call(ctx, id);
	bool lapsed = false;

	if(locked.call)
		call_load_legs(&locked);
	for(size_t i = 0; i < locked.count; i++)
		review_leg(&locked, locked.legs[i], &lapsed);
	return call_unlock(&locked) && !lapsed;
}

/* 10.1.1.4.4.3 and 6.3.8.1. An emergency call outlasts a sign-on that expires. */
static void follow_loss(locked_call_t *locked, const user_t *user)
{
	span_t name = locked->call->group;
	const group_t *group = group_get(locked->ctx, name);
	size_t count;
	leg_t **own = call_find_legs(locked, user->id, NO_SPAN, &count);

	bool emergency = locked->call->priority.level == LEVEL_EMERGENCY;
	span_t exclusion =
			count ? user_exclusion(locked->ctx, MCPTT, user->id) : NO_SPAN;

	while(count--) {
		leg_t *leg = own[count];

		if(!leg->affiliates.len
				&& !user_is_affiliated(locked->ctx, user, name, leg->client)
				&& (exclusion.len || !emergency
						|| !party_has_lapsed(locked->ctx, user, &leg->party)))
			call_leave(locked, leg, span_or(exclusion, ENDED_DEAFFILIATED));
	}
	if(locked->call && !emergency && group && group->prearranged
			&& !group_is_attended(locked->ctx, group, NO_SPAN))
		call_end(locked, S("too-few-affiliated"));
}

static void follow(ctx_t *ctx, span_t argument)
{
	span_t id = span_cut(&argument, '|'), group = span_cut(&argument, '|');
	locked_call_t locked = lock_group(ctx, group);
	callee_t callee = {
			.user = id, .client = argument, .record = user_get(ctx, MCPTT, id)};
	const client_t *client = user_client(ctx, &callee.record, callee.client);

	if(locked.call
			&& (!client || !uri_list_has(ctx->arena, client->groups, group))) {
		follow_loss(&locked, &callee.record);
	} else if(locked.call && member_get(ctx, MCPTT, group, id)
			  && (span_eq(locked.call->type, TYPE_PREARRANGED)
					  || locked.call->priority.level)) {
		/* 10.1.1.4.6. A node that has yet to reload may not know the member, and
		 * is told again when it does. */
		invitation_t invitation = invitation_new(&locked, NULL);
		verdict_t refusal;

		invite_user(&locked, &invitation, &callee, false, &refusal);
	}
	call_unlock(&locked);
}

void calls_follow(ctx_t *ctx, span_t user, span_t client, span_t group)
{
	if(alarm_count(&group_states)
			&& alarm_exists(ctx, &group_states, uri_key(ctx->arena, group)))
		outbox_task(ctx, follow,
				CAT(ctx->arena, user, S("|"), group, S("|"), client));
}

static void review_group(ctx_t *ctx, span_t key)
{
	locked_call_t locked = lock_group(ctx, key);
	const group_t *group = group_get(ctx, key);

	if(locked.call && (!group || group->disabled))
		call_end(&locked, S("group-disabled"));

	if(!group)
		group_state_put(ctx, key, NO_SPAN, (priority_t){0});
	call_unlock(&locked);
}

void calls_review(ctx_t *ctx)
{
	task_run_each(ctx, review_group, alarm_ids(ctx, &group_states));
	recheck_all_now(ctx, &calls);
}

call_t *call_named(ctx_t *ctx, span_t name)
{
	return uri_is_valid(name) ? group_call_get(ctx, name)
							  : record_get(ctx, &calls, name);
}

int call_end_by_operator(ctx_t *ctx, span_t name)
{
	const call_t *call = call_named(ctx, name);
	locked_call_t locked = lock_call(ctx, call ? call->id : NO_SPAN);
	bool found = locked.call;

	if(found)
		call_end(&locked, S("operator"));
	return !call_unlock(&locked) ? 500 : found ? 200 : 404;
}
