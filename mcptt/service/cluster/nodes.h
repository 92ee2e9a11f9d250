/* The nodes of a cluster as this node sees them, and which of them a name falls
 * to. */
#ifndef MCPTT_SERVICE_CLUSTER_NODES_H
#define MCPTT_SERVICE_CLUSTER_NODES_H

#include "mcptt/store/ctx.h"

/* A position in another node's journal: the next entry to read, and how many of
 * its parts we have already. */
typedef struct
{
	uint64_t entry, part;
} cursor_t;

typedef struct
{
	/* Identifies one run of the node: random, and new at each start. 0 until we
	 * know it. */
	uint64_t run;
	uint64_t heard; /* when it last answered */
	uint64_t came;	/* when it first answered after being down */
	bool filled;	/* it has the cluster's state */
	bool draining;	/* it wants no new work */
	bool level;		/* at its last answer we had all its changes */
	cursor_t cursor;
} peer_t;

/* A node's number is its index in `uris`, which must outlive the cluster. */
bool cluster_init(
		const span_t *uris, size_t count, size_t self, uint64_t timeout);
void cluster_destroy(void);

/* The number of nodes, or 0 without a cluster. */
size_t cluster_size(void);
size_t cluster_self(void);
span_t cluster_uri(size_t node);

/* The host's name for the socket that this node sends from. */
span_t cluster_socket(arena_t *arena);

/* Finds the node that has marked the URI, or else the node at its address and
 * port. */
bool cluster_find(arena_t *arena, span_t uri, size_t *node);

/* Other nodes know us only by our cluster address. To any other address of ours
 * this adds a URI parameter, the mark, by which cluster_find recognises us. */
span_t cluster_mark(arena_t *arena, span_t address);
bool cluster_is_marked(span_t uri);

/* The URI as "sip:<address>:<port>", the form of sip_t's `flow`. Empty unless
 * its host is numeric. */
span_t address_uri(arena_t *arena, span_t uri);

peer_t peer_get(size_t node);

/* Call this for every message from the node. If `run` is new, the node has
 * restarted and we forget all that we knew of it. */
void peer_seen(size_t node, uint64_t run, bool draining);

/* Call this for an answer. Only that shows that messages pass in both
 * directions, so only that makes the node count as up. */
void peer_heard(const ctx_t *ctx, size_t node, bool filled);

/* Takes `cursor` and `level` from `told`, but only if it is of the run that we
 * know and our cursor is at `from`. Returns whether it did. */
bool peer_advance(size_t node, cursor_t from, const peer_t *told);

bool peer_is_up(const ctx_t *ctx, size_t node);

/* One bit for each node that serves: it is up, and has the cluster's state. */
uint32_t cluster_serving(const ctx_t *ctx);

/* The serving nodes that take new work: those not draining, or all if all
 * are. */
uint32_t cluster_takers(const ctx_t *ctx);

/* Whether this node has the cluster's state. True without a cluster. */
bool cluster_is_filled(void);

/* Marks this node as having the state once it has all the changes of a node
 * that has it, or of every node. A node that is down is passed over only if
 * `waited` is set. Returns true only on the call that marks it. */
bool cluster_fill(const ctx_t *ctx, bool waited);

/* The node among cluster_takers that the name falls to, or this node if none
 * serves. When a node comes or goes, no name moves between the other nodes. */
size_t cluster_pick(const ctx_t *ctx, span_t name);

/* Whether this node serves and the name falls to it. True without a cluster. */
bool cluster_gives_us(const ctx_t *ctx, span_t name);

#endif
