/* Implements mcptt/store/port.h in memory. */
#include "test/unit/harness/test.h"

#include <stdlib.h>

#include "mcptt/service/user/port.h"
#include "mcptt/store/durable.h"

typedef struct cell
{
	struct cell *next;
	span_t key, value;
	char bytes[];
} cell_t;

size_t host_shared_blocks;
unsigned host_percent_free = 100;
void (*host_on_pause)(void);

/* Each in the order of its keys. */
static cell_t *tables[TABLE_COUNT];

static unsigned held_classes;
static uint64_t held_hashes[LOCK_CLASSES];

static bool precedes(span_t a, span_t b)
{
	int order = memcmp(a.s, b.s, a.len < b.len ? a.len : b.len);

	return order ? order < 0 : a.len < b.len;
}

static cell_t **place_of(table_t table, span_t key)
{
	cell_t **at = &tables[table];

	while(*at && precedes((*at)->key, key))
		at = &(*at)->next;
	return at;
}

static void drop(cell_t **at)
{
	cell_t *cell = *at;

	*at = cell->next;
	free(cell);
}

bool port_cell_get(arena_t *arena, table_t table, span_t key, span_t *value)
{
	const cell_t *cell = *place_of(table, key);

	if(!cell || !span_eq(cell->key, key))
		return false;
	*value = CAT(arena, cell->value);
	return value->len;
}

bool port_cell_put(table_t table, span_t key, span_t value)
{
	cell_t *cell, **at;

	CHECK(key.len && value.len);
	if(!host_may_allocate())
		return false;
	cell = malloc(sizeof(*cell) + key.len + value.len);
	CHECK(cell);
	cell->key = (span_t){memcpy(cell->bytes, key.s, key.len), key.len};
	cell->value = (span_t){
			memcpy(cell->bytes + key.len, value.s, value.len), value.len};
	at = place_of(table, key);
	if(*at && span_eq((*at)->key, key))
		drop(at);
	cell->next = *at;
	*at = cell;
	return true;
}

void port_cell_remove(table_t table, span_t key)
{
	cell_t **at = place_of(table, key);

	if(*at && span_eq((*at)->key, key))
		drop(at);
}

void port_cells_remove(table_t table, span_t prefix)
{
	cell_t **at = place_of(table, prefix);

	CHECK(prefix.len);
	for(size_t i = 0; i < prefix.len; i++)
		CHECK(is_alnum(prefix.s[i]) || prefix.s[i] == ':');
	while(*at && span_starts((*at)->key, prefix))
		drop(at);
}

size_t host_cell_count(table_t table)
{
	size_t count = 0;

	for(const cell_t *cell = tables[table]; cell; cell = cell->next)
		count++;
	return count;
}

span_t host_cells(table_t table)
{
	span_t text = NO_SPAN;

	for(const cell_t *cell = tables[table]; cell; cell = cell->next)
		text = textf(
				"%.*s%.*s %.*s\n", FMT(text), FMT(cell->key), FMT(cell->value));
	return text;
}

uint64_t host_cells_hash(void)
{
	uint64_t hash = 0;

	for(table_t table = 0; table < TABLE_COUNT; table++)
		for(const cell_t *cell = tables[table];
				table != TABLE_DOCUMENTS && cell; cell = cell->next)
			hash = span_hash(cell->value, span_hash(cell->key, hash));
	return hash;
}

void host_store_end(void)
{
	for(table_t table = 0; table < TABLE_COUNT; table++)
		while(tables[table])
			drop(&tables[table]);
}

void *port_shared_alloc(size_t size)
{
	if(!host_may_allocate())
		return NULL;
	host_shared_blocks++;
	return malloc(size);
}

void port_shared_free(void *bytes)
{
	host_shared_blocks -= bytes != NULL;
	free(bytes);
}

size_t port_shared_size(void)
{
	return (size_t)64 << 20;
}

unsigned port_shared_percent_free(void)
{
	return host_percent_free;
}

void port_lock(lock_class_t class, uint64_t hash)
{
	bool in_order = !(held_classes >> class);

	CHECK(in_order);
	held_classes |= 1U << class;
	held_hashes[class] = hash;
}

void port_unlock(lock_class_t class, uint64_t hash)
{
	CHECK(held_classes & 1U << class && held_hashes[class] == hash);
	held_classes &= ~(1U << class);
}

bool host_holds_lock(void)
{
	return held_classes;
}

void port_pause(void)
{
	CHECK(host_on_pause);
	host_on_pause();
}

bool (*host_on_row)(span_t key, span_t value);

bool port_is_durable(void)
{
	return host_on_row;
}

void port_wake_writers(void)
{
}

bool port_may_wait(void)
{
	return true;
}

bool port_is_stalled(void)
{
	return false;
}

bool host_write_row(bool owed_too)
{
	ctx_t ctx = {.now = work->now};
	write_state_t state = durable_write_next(&ctx, owed_too);

	ctx_end(&ctx);
	return state != WRITE_QUEUED;
}

void (*host_on_await)(void);

void port_await(const _Atomic bool *finished)
{
	CHECK(!host_holds_lock());
	if(host_on_await)
		host_on_await();
	else
		while(!*finished && host_write_row(false))
			continue;
}

bool port_row_put(span_t key, span_t value)
{
	CHECK(!host_holds_lock());
	return host_on_row(key, value);
}

bool port_has_locations(void)
{
	return false;
}

bool port_refuses_connections(uint64_t now, span_t uri)
{
	(void)now, (void)uri;
	return false;
}

bool port_flow_is_open(arena_t *arena, span_t flow)
{
	(void)arena, (void)flow;
	return true;
}

size_t port_locate(arena_t *arena, span_t identity, location_t **locations)
{
	(void)arena, (void)identity;
	*locations = NULL;
	return 0;
}
