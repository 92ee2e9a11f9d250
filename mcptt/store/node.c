/* The hash table behind indexes, alarms and the journal. Kamailio's htable can
 * neither iterate nor keep an order. */
#include "mcptt/base/port.h"
#include "mcptt/store/internal.h"

#define FEWEST_BUCKETS 4096

static struct
{
	node_t **buckets;
	size_t size, count;
	uint64_t seed; /* peers choose some of the names */
} * table;

/* If memory is out the table keeps its size, and works on. */
static void resize(size_t size)
{
	node_t **buckets = port_shared_alloc(size * sizeof(node_t *));

	if(!buckets)
		return;
	memset(buckets, 0, size * sizeof(node_t *));
	for(size_t i = 0; i < table->size; i++)
		for(node_t *node = table->buckets[i], *next; node; node = next) {
			next = node->chain;
			node->chain = buckets[node->hash & (size - 1)];
			buckets[node->hash & (size - 1)] = node;
		}
	port_shared_free(table->buckets);
	table->buckets = buckets;
	table->size = size;
}

bool nodes_init(void)
{
	table = port_shared_alloc(sizeof(*table));
	if(!table)
		return false;
	memset(table, 0, sizeof(*table));
	port_random(&table->seed, sizeof(table->seed));
	resize(FEWEST_BUCKETS);
	return table->buckets;
}

void nodes_destroy(void)
{
	if(!table)
		return;
	for(size_t i = 0; i < table->size; i++)
		for(node_t *node = table->buckets[i], *next; node; node = next) {
			next = node->chain;
			port_shared_free(node);
		}
	port_shared_free(table->buckets);
	port_shared_free(table);
	table = NULL;
}

static node_t **place_of(span_t name, uint32_t hash)
{
	node_t **at = &table->buckets[hash & (table->size - 1)];

	while(*at && ((*at)->hash != hash || !span_eq(node_name(*at), name)))
		at = &(*at)->chain;
	return at;
}

node_t *node_find(span_t name)
{
	return *place_of(name, (uint32_t)span_hash(name, table->seed));
}

node_t *node_get(span_t name)
{
	uint32_t hash = (uint32_t)span_hash(name, table->seed);
	node_t **at = place_of(name, hash);
	node_t *node = *at;

	if(node)
		return node;
	node = port_shared_alloc(sizeof(*node) + name.len);
	if(!node)
		return NULL;
	*node = (node_t){.next = node,
			.previous = node,
			.hash = hash,
			.length = (uint32_t)name.len};
	memcpy(node->name, name.s, name.len);
	*at = node;
	if(++table->count == 2 * table->size)
		resize(4 * table->size);
	return node;
}

static void unlink_node(node_t *node)
{
	node->previous->next = node->next;
	node->next->previous = node->previous;
}

void node_free(node_t *node)
{
	node_t **at = &table->buckets[node->hash & (table->size - 1)];

	while(*at != node)
		at = &(*at)->chain;
	*at = node->chain;
	unlink_node(node);
	port_shared_free(node);
	if(--table->count == table->size / 8 && table->size > FEWEST_BUCKETS)
		resize(table->size / 4);
}

void node_move(node_t *node, node_t *head)
{
	unlink_node(node);
	node->next = head;
	node->previous = head->previous;
	head->previous->next = node;
	head->previous = node;
}
