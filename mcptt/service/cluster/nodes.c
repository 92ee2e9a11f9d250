/* Keeps the table of nodes in shared memory, and maps names to nodes by
 * hashing. */
#include "mcptt/service/cluster/nodes.h"

#include "mcptt/base/port.h"
#include "mcptt/base/uri.h"
#include "mcptt/store/journal.h"
#include "mcptt/store/stamp.h"

/* The lock of the table of nodes. It is of the class LOCK_INDEX, but guards no
 * index. */
#define PEERS_LOCK 1

static struct
{
	const span_t *uris;
	size_t count, self;
	uint64_t timeout;
	peer_t *peers; /* in shared memory */
} cluster;

bool cluster_init(
		const span_t *uris, size_t count, size_t self, uint64_t timeout)
{
	cluster.peers = port_shared_alloc(count * sizeof(peer_t));
	if(!cluster.peers || !journal_init())
		return false;
	memset(cluster.peers, 0, count * sizeof(peer_t));
	while(!cluster.peers[self].run)
		port_random(&cluster.peers[self].run, sizeof(uint64_t));
	cluster.uris = uris;
	cluster.count = count;
	cluster.self = self;
	cluster.timeout = timeout;
	stamps_set_node(self);
	return true;
}

void cluster_destroy(void)
{
	journal_destroy();
	port_shared_free(cluster.peers);
	memset(&cluster, 0, sizeof(cluster));
	stamps_set_node(0);
}

size_t cluster_size(void)
{
	return cluster.count;
}

size_t cluster_self(void)
{
	return cluster.self;
}

span_t cluster_uri(size_t node)
{
	return cluster.uris[node];
}

span_t cluster_socket(arena_t *arena)
{
	return CAT(arena, S("udp:"),
			span_skip(cluster.uris[cluster.self], strlen("sip:")));
}

span_t address_uri(arena_t *arena, span_t uri)
{
	uint64_t port = 5060;
	uri_parts_t parts;
	network_t address;
	bool ipv6;

	if(!uri_split(uri, &parts) || !network_read(parts.host, &address)
			|| (parts.port.len && !span_number(parts.port, UINT16_MAX, &port)))
		return NO_SPAN;
	ipv6 = address.size > 4;
	return CAT(arena, ipv6 ? S("sip:[") : S("sip:"),
			network_text(arena, &address), ipv6 ? S("]:") : S(":"),
			text_number(arena, port));
}

#define NODE_MARK "mcptt-node"

/* The mark is a hash of the node's URI, as its number changes when a node is
 * added. */
static span_t mark_of(arena_t *arena, size_t node)
{
	return text_number(arena, (uint32_t)span_hash(cluster.uris[node], 0));
}

bool cluster_is_marked(span_t uri)
{
	span_t unused;

	return cluster.count && uri_param(uri, S(NODE_MARK), &unused);
}

bool cluster_find(arena_t *arena, span_t uri, size_t *node)
{
	span_t address = cluster.count ? address_uri(arena, uri) : NO_SPAN, mark;
	bool marked = cluster.count && uri_param(uri, S(NODE_MARK), &mark);

	for(size_t i = 0; i < cluster.count; i++)
		if(marked ? span_eq(mark, mark_of(arena, i))
				  : span_eq(address, cluster.uris[i])) {
			*node = i;
			return true;
		}
	return false;
}

span_t cluster_mark(arena_t *arena, span_t address)
{
	return span_eq(address_uri(arena, CAT(arena, S("sip:"), address)),
				   cluster.uris[cluster.self])
				   ? address
				   : CAT(arena, address, S(";" NODE_MARK "="),
						   mark_of(arena, cluster.self));
}

peer_t peer_get(size_t node)
{
	peer_t peer;

	port_lock(LOCK_INDEX, PEERS_LOCK);
	peer = cluster.peers[node];
	port_unlock(LOCK_INDEX, PEERS_LOCK);
	return peer;
}

