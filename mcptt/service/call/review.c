/* What changes a call from outside: time, affiliations, documents, operators. */
#include "mcptt/service/call/engine.h"

#include "mcptt/core/bulk.h"
#include "mcptt/store/alarm.h"

void call_alarm(ctx_t *ctx, span_t id)
{
	session_t s = session_of_call(ctx, id);

	if(!s.call)
		alarm_clear(ctx, KIND_CALL, id);
	else if(s.call->until && s.call->until <= ctx->now)
		call_end(&s, S("time-limit"));
	else if(s.call->setup.until && s.call->setup.until <= ctx->now)
		setup_expired(&s);
	else if(s.call->invite_at && s.call->invite_at <= ctx->now)
		invite_more(&s);
	session_close(&s);
}

static bool is_constituent(session_t *s, span_t group)
{
	const group_t *temporary = group_get(s->ctx, s->call->group);

	return temporary && uri_list_has(s->arena, temporary->constituents, group);
}

span_t leg_ending(session_t *s, const leg_t *leg, bool *lapsed)
{
	const call_t *call = s->call;
	const standing_t *standing = &call->standing;
	participant_t who = {.user = leg->user,
			.party = leg->local ? &leg->party : NULL,
			.profile = leg->profile};

	if(leg_is_partner(leg))
		return leg->kind == LEG_FOCUS || is_constituent(s, leg->user)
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
		who.group = standing->carried.group;
		who.invited = !leg->outgoing;
		who.peer = leg->outgoing ? standing->carried.invited
								 : standing->carried.inviting;
		who.emergency = standing->emergency.granted;
	}
	return participant_ending(s->ctx, &who, lapsed);
}

static void review_leg(session_t *s, leg_t *leg, bool *lapsed)
{
	span_t ending;

	if(!s->call || leg->leaving)
		return;
	ending = leg_ending(s, leg, lapsed);
	if(ending.len)
		call_leave(s, leg, ending);
	else
		media_review(s, leg);
}

bool leg_review(ctx_t *ctx, span_t id)
{
	session_t s;
	leg_t *leg = session_of_leg(&s, ctx, id);
	bool lapsed = false;

	if(leg)
		review_leg(&s, leg, &lapsed);

	return session_close(&s) && !lapsed;
}

bool call_review(ctx_t *ctx, span_t id)
{
	session_t s = session_of_call(ctx, id);
	bool lapsed = false;

	if(s.call)
		session_load(&s);
	for(size_t i = 0; i < s.count; i++)
		review_leg(&s, s.legs[i], &lapsed);
	return session_close(&s) && !lapsed;
}

/* 10.1.1.4.4.3 and 6.3.8.1. An emergency call outlasts a sign-on that expires. */
static void follow_loss(session_t *s, const user_t *user)
{
	span_t name = s->call->group;
	const group_t *group = group_get(s->ctx, name);
	size_t count;
	leg_t **own = session_find(s, user->id, NO_SPAN, &count);

	bool emergency = s->call->priority.level == LEVEL_EMERGENCY;
	span_t exclusion =
			count ? user_exclusion(s->ctx, MCPTT, user->id) : NO_SPAN;

	while(count--) {
		leg_t *leg = own[count];

		if(!leg->affiliates.len
				&& !user_is_affiliated(s->ctx, user, name, leg->client)
				&& (exclusion.len || !emergency
						|| !party_has_lapsed(s->ctx, user, &leg->party)))
			call_leave(s, leg, span_or(exclusion, ENDED_DEAFFILIATED));
	}
	if(s->call && !emergency && group && group->prearranged
			&& !group_is_attended(s->ctx, group, NO_SPAN))
		call_end(s, S("too-few-affiliated"));
}

static void follow(ctx_t *ctx, span_t argument)
{
	span_t id = span_cut(&argument, '|'), group = span_cut(&argument, '|');
	session_t s = session_of_group(ctx, group);
	callee_t callee = {
			.user = id, .client = argument, .record = user_get(ctx, MCPTT, id)};
	const client_t *client = user_client(ctx, &callee.record, callee.client);

	if(s.call
			&& (!client || !uri_list_has(ctx->arena, client->groups, group))) {
		follow_loss(&s, &callee.record);
	} else if(s.call
			  && (span_eq(s.call->type, TYPE_PREARRANGED)
					  || s.call->priority.level)) {
		/* 10.1.1.4.6 */
		invitation_t invitation = invitation_new(&s, NULL);
		verdict_t refusal;

		invite_user(&s, &invitation, &callee, false, &refusal);
	}
	session_close(&s);
}

void calls_follow(ctx_t *ctx, span_t user, span_t client, span_t group)
{
	if(alarm_count(KIND_GROUP)
			&& alarm_exists(ctx, KIND_GROUP, uri_key(ctx->arena, group)))
		outbox_task(ctx, follow,
				CAT(ctx->arena, user, S("|"), group, S("|"), client));
}

static void review_group(ctx_t *ctx, span_t key)
{
	session_t s = session_of_group(ctx, key);
	const group_t *group = group_get(ctx, key);

	if(s.call && (!group || group->disabled))
		call_end(&s, S("group-disabled"));

	if(!group)
		group_state_put(ctx, key, NO_SPAN, (priority_t){0});
	session_close(&s);
}

void calls_review(ctx_t *ctx)
{
	keys_t ids;

	task_run_each(ctx, review_group, alarm_ids(ctx, KIND_GROUP));
	ids = alarm_ids(ctx, KIND_CALL);
	for(size_t i = 0; i < ids.count; i++)
		recheck_now(ctx, KIND_CALL, ids.items[i]);
}

call_t *call_named(ctx_t *ctx, span_t name)
{
	return uri_is_valid(name) ? group_call_get(ctx, name)
							  : record_get(ctx, &calls, name);
}

int call_end_by_operator(ctx_t *ctx, span_t name)
{
	const call_t *call = call_named(ctx, name);
	session_t s = session_of_call(ctx, call ? call->id : NO_SPAN);
	bool found = s.call;

	if(found)
		call_end(&s, S("operator"));
	return !session_close(&s) ? 500 : found ? 200 : 404;
}
