/* Provides the log, memory and cells that the loader asks of its host, for one
 * process that soon ends. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#include "mcptt/base/map.h"
#include "mcptt/base/port.h"
#include "mcptt/store/port.h"
#include "mcptt/tool/encoding.h"

typedef struct
{
	span_t key;
	char *value; /* NULL once it is removed */
	size_t size;
} stored_t;

static arena_t arena;

static struct
{
	map_t places; /* from 1 */
	stored_t *cells;
	size_t count;
} tables[TABLE_COUNT];

bool port_logs(loudness_t level)
{
	(void)level;
	return true;
}

void port_log(loudness_t level, span_t text)
{
	static const char *const names[] = {[SAY_ERROR] = "error",
			[SAY_WARNING] = "warning",
			[SAY_NOTICE] = "note"};
	arena_t scratch = {0};
	buf_t line = BUF(&scratch);

	encoding_put_printable(&line, text);
	fprintf(stderr, "%s: %s\n", names[level],
			span_or(buf_span(&line), S("out of memory")).s);
	arena_free(&scratch);
}

void *port_alloc(size_t size)
{
	return malloc(size);
}

void port_random(void *bytes, size_t size)
{
	for(size_t done = 0; done < size;) {
		ssize_t got = getrandom((char *)bytes + done, size - done, 0);

		if(got < 0) {
			perror("mcpttctl: getrandom");
			exit(EXIT_FAILURE);
		}
		done += (size_t)got;
	}
}

static stored_t *find(table_t table, span_t key)
{
	size_t place = map_get(&tables[table].places, key);

	return place ? &tables[table].cells[place - 1] : NULL;
}

static stored_t *add(table_t table, span_t key)
{
	stored_t *cell = PUSH(&arena, tables[table].cells, tables[table].count);
	size_t *place;

	if(!cell)
		return NULL;
	cell->key = CAT(&arena, key);
	tables[table].places.arena = &arena;
	place = map_at(&tables[table].places, cell->key);
	if(!place || arena.failed)
		return NULL;
	*place = tables[table].count;
	return cell;
}

static void empty(stored_t *cell)
{
	free(cell->value);
	cell->value = NULL;
}

bool port_cell_get(arena_t *into, table_t table, span_t key, span_t *value)
{
	const stored_t *cell = find(table, key);

	if(!cell || !cell->value)
		return false;
	*value = CAT(into, {cell->value, cell->size});
	return value->len;
}

bool port_cell_put(table_t table, span_t key, span_t value)
{
	stored_t *cell = find(table, key);
	char *copy;

	if(!cell && !(cell = add(table, key)))
		return false;
	copy = realloc(cell->value, value.len);
	if(!copy)
		return false;
	cell->value = memcpy(copy, value.s, value.len);
	cell->size = value.len;
	return true;
}

void port_cell_remove(table_t table, span_t key)
{
	stored_t *cell = find(table, key);

	if(cell)
		empty(cell);
}

void port_cells_remove(table_t table, span_t prefix)
{
	for(size_t i = 0; i < tables[table].count; i++)
		if(span_starts(tables[table].cells[i].key, prefix))
			empty(&tables[table].cells[i]);
}

void *port_shared_alloc(size_t size)
{
	return malloc(size);
}

void port_shared_free(void *bytes)
{
	free(bytes);
}

/* The services size their tables by this. It is Kamailio's default. */
size_t port_shared_size(void)
{
	return 64 * 1024 * 1024;
}

unsigned port_shared_percent_free(void)
{
	return 100;
}

bool port_is_durable(void)
{
	return false;
}

/* There is no other process to wait for. */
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
}
