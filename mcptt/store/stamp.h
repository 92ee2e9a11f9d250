/* Change stamps, by which the nodes of a cluster agree on the order of changes. */
#ifndef MCPTT_STORE_STAMP_H
#define MCPTT_STORE_STAMP_H

#include "mcptt/store/codec.h"
#include "mcptt/store/ctx.h"

#define MAX_NODES 16

/* How long we remember that something has ended, for a node that has missed
 * it. */
#define REMEMBERED SECONDS(7 * 24 * 3600)

/* This node's number, which is part of each stamp that it makes. */
void stamps_set_node(size_t node);

/* Stamps order the changes to one fact. A new one is later than `after`
 * whatever the clocks say, and no two nodes make the same. */
uint64_t stamp_new(const ctx_t *ctx, uint64_t after);

uint64_t stamp_time(uint64_t stamp);

/* The stamp for a mere consequence of a change, such as its expiry. It is later
 * than that change, and earlier than any later one. */
static inline uint64_t stamp_sequel(uint64_t stamp)
{
	return stamp | 1;
}

/* A major change starts an era, and so outranks the minor ones that were made
 * elsewhere without knowing of it. */
typedef struct
{
	uint64_t era, stamp;
} version_t;

void version_raise(const ctx_t *ctx, version_t *version, bool major);

static inline bool version_is_later(version_t a, version_t b)
{
	return a.era != b.era ? a.era > b.era : a.stamp > b.stamp;
}

extern const schema_t version_schema;

#endif
