/* Loads a call and its legs under one lock, and stores them when it is released. */
#include "mcptt/core/descriptor.h"
#include "mcptt/core/event.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/call/parameters.h"
#include "mcptt/service/call/record_roster.h"
#include "mcptt/service/user/record_calls.h"
#include "mcptt/store/record.h"

static locked_call_t begin(ctx_t *ctx, span_t lock)
{
	change_begin(ctx, LOCK_SESSION, lock);
	return (locked_call_t){.ctx = ctx, .arena = ctx->arena, .lock = lock};
}

locked_call_t lock_group(ctx_t *ctx, span_t group)
{
	locked_call_t locked = begin(ctx, uri_key(ctx->arena, group));

	locked.call = group_call_get(ctx, group);
	return locked;
}

/* The record tells which lock to take, so it is read once before locking and
 * again after. */
locked_call_t lock_call(ctx_t *ctx, span_t id)
{
	const call_t *call = record_get(ctx, &calls, id);
	locked_call_t locked = begin(ctx,
			call && call->group.len ? uri_key(ctx->arena, call->group) : id);

	locked.call = call ? record_get(ctx, &calls, id) : NULL;
	return locked;
}

leg_t *lock_leg(locked_call_t *locked, ctx_t *ctx, span_t id)
{
	leg_t *leg = record_get(ctx, &legs, id);

	*locked = begin(ctx, leg ? leg->lock : id);
	leg = leg ? call_leg(locked, id) : NULL;
	if(leg)
		locked->call = record_get(ctx, &calls, leg->call);
	return leg;
}

static leg_t *hold(locked_call_t *locked, leg_t *leg)
{
	/* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers */
	if(!leg || !PUSH(locked->arena, locked->legs, locked->count))
		return NULL;
	return locked->legs[locked->count - 1] = leg;
}

static leg_t *held(const locked_call_t *locked, span_t id, size_t count)
{
	for(size_t i = 0; i < count; i++)
		if(span_eq(leg_id(locked->legs[i]), id))
			return locked->legs[i];
	return NULL;
}

leg_t *call_leg(locked_call_t *locked, span_t id)
{
	leg_t *leg = held(locked, id, locked->count);

	return leg ? leg : hold(locked, record_get(locked->ctx, &legs, id));
}

leg_t *call_add_leg(locked_call_t *locked, const leg_t *model)
{
	leg_t *leg = hold(locked, NEW(locked->arena, leg_t));

	if(!leg)
		return NULL;
	*leg = *model;
	leg->call = locked->call->id;
	leg->lock = locked->lock;
	index_add(locked->ctx, call_index(locked->ctx, leg->call), leg_id(leg));
	if(leg->kind == LEG_MEMBER)
		user_calls_set(locked->ctx, leg->user,
				(part_in_t){locked->call->group, &legs, leg_id(leg)}, true);
	return leg;
}

void call_load_legs(locked_call_t *locked)
{
	size_t before = locked->count;
	keys_t ids = locked->has_all
						 ? (keys_t){0}
						 : index_keys(locked->ctx,
								 call_index(locked->ctx, locked->call->id));

	for(size_t i = 0; i < ids.count; i++)
		if(!held(locked, ids.items[i], before))
			hold(locked, record_get(locked->ctx, &legs, ids.items[i]));
	locked->has_all = true;
}

leg_t **call_find_legs(
		locked_call_t *locked, span_t user, span_t client, size_t *count)
{
	leg_t **found = NULL;
	part_in_t *parts;

	*count = 0;
	for(size_t i = user_calls_get(locked->ctx, user, &parts); i--;) {
		leg_t *leg =
				parts[i].kind == &legs && span_eq(parts[i].group, locked->lock)
						? call_leg(locked, parts[i].id)
						: NULL;

		if(!leg
				|| (client.len && leg->client.len
						&& !span_is(leg->client, client)))
			continue;
		/* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers */
		if(PUSH(locked->arena, found, *count))
			found[*count - 1] = leg;
	}
	return found;
}

leg_t *call_other_leg(locked_call_t *locked, const leg_t *leg)
{
	if(!locked->call || !locked->call->end_to_end)
		return NULL;
	call_load_legs(locked);
	for(size_t i = 0; i < locked->count; i++)
		if(locked->legs[i] != leg && locked->legs[i]->joined
				&& !locked->legs[i]->leaving)
			return locked->legs[i];
	return NULL;
}

/* The first change of the roster is told at once, and a burst after a delay. */
static void keep_call(locked_call_t *locked)
{
	ctx_t *ctx = locked->ctx;
	call_t *call = locked->call;
	roster_t *roster = &call->roster;
	bool changed = roster->notified != roster->version;
	bool due = changed && roster->quiet_until <= ctx->now;
	span_t resource = due ? roster_resource(ctx, call->id) : NO_SPAN;

	if(due)
		roster->notified = roster->version;
	if(due && index_count(ctx, resource))
		roster->quiet_until =
				ctx->now + (uint64_t)call_parameters.conference_delay;
	record_keep(ctx, &calls, call->id, call,
			sooner(sooner(sooner(call->setup.until, call->merge.due),
						   sooner(call->until, call->invite_at)),
					changed && !due ? roster->quiet_until : 0));
	/* This comes after the record is stored, or one who subscribes just now could
	 * miss the change. */
	if(due)
		subscriptions_notify(ctx, resource);
}

bool call_unlock(locked_call_t *locked)
{
	if(locked->call && locked->call->setup.caller.len)
		setup_progress(locked);
	DESCRIPTORS_EACH(service)
		if(locked->call && service->on_call_change)
			service->on_call_change(locked);
	orders_collect(locked);
	for(size_t i = 0; i < locked->count; i++)
		leg_advance(locked, locked->legs[i]);
	if(locked->call)
		keep_call(locked);
	/* Last, so that a slow event route holds up no message. */
	for(size_t i = 0; i < locked->event_count; i++)
		event_raise(locked->ctx, locked->events[i]);
	orders_post(locked);
	return change_end(locked->ctx);
}

bool call_commit(locked_call_t *locked, request_t *r)
{
	return call_unlock(locked) || request_fail(r, S("out of memory"));
}

bool call_refuse(locked_call_t *locked, request_t *r)
{
	return !change_cancel(locked->ctx) && request_fail(r, S("out of memory"));
}

const conduct_t leg_conduct = {.kind = LEG_MEMBER};

const conduct_t *conduct_of(const leg_t *leg)
{
	if(leg->kind != LEG_MEMBER)
		EXTENSIONS_EACH(conduct, leg_conduct)
			if(conduct->kind == leg->kind)
				return conduct;
	return &leg_conduct;
}
