/* Spreads bulk work over the timer's ticks, and reviews records after a
 * reload. */
#include "mcptt/core/bulk.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/store/alarm.h"

kind_t rechecks = {.name = SPAN_INIT("k"), .in_bulk = true};

/* The budget for one tick. A record costs 1 and a message MESSAGE, which allows
 * at most 1,000 messages a second. */
#define ROUND 2000
#define MESSAGE 40
/* While memory is short the work still goes on, slowly, as expiry is what frees
 * memory. */
#define SLOW_ROUND MESSAGE

/* The work of this process since some moment. */
typedef struct
{
	uint64_t records, sent_before;
} round_t;

static round_t round_begin(void)
{
	return (round_t){.sent_before = outbox_sent()};
}

static bool round_is_over(const round_t *round)
{
	return round->records + (outbox_sent() - round->sent_before) * MESSAGE
		   >= (bulk_has_room() ? ROUND : SLOW_ROUND);
}

bool bulk_has_room(void)
{
	return port_shared_percent_free() > (unsigned)config.min_free_memory + 15;
}

bool bulk_take(ctx_t *ctx, const kind_t **kind, span_t *id)
{
	static round_t round;
	static uint64_t tick;

	if(tick != ctx->now / ALARM_TICK_MS) {
		tick = ctx->now / ALARM_TICK_MS;
		round = round_begin();
	}
	if(round_is_over(&round) || !alarm_take_bulk(ctx, kind, id))
		return false;
	round.records++;
	return true;
}

static bool recheck(ctx_t *ctx, const kind_t *kind, span_t id)
{
	return task_attempt(ctx, rules_of(kind)->review, id);
}

void recheck_later(ctx_t *ctx, const kind_t *kind, span_t id)
{
	alarm_set(ctx, &rechecks, CAT(ctx->arena, kind_code(kind), id), ctx->now);
}

/* Runs in a child context, so that a failure spoils nothing else. */
static bool postpone(ctx_t *parent, const kind_t *kind, span_t id)
{
	ctx_t ctx = ctx_child(parent);
	bool done;

	recheck_later(&ctx, kind, id);
	done = !ctx_failed(&ctx);
	ctx_end(&ctx);
	return done;
}

static void recheck_now(ctx_t *ctx, const kind_t *kind, span_t id)
{
	if(!recheck(ctx, kind, id))
		postpone(ctx, kind, id);
}

void recheck_all_now(ctx_t *ctx, const kind_t *kind)
{
	keys_t ids = alarm_ids(ctx, kind);

	for(size_t i = 0; i < ids.count; i++)
		recheck_now(ctx, kind, ids.items[i]);
}

void recheck_all(ctx_t *ctx, const kind_t *kind)
{
	keys_t ids = alarm_ids(ctx, kind);
	round_t round = round_begin();

	for(; round.records < ids.count; round.records++) {
		span_t id = ids.items[round.records];

		if(!round_is_over(&round) || !postpone(ctx, kind, id))
			recheck_now(ctx, kind, id);
	}
}

void recheck_alarm(ctx_t *ctx, span_t name)
{
	/* Clear it first, so that a reload in the meantime sets it anew. */
	alarm_clear(ctx, &rechecks, name);
	if(!recheck(ctx, kind_with_code(name.s[0]), span_skip(name, 1)))
		alarm_set(ctx, &rechecks, name, ctx->now + SECONDS(1));
}
