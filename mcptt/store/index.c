/* Keeps each index as a ring of nodes in shared memory. */
#include "mcptt/store/index.h"

#include "mcptt/store/internal.h"

/* A set is the node "=set\n", which counts the nodes "=set\nkey" in its ring. */
static span_t name_of(ctx_t *ctx, span_t set, span_t key)
{
	return CAT(ctx->arena, S("="), set, S("\n"), key);
}

/* Returns false if memory is out. */
static bool set_presence(span_t name, size_t set_length, bool wanted, bool *was)
{
	span_t set = {name.s, set_length};
	node_t *head, *node;
	bool done = true;

	port_lock(LOCK_INDEX, 0);
	head = wanted ? node_get(set) : node_find(set);
	node = head ? (wanted ? node_get(name) : node_find(name)) : NULL;
	*was = node && node->next != node;
	if(!node) {
		done = !wanted;
	} else if(!wanted) {
		node_free(node);
		head->number--;
	} else if(!*was) {
		node_move(node, head);
		head->number++;
	}
	if(head && !head->number)
		node_free(head);
	port_unlock(LOCK_INDEX, 0);
	return done;
}

static bool restore(const undo_t *undo)
{
	bool was;

	return set_presence(undo->key, undo->number, undo->existed, &was);
}

static void change(ctx_t *ctx, span_t set, span_t key, bool wanted)
{
	undo_t *undo =
			key.len ? change_note(ctx, restore, name_of(ctx, set, key)) : NULL;

	if(!undo)
		return;
	undo->number = undo->key.len - key.len;
	if(!set_presence(undo->key, undo->number, wanted, &undo->existed))
		ctx->arena->failed = true;
}

void index_add(ctx_t *ctx, span_t set, span_t key)
{
	change(ctx, set, key, true);
}

void index_remove(ctx_t *ctx, span_t set, span_t key)
{
	change(ctx, set, key, false);
}

bool index_has(ctx_t *ctx, span_t set, span_t key)
{
	span_t name = name_of(ctx, set, key);
	bool found;

	port_lock(LOCK_INDEX, 0);
	found = key.len && node_find(name);
	port_unlock(LOCK_INDEX, 0);
	return found;
}

size_t index_count(ctx_t *ctx, span_t set)
{
	span_t name = name_of(ctx, set, NO_SPAN);
	const node_t *head;
	size_t count;

	port_lock(LOCK_INDEX, 0);
	head = node_find(name);
	count = head ? head->number : 0;
	port_unlock(LOCK_INDEX, 0);
	return count;
}

keys_t index_keys(ctx_t *ctx, span_t set)
{
	span_t name = name_of(ctx, set, NO_SPAN);
	const node_t *head;
	keys_t keys = {0};

	port_lock(LOCK_INDEX, 0);
	head = node_find(name);
	for(const node_t *node = head ? head->next : NULL; node != head;
			node = node->next) {
		span_t *key = PUSH(ctx->arena, keys.items, keys.count);

		if(key)
			*key = CAT(ctx->arena, span_skip(node_name(node), name.len));
	}
	port_unlock(LOCK_INDEX, 0);
	return keys;
}

span_t index_first(ctx_t *ctx, span_t set)
{
	span_t name = name_of(ctx, set, NO_SPAN), key = NO_SPAN;
	const node_t *head;

	port_lock(LOCK_INDEX, 0);
	head = node_find(name);
	if(head)
		key = CAT(ctx->arena, span_skip(node_name(head->next), name.len));
	port_unlock(LOCK_INDEX, 0);
	return key;
}

void index_clear(ctx_t *ctx, span_t set)
{
	keys_t keys = index_keys(ctx, set);

	for(size_t i = 0; i < keys.count; i++)
		index_remove(ctx, set, keys.items[i]);
}
