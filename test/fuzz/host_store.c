/* Implements mcptt/store/port.h for a store that is only read. */
#include "test/fuzz/fuzz.h"

#include <stdlib.h>

#include "mcptt/store/port.h"

span_t every_cell;

bool port_cell_get(arena_t *arena, table_t table, span_t key, span_t *value)
{
	(void)arena, (void)table, (void)key;
	*value = every_cell;
	return true;
}

bool port_cell_put(table_t table, span_t key, span_t value)
{
	(void)table, (void)key, (void)value;
	abort();
}

void port_cell_remove(table_t table, span_t key)
{
	(void)table, (void)key;
	abort();
}

void port_cells_remove(table_t table, span_t prefix)
{
	(void)table, (void)prefix;
	abort();
}

bool port_is_durable(void)
{
	return false;
}

bool port_row_put(span_t key, span_t value)
{
	(void)key, (void)value;
	abort();
}

void port_wake_writers(void)
{
	abort();
}

bool port_is_stalled(void)
{
	abort();
}

void port_await(const _Atomic bool *finished)
{
	(void)finished;
	abort();
}

void *port_shared_alloc(size_t size)
{
	return malloc(size);
}

void port_shared_free(void *bytes)
{
	free(bytes);
}

unsigned port_shared_percent_free(void)
{
	abort();
}

size_t port_shared_size(void)
{
	abort();
}

void port_lock(lock_class_t class, uint64_t hash)
{
	(void)class, (void)hash;
}

void port_unlock(lock_class_t class, uint64_t hash)
{
	(void)class, (void)hash;
}

void port_pause(void)
{
	abort();
}