void peer_seen(size_t node, uint64_t run, bool draining)
{
	port_lock(LOCK_INDEX, PEERS_LOCK);
	if(cluster.peers[node].run != run)
		cluster.peers[node] = (peer_t){.run = run};
	cluster.peers[node].draining = draining;
	port_unlock(LOCK_INDEX, PEERS_LOCK);
}

static bool is_up(const ctx_t *ctx, size_t node, const peer_t *peer)
{
	return node == cluster.self
		   || (peer->heard && peer->heard + cluster.timeout > ctx->now);
}

void peer_heard(const ctx_t *ctx, size_t node, bool filled)
{
	port_lock(LOCK_INDEX, PEERS_LOCK);
	if(!is_up(ctx, node, &cluster.peers[node]))
		cluster.peers[node].came = ctx->now;
	cluster.peers[node].heard = ctx->now;
	cluster.peers[node].filled |= filled;
	port_unlock(LOCK_INDEX, PEERS_LOCK);
}

bool peer_advance(size_t node, cursor_t from, const peer_t *told)
{
	peer_t *peer = &cluster.peers[node];
	bool follows;

	port_lock(LOCK_INDEX, PEERS_LOCK);
	follows = peer->run == told->run && peer->cursor.entry == from.entry
			  && peer->cursor.part == from.part;
	if(follows) {
		peer->cursor = told->cursor;
		peer->level = told->level;
	}
	port_unlock(LOCK_INDEX, PEERS_LOCK);
	return follows;
}

bool peer_is_up(const ctx_t *ctx, size_t node)
{
	peer_t peer = peer_get(node);

	return is_up(ctx, node, &peer);
}

static uint32_t serving(const ctx_t *ctx, bool even_draining)
{
	uint32_t nodes = 0;

	for(size_t i = 0; i < cluster.count; i++) {
		peer_t peer = peer_get(i);

		if(peer.filled && is_up(ctx, i, &peer)
				&& (even_draining || !peer.draining))
			nodes |= 1U << i;
	}
	return nodes;
}

uint32_t cluster_serving(const ctx_t *ctx)
{
	return serving(ctx, true);
}

uint32_t cluster_takers(const ctx_t *ctx)
{
	uint32_t willing = serving(ctx, false);

	return willing ? willing : serving(ctx, true);
}

bool cluster_is_filled(void)
{
	return !cluster.count || peer_get(cluster.self).filled;
}

bool cluster_fill(const ctx_t *ctx, bool waited)
{
	bool from_one = false, from_all = true, fills;

	port_lock(LOCK_INDEX, PEERS_LOCK);
	for(size_t i = 0; i < cluster.count; i++) {
		const peer_t *peer = &cluster.peers[i];

		if(i == cluster.self)
			continue;
		from_one |= peer->filled && peer->level;
		from_all &= is_up(ctx, i, peer) ? peer->level : waited;
	}
	fills = !cluster.peers[cluster.self].filled && (from_one || from_all);
	cluster.peers[cluster.self].filled |= fills;
	port_unlock(LOCK_INDEX, PEERS_LOCK);
	return fills;
}

/* Nodes of different releases must compute the same weight, so never change
 * this. */
static uint64_t weight(uint32_t name, size_t node)
{
	uint64_t mixed =
			(uint64_t)name << 32 | span_fingerprint(cluster.uris[node]);

	for(int round = 0; round < 3; round++)
		mixed = (mixed ^ mixed >> 31) * 0x9e3779b97f4a7c15ULL;
	return mixed;
}

/* Rendezvous hashing. */
size_t cluster_pick(const ctx_t *ctx, span_t name)
{
	uint32_t print = span_fingerprint(name), takers = cluster_takers(ctx);
	size_t best = cluster.self;
	uint64_t most = 0;

	for(size_t i = 0; i < cluster.count; i++)
		if(takers >> i & 1 && weight(print, i) >= most) {
			most = weight(print, i);
			best = i;
		}
	return best;
}

bool cluster_gives_us(const ctx_t *ctx, span_t name)
{
	return !cluster.count
		   || (cluster_is_filled() && cluster_pick(ctx, name) == cluster.self);
}
