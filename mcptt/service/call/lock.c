/* A call and its legs, in memory and under one lock. */
#include "mcptt/service/call/engine.h"

#include "mcptt/core/event.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/index.h"
#include "mcptt/core/notifier.h"
#include "mcptt/service/call/record_roster.h"

static session_t begin(ctx_t *ctx, span_t lock)
{
	change_begin(ctx, LOCK_SESSION, lock);
	return (session_t){.ctx = ctx, .arena = ctx->arena, .lock = lock};
}

session_t session_of_group(ctx_t *ctx, span_t group)
{
	session_t s = begin(ctx, uri_key(ctx->arena, group));

	s.call = group_call_get(ctx, group);
	return s;
}

/* A record tells its lock, so it is read before and again under it. */
session_t session_of_call(ctx_t *ctx, span_t id)
{
	const call_t *call = record_get(ctx, &calls, id);
	session_t s = begin(ctx,
			call && call->group.len ? uri_key(ctx->arena, call->group) : id);

	s.call = call ? record_get(ctx, &calls, id) : NULL;
	return s;
}

leg_t *session_of_leg(session_t *s, ctx_t *ctx, span_t id)
{
	leg_t *leg = record_get(ctx, &legs, id);

	*s = begin(ctx, leg ? leg->lock : id);
	leg = leg ? session_leg(s, id) : NULL;
	if(leg)
		s->call = record_get(ctx, &calls, leg->call);
	return leg;
}

static leg_t *hold(session_t *s, leg_t *leg)
{
	/* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers */
	if(!leg || !PUSH(s->arena, s->legs, s->count))
		return NULL;
	return s->legs[s->count - 1] = leg;
}

static leg_t *held(const session_t *s, span_t id, size_t count)
{
	for(size_t i = 0; i < count; i++)
		if(span_eq(leg_id(s->legs[i]), id))
			return s->legs[i];
	return NULL;
}

leg_t *session_leg(session_t *s, span_t id)
{
	leg_t *leg = held(s, id, s->count);

	return leg ? leg : hold(s, record_get(s->ctx, &legs, id));
}

leg_t *session_add(session_t *s, const leg_t *model)
{
	leg_t *leg = hold(s, NEW(s->arena, leg_t));

	if(!leg)
		return NULL;
	*leg = *model;
	leg->call = s->call->id;
	leg->lock = s->lock;
	index_add(s->ctx, call_index(s->ctx, leg->call), leg_id(leg));
	if(leg->kind == LEG_MEMBER)
		user_calls_set(s->ctx, leg->user,
				(part_in_t){s->call->group, KIND_LEG, leg_id(leg)}, true);
	return leg;
}

void session_load(session_t *s)
{
	size_t before = s->count;
	keys_t ids = s->has_all
						 ? (keys_t){0}
						 : index_keys(s->ctx, call_index(s->ctx, s->call->id));

	for(size_t i = 0; i < ids.count; i++)
		if(!held(s, ids.items[i], before))
			hold(s, record_get(s->ctx, &legs, ids.items[i]));
	s->has_all = true;
}

leg_t **session_find(session_t *s, span_t user, span_t client, size_t *count)
{
	leg_t **found = NULL;
	part_in_t *parts;

	*count = 0;
	for(size_t i = user_calls_get(s->ctx, user, &parts); i--;) {
		leg_t *leg =
				parts[i].kind == KIND_LEG && span_eq(parts[i].group, s->lock)
						? session_leg(s, parts[i].id)
						: NULL;

		if(!leg
				|| (client.len && leg->client.len
						&& !span_is(leg->client, client)))
			continue;
		/* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers */
		if(PUSH(s->arena, found, *count))
			found[*count - 1] = leg;
	}
	return found;
}

leg_t *session_partner(session_t *s, const leg_t *leg)
{
	if(!s->call || !s->call->end_to_end)
		return NULL;
	session_load(s);
	for(size_t i = 0; i < s->count; i++)
		if(s->legs[i] != leg && s->legs[i]->joined && !s->legs[i]->leaving)
			return s->legs[i];
	return NULL;
}

/* The first change of the roster is told at once, and a burst after a delay. */
static void keep_call(session_t *s)
{
	ctx_t *ctx = s->ctx;
	call_t *call = s->call;
	roster_t *roster = &call->roster;
	bool changed = roster->notified != roster->version;
	bool due = changed && roster->quiet_until <= ctx->now;
	span_t resource = due ? roster_resource(ctx, call->id) : NO_SPAN;

	if(due)
		roster->notified = roster->version;
	if(due && index_count(ctx, resource))
		roster->quiet_until = ctx->now + (uint64_t)config.conference_delay;
	record_keep(ctx, &calls, call->id, call,
			sooner(sooner(sooner(call->setup.until, call->merge.due),
						   sooner(call->until, call->invite_at)),
					changed && !due ? roster->quiet_until : 0));
	/* After the record, or one who subscribes just now could miss the change. */
	if(due)
		subscriptions_notify(ctx, resource);
}

bool session_close(session_t *s)
{
	if(s->call && s->call->setup.caller.len)
		setup_progress(s);
	if(s->call && s->call->merge.due)
		temporary_progress(s);
	orders_collect(s);
	for(size_t i = 0; i < s->count; i++)
		leg_advance(s, s->legs[i]);
	if(s->call)
		keep_call(s);
	/* Last, so that a slow event route holds up no message. */
	for(size_t i = 0; i < s->event_count; i++)
		event_raise(s->ctx, s->events[i]);
	orders_post(s);
	return change_end(s->ctx);
}

bool session_commit(session_t *s, request_t *r)
{
	return session_close(s) || request_fail(r, S("out of memory"));
}

bool session_refuse(session_t *s, request_t *r)
{
	return !change_cancel(s->ctx) && request_fail(r, S("out of memory"));
}

const conduct_t *conduct_of(const leg_t *leg)
{
	static const conduct_t member;

	switch(leg->kind) {
		case LEG_HANDSET:
			return &handset_conduct;
		case LEG_UPSTREAM:
			return &upstream_conduct;
		case LEG_CONSTITUENT:
			return &constituent_conduct;
		case LEG_FOCUS:
			return &focus_conduct;
		default:
			return &member;
	}
}
