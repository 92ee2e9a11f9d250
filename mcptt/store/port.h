/* What the store needs from its host: tables of cells, a database, shared
 * memory and locks. */
#ifndef MCPTT_STORE_PORT_H
#define MCPTT_STORE_PORT_H

#include "mcptt/base/network.h"

typedef enum
{
	TABLE_DOCUMENTS,
	TABLE_BINDINGS,
	TABLE_USERS,
	TABLE_SESSIONS,
	TABLE_SUBSCRIPTIONS,
	TABLE_GROUPS,
	TABLE_COUNT
} table_t;

/* A cell is a key with a value, which is never empty. Each of these is atomic.
 * If a cell cannot be read, the arena is marked as failed. */
bool port_cell_get(arena_t *arena, table_t table, span_t key, span_t *value);
bool port_cell_put(table_t table, span_t key, span_t value);
void port_cell_remove(table_t table, span_t key);

/* The prefix holds letters, digits and colons only. */
void port_cells_remove(table_t table, span_t prefix);

/* The first tells whether there is a database. The second writes a row, or
 * removes it if the value is empty; true means that this will survive a
 * crash. */
bool port_is_durable(void);
bool port_row_put(span_t key, span_t value);

/* Only the writer processes call port_row_put. This tells them of new work. */
void port_wake_writers(void);

/* The first tells whether this work may wait for a writer, which timers and
 * event routes may not. The second tells whether a write has lately taken too
 * long. */
bool port_may_wait(void);
bool port_is_stalled(void);

/* Returns once a writer has set the flag, or after the host's time-out. */
void port_await(const _Atomic bool *finished);

/* Memory that all processes see. */
void *port_shared_alloc(size_t size);
void port_shared_free(void *bytes);

/* Whether the host listens there for SIP. */
bool port_is_listening(const network_t *address, uint64_t port);

/* The size of all shared memory, in bytes. */
size_t port_shared_size(void);

/* 0 to 100. */
unsigned port_shared_percent_free(void);

/* Locks are taken in this order, and at most one of each class. */
typedef enum
{
	LOCK_REPLY, /* the host's own */
	LOCK_RELOAD,
	LOCK_USER,
	LOCK_SESSION,
	LOCK_BINDING,
	LOCK_INDEX,
	LOCK_CLASSES
} lock_class_t;

void port_lock(lock_class_t class, uint64_t hash);
void port_unlock(lock_class_t class, uint64_t hash);

/* Lets other processes run for a moment. */
void port_pause(void);

#endif
