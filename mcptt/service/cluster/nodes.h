/* The nodes of a cluster, as this one sees them; and the order of changes. */
#ifndef MCPTT_SERVICE_CLUSTER_NODES_H
#define MCPTT_SERVICE_CLUSTER_NODES_H

#include "mcptt/store/ctx.h"

/* A place in another node's journal: that entry, less its first parts. */
typedef struct
{
	uint64_t entry, part;
} cursor_t;

typedef struct
{
	uint64_t run;	/* random, and new at each start; 0 until it is known */
	uint64_t heard; /* when it last answered */
	uint64_t came;	/* when it first did after being down */
	bool filled;	/* it has the cluster's state */
	bool draining;	/* it wants no new work */
	bool level;		/* we had all its changes then */
	cursor_t cursor;
} peer_t;

/* Nodes are numbered as in `uris`, which must last. */
bool cluster_init(
		const span_t *uris, size_t count, size_t self, uint64_t timeout);
void cluster_destroy(void);

/* 0 without a cluster. */
size_t cluster_size(void);
size_t cluster_self(void);
span_t cluster_uri(size_t node);

/* The host's name for the socket that this node speaks from. */
span_t cluster_socket(arena_t *arena);

/* Finds the node at that URI's address and port, or the one that marked it. */
bool cluster_find(arena_t *arena, span_t uri, size_t *node);

/* Adds a URI parameter to an address of this node that the others do not know. */
span_t cluster_mark(arena_t *arena, span_t address);
bool cluster_is_marked(span_t uri);

/* "sip:<address>:<port>", as in sip_t's flow. Empty unless the host is numeric. */
span_t address_uri(arena_t *arena, span_t uri);

peer_t peer_get(size_t node);

/* Any message tells its run. A new one starts from nothing. */
void peer_seen(size_t node, uint64_t run, bool draining);

/* Only an answer shows that the way is open in both directions. */
void peer_heard(const ctx_t *ctx, size_t node, bool filled);

/* Takes the cursor and `level` of `told`, if we are in its run and at `from`. */
bool peer_advance(size_t node, cursor_t from, const peer_t *told);

bool peer_is_up(const ctx_t *ctx, size_t node);

/* One bit for each node that serves. */
uint32_t cluster_serving(const ctx_t *ctx);

/* Of those, the ones that take new work: all, if all are draining. */
uint32_t cluster_takers(const ctx_t *ctx);

/* Whether this node has the cluster's state. True without a cluster. */
bool cluster_is_filled(void);

/* Makes that so if no node has more to give, and returns whether it did. One
 * that is down may have, unless we have `waited` for it. */
bool cluster_fill(const ctx_t *ctx, bool waited);

/* The taker that the name falls to, or this node if none serves. A node that
 * comes or goes moves no name between the others. */
size_t cluster_pick(const ctx_t *ctx, span_t name);

/* Whether it falls to this node, and that serves. True without a cluster. */
bool cluster_gives_us(const ctx_t *ctx, span_t name);

#endif
