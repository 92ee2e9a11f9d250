/* What changes a call from outside: time, affiliations, documents, operators. */
#include "mcptt/service/call/private.h"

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
	session_close(&s);
}

/* 10.1.1.4.4.3 and 6.3.8.1 */
static void follow_loss(session_t *s, const user_t *user)
{
	span_t name = s->call->group;
	const group_t *group = group_get(s->ctx, name);
	size_t count;
	leg_t **own = session_find(s, user->id, NO_SPAN, &count);

	while(count--)
		if(!own[count]->affiliates.len
				&& !user_is_affiliated(s->ctx, user, name, own[count]->client))
			call_leave(s, own[count], S("deaffiliated"));
	if(s->call && group && group->prearranged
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

/* Those who are affiliated leave with their affiliation. */
static void dismiss_caller(session_t *s)
{
	leg_t *caller = session_leg(s, s->call->setup.caller);

	if(caller && !leg_is_partner(caller)
			&& !member_get(s->ctx, MCPTT, s->call->group, caller->user))
		call_leave(s, caller, S("deaffiliated"));
}

static void review(ctx_t *ctx, span_t key)
{
	session_t s = session_of_group(ctx, key);
	const group_t *group = group_get(ctx, key);

	if(s.call && (!group || group->disabled))
		call_end(&s, S("group-disabled"));
	else if(s.call)
		dismiss_caller(&s);
	if(!group)
		group_state_put(ctx, key, NO_SPAN, (priority_t){0});
	session_close(&s);
}

void calls_review(ctx_t *ctx)
{
	task_run_each(ctx, review, alarm_ids(ctx, KIND_GROUP));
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
