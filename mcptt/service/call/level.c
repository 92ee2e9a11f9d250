/* Raises, cancels and announces emergency and imminent peril (TS 24.379
 * 6.3.3.1.11, 6.3.3.1.16 and 10.1.1.4.7). */
#include "mcptt/core/hooks.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"

void level_describe(arena_t *arena, info_t *info, const priority_t *priority,
		uint64_t before)
{
	if(before > priority->level)
		info_set_flag(arena, info, level_indicator(before), false);
	if(priority->level)
		info_set_flag(arena, info, level_indicator(priority->level), true);
	/* An alert that outlasts its emergency goes unmentioned: true would be an
	 * invalid mix, and false would cancel it. */
	if(priority->level == LEVEL_EMERGENCY
			|| (before == LEVEL_EMERGENCY && !priority->alert))
		info_set_flag(arena, info, INFO_ALERT, priority->alert);
}

span_t level_resource_priority(locked_call_t *locked)
{
	if(!locked->knows_priorities) {
		service_config_t service = service_config_get(locked->ctx, MCPTT);

		locked->priorities[LEVEL_NORMAL] = service.normal_priority;
		locked->priorities[LEVEL_PERIL] = service.peril_priority;
		locked->priorities[LEVEL_EMERGENCY] = service.emergency_priority;
		locked->knows_priorities = true;
	}
	return span_or(locked->priorities[locked->call->priority.level],
			locked->call->resource_priority);
}

/* This value is used only where the service configuration has none. Nothing then
 * says which values are for ordinary calls, so we pass one on only for an
 * authorised level. */
span_t level_vouch(arena_t *arena, const sip_t *request, uint64_t level)
{
	span_t values =
			level ? headers_list(arena, &request->headers, H_RESOURCE_PRIORITY)
				  : NO_SPAN;

	while(values.len) {
		span_t value = value_cut(&values, ',');

		if(priority_is_mcptts(value))
			return value;
	}
	return NO_SPAN;
}

void duration_start(locked_call_t *locked)
{
	call_t *call = locked->call;

	if(call->group.len && call->priority.level == LEVEL_EMERGENCY)
		call->until = 0;
	else if(call->started && call->duration && !call->until)
		call->until = locked->ctx->now + call->duration;
}

/* TNG2 */
static uint64_t level_deadline(ctx_t *ctx, span_t name, uint64_t level)
{
	const group_t *group = name.len ? group_get(ctx, name) : NULL;
	uint64_t time = 0;

	if(group && level == LEVEL_PERIL)
		time = group->peril_time;
	else if(group && level == LEVEL_EMERGENCY)
		time = sooner(group->emergency_time,
				service_config_get(ctx, MCPTT).emergency_time);
	return time ? ctx->now + time : 0;
}

void level_set(locked_call_t *locked, span_t group, priority_t priority,
		span_t resource_priority)
{
	if(group.len)
		group_state_put(locked->ctx, group,
				locked->call ? locked->call->id : NO_SPAN, priority);
	if(!locked->call)
		return;
	/* Each leg that is loaded will see that its peer must be told. */
	call_load_legs(locked);
	if(priority.level != locked->call->priority.level)
		for(size_t i = 0; i < locked->count; i++)
			locked->legs[i]->raised = locked->legs[i]->alerted = false;
	locked->call->priority = priority;
	locked->call->merge.borrowed = false;
	locked->call->resource_priority = resource_priority;
	duration_start(locked);
}

/* A refresh repeats the indicator, but a second user in danger is news. */
static bool is_news(
		locked_call_t *locked, const leg_t *leg, const call_facts_t *facts)
{
	const priority_t *now = &locked->call->priority;
	bool own = uri_equal(locked->arena, now->user, leg->user);

	if(facts->raises != now->level)
		return facts->raises > now->level;
	if(facts->alert)
		return !leg->alerted && !(own && now->alert);
	return facts->raises && locked->call->group.len && !leg->raised && !own;
}

bool level_change(locked_call_t *locked, leg_t *leg, request_t *r)
{
	const call_facts_t *facts = call_facts(r);
	const call_t *call = locked->call;
	priority_t next = {
			.level = facts->raises, .user = leg->user, .alert = facts->alert};
	bool changes = facts->cancels || is_news(locked, leg, facts);

	locked->level_changed = changes;
	if(changes) {
		next.until = level_deadline(locked->ctx, call->group, next.level);
		level_set(locked, call->group, next,
				level_vouch(locked->arena, &r->sip, next.level));
	}
	if(facts->raises || facts->cancels)
		leg->level = call->priority.level;
	if(facts->raises && facts->raises == call->priority.level) {
		leg->raised = true;
		leg->alerted |= facts->alert;
	}
	leg->partly |= facts->partly;
	return changes && call->group.len;
}

void level_announce(locked_call_t *locked, span_t user, uint64_t before)
{
	const call_t *call = locked->call;

	if(span_eq(call->type, TYPE_CHAT) && call->priority.level > before) {
		invitation_t invitation = invitation_new(locked, NULL);

		invite_members(locked, &invitation, user);
	}
	notice_send(locked, (notice_t){.group = call->group,
								.except = user,
								.priority = call->priority,
								.before = before});
}

/* Clients need a calling user, so the end is announced in the name of the user
 * who raised the level. */
static void end_state(
		locked_call_t *locked, const group_state_t *state, bool alert)
{
	priority_t normal = {.user = state->priority.user, .alert = alert};

	level_set(locked, state->id, normal, NO_SPAN);
	notice_send(locked, (notice_t){.group = state->id,
								.priority = normal,
								.before = state->priority.level});
}

void group_alarm(ctx_t *ctx, span_t key)
{
	locked_call_t locked = lock_group(ctx, key);
	const group_state_t *state = group_state_get(ctx, key);

	if(!state)
		alarm_clear(ctx, &group_states, key);
	else if(!state->priority.until || state->priority.until > ctx->now)
		group_state_put(ctx, state->id, state->call, state->priority);
	/* Only one node tells the members. At the others the alarm rings again. */
	else if(placement()->has_state() && placement()->is_ours(ctx, key))
		end_state(&locked, state, state->priority.alert);
	call_unlock(&locked);
}

int group_cancel_priority(ctx_t *ctx, span_t group)
{
	locked_call_t locked = lock_group(ctx, group);
	const group_state_t *state = group_state_get(ctx, group);
	bool raised = state && state->priority.level;

	if(raised)
		end_state(&locked, state, false);

	return !call_unlock(&locked) ? 500 : raised ? 200 : 404;
}
