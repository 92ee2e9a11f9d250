/* Keeps the alarms on a timing wheel in shared memory, and hands out those that
 * are due. */
#include "mcptt/store/alarm.h"

#include "mcptt/base/port.h"
#include "mcptt/store/internal.h"

#define SLOTS 2048
#define RETRY_MS 1000

/* After the wheel's own slots come two for the alarms that are due. */
#define DUE SLOTS
#define BULK_DUE (SLOTS + 1)

/* An alarm is the node "<code of its kind><id>", and its number is the deadline. */
static struct
{
	uint64_t tick; /* all earlier ticks have been handled */
	size_t counts[MAX_KINDS + 1];
	_Alignas(node_t) char heads[BULK_DUE + 1][sizeof(node_t)];
} * wheel;

static node_t *head_of(size_t slot)
{
	return (node_t *)(void *)wheel->heads[slot];
}

bool alarms_init(uint64_t now)
{
	wheel = port_shared_alloc(sizeof(*wheel));
	if(!wheel)
		return false;
	memset(wheel, 0, sizeof(*wheel));
	wheel->tick = now / ALARM_TICK_MS;
	for(size_t slot = 0; slot <= BULK_DUE; slot++)
		head_of(slot)->next = head_of(slot)->previous = head_of(slot);
	return true;
}

void alarms_destroy(void)
{
	port_shared_free(wheel);
	wheel = NULL;
}

static void schedule(node_t *node, uint64_t when)
{
	uint64_t tick = when / ALARM_TICK_MS + (when % ALARM_TICK_MS != 0);

	node->number = when;
	node_move(node, head_of((tick > wheel->tick ? tick : wheel->tick) % SLOTS));
}

/* A deadline of 0 is no alarm. Returns false if memory is out. */
static bool move(span_t name, uint64_t when, uint64_t *before)
{
	size_t *count = &wheel->counts[kind_number(kind_with_code(name.s[0]))];
	node_t *node;

	port_lock(LOCK_INDEX, 0);
	node = when ? node_get(name) : node_find(name);
	*before = node ? node->number : 0;
	if(node && when) {
		*count += !*before;
		schedule(node, when);
	} else if(node) {
		--*count;
		node_free(node);
	}
	port_unlock(LOCK_INDEX, 0);
	return node || !when;
}

static bool restore(const undo_t *undo)
{
	uint64_t before;

	return move(undo->key, undo->number, &before);
}

static bool change(ctx_t *ctx, const kind_t *kind, span_t id, uint64_t when)
{
	undo_t *undo;

	if(!kind_number(kind)) {
		port_log(SAY_ERROR, CAT(ctx->arena, S("the kind of record "),
									kind->name, S(" is not registered")));
		ctx->arena->failed = true;
	}
	undo = change_note(ctx, restore, CAT(ctx->arena, kind_code(kind), id));

	if(undo && !move(undo->key, when, &undo->number))
		ctx->arena->failed = true;
	return undo && undo->number;
}

void alarm_set(ctx_t *ctx, const kind_t *kind, span_t id, uint64_t when)
{
	change(ctx, kind, id, when ? when : UINT64_MAX);
}

bool alarm_clear(ctx_t *ctx, const kind_t *kind, span_t id)
{
	return change(ctx, kind, id, 0);
}

bool alarm_exists(ctx_t *ctx, const kind_t *kind, span_t id)
{
	span_t name = CAT(ctx->arena, kind_code(kind), id);
	bool found;

	port_lock(LOCK_INDEX, 0);
	found = node_find(name);
	port_unlock(LOCK_INDEX, 0);
	return found;
}

size_t alarm_count(const kind_t *kind)
{
	return __atomic_load_n(&wheel->counts[kind_number(kind)], __ATOMIC_RELAXED);
}

keys_t alarm_ids(ctx_t *ctx, const kind_t *kind)
{
	keys_t ids = {0};

	port_lock(LOCK_INDEX, 0);
	for(size_t slot = 0; slot <= BULK_DUE; slot++)
		for(const node_t *node = head_of(slot)->next; node != head_of(slot);
				node = node->next) {
			span_t *id = node->name[0] == kind->code
								 ? PUSH(ctx->arena, ids.items, ids.count)
								 : NULL;

			if(id)
				*id = CAT(ctx->arena, span_skip(node_name(node), 1));
		}
	port_unlock(LOCK_INDEX, 0);
	return ids;
}

static bool is_bulk(const node_t *node)
{
	return kind_with_code(node->name[0])->in_bulk;
}

static void turn(uint64_t now)
{
	uint64_t last = now / ALARM_TICK_MS;
	node_t *due = head_of(DUE);

	/* If the clock has jumped, turn the wheel once in full, which visits every
	 * alarm. */
	if(last >= SLOTS && (wheel->tick + SLOTS <= last || wheel->tick > last + 1))
		wheel->tick = last + 1 - SLOTS;
	for(; wheel->tick <= last && due->next == due; wheel->tick++) {
		node_t *head = head_of(wheel->tick % SLOTS);

		for(node_t *node = head->next, *next; node != head; node = next) {
			next = node->next;
			if(node->number <= now)
				node_move(node, is_bulk(node) ? head_of(BULK_DUE) : due);
		}
	}
}

static bool take(ctx_t *ctx, size_t slot, const kind_t **kind, span_t *id)
{
	node_t *node;
	bool found;

	port_lock(LOCK_INDEX, 0);
	turn(ctx->now);
	node = head_of(slot)->next;
	found = node != head_of(slot);
	if(found) {
		*kind = kind_with_code(node->name[0]);
		*id = CAT(ctx->arena, span_skip(node_name(node), 1));
		schedule(node, ctx->now + RETRY_MS);
	}
	port_unlock(LOCK_INDEX, 0);
	return found && !ctx_failed(ctx);
}

bool alarm_take(ctx_t *ctx, const kind_t **kind, span_t *id)
{
	return take(ctx, DUE, kind, id);
}

bool alarm_take_bulk(ctx_t *ctx, const kind_t **kind, span_t *id)
{
	return take(ctx, BULK_DUE, kind, id);
}
