/* What the store's own files share: undo steps, nodes, generations of
 * documents, rings and start-up. */
#ifndef MCPTT_STORE_INTERNAL_H
#define MCPTT_STORE_INTERNAL_H

#include "mcptt/store/ctx.h"

/* One step of a change, and how to take it back. */
typedef struct undo
{
	struct undo *next;
	bool (*restore)(const struct undo *undo);
	table_t table;
	span_t key, value;
	uint64_t number;
	bool existed;
} undo_t;

/* Call it before each step of a change, and fill in the result. If it returns
 * NULL the work has failed, and the step must be skipped. */
undo_t *change_note(ctx_t *ctx, bool (*restore)(const undo_t *), span_t key);

/* reserve_spend frees the reserve, and returns false if it was spent already.
 * reserve_renew takes it again once memory is plentiful. */
bool reserve_init(void);
bool reserve_spend(void);
void reserve_renew(void);
void reserve_destroy(void);

/* A named item in shared memory. It is in one ring at a time. Hold LOCK_INDEX
 * for any use of nodes. */
typedef struct node
{
	struct node *chain;
	struct node *next, *previous; /* a ring */
	uint64_t number;
	uint32_t hash, length;
	char name[];
} node_t;

bool nodes_init(void);
void nodes_destroy(void);
node_t *node_find(span_t name);

/* Finds it or makes it, in a ring of its own. NULL if memory is out. */
node_t *node_get(span_t name);
void node_free(node_t *node);

/* Moves the node to the end of the ring of `head`. */
void node_move(node_t *node, node_t *head);

static inline span_t node_name(const node_t *node)
{
	return (span_t){node->name, node->length};
}

bool alarms_init(uint64_t now);
void alarms_destroy(void);

bool durable_init(void);
void durable_destroy(void);

bool generations_init(void);
void generations_destroy(void);

/* Returns the generation of documents that the work sees. A reload keeps its
 * cells until it is released. */
uint64_t generation_hold(ctx_t *ctx);
void generation_release(uint64_t generation);

/* For a reload, under LOCK_RELOAD. The first gives the generation to fill. The
 * second switches to it, and returns once nothing reads the old one. */
uint64_t generation_next(void);
void generation_publish(uint64_t generation);

typedef struct ring ring_t;

/* A queue of texts from one process to another. Free it with port_shared_free.
 * A text must not be empty. */
ring_t *ring_new(size_t size);
bool ring_put(ring_t *ring, span_t text);
span_t ring_peek(arena_t *arena, const ring_t *ring);
void ring_drop(ring_t *ring);

bool blocks_init(uint64_t first, size_t count);
void blocks_destroy(void);

#endif
