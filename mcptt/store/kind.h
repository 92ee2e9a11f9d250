/* The kinds of record. Each service defines its own, and they are registered at
 * start-up. */
#ifndef MCPTT_STORE_KIND_H
#define MCPTT_STORE_KIND_H

#include "mcptt/store/codec.h"
#include "mcptt/store/port.h"

typedef struct
{
	/* Lower-case letters. The name starts each record's key, and is in our tag
	 * of each dialog that such a record stands for. So it must never change
	 * once it has been stored. */
	span_t name;
	table_t table;
	const schema_t *schema; /* NULL for a kind that has only alarms */
	/* Thousands of its alarms can be due at once, and they can wait. */
	bool in_bulk;
	/* For a durable kind whose row needs less than its cell has: gives the row's
	 * value. It may be NULL. */
	span_t (*row_of)(arena_t *arena, span_t cell);
	/* Stands for the kind in shared memory. kind_register sets it. */
	char code;
} kind_t;

/* The first members of a kind. */
#define KIND(stored, in_table, of) \
	.name = SPAN_INIT(stored), .table = (in_table), .schema = (of)

#define MAX_KINDS 127

/* Before any fork. Returns NULL, or what is wrong. */
const char *kind_register(kind_t *kind);

/* From 1 to MAX_KINDS, or 0 if the kind is not registered. */
static inline size_t kind_number(const kind_t *kind)
{
	return (unsigned char)kind->code & MAX_KINDS;
}

static inline span_t kind_code(const kind_t *kind)
{
	return (span_t){&kind->code, 1};
}

/* These return NULL if there is no such kind. */
const kind_t *kind_named(span_t name);
const kind_t *kind_with_code(char code);

/* Splits a record's key, "<name>:<id>". NULL also if the id is empty. */
const kind_t *kind_of_key(span_t key, span_t *id);

#endif
