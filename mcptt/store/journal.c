/* Keeps the journal as a ring of nodes, numbered in the order of change. */
#include "mcptt/store/journal.h"

#include "mcptt/base/uri.h"
#include "mcptt/store/internal.h"
#include "mcptt/store/record.h"
#include "mcptt/store/stamp.h"

/* An entry is the node "+<key>", in the ring of the node "+". */
static struct
{
	node_t *head;
	uint64_t latest;
	node_t *places[MAX_NODES]; /* near where each reader will go on */
} * journal;

bool journal_init(void)
{
	journal = port_shared_alloc(sizeof(*journal));
	if(!journal)
		return false;
	memset(journal, 0, sizeof(*journal));
	journal->head = node_get(S("+"));
	return journal->head;
}

void journal_destroy(void)
{
	while(journal && journal->head && journal->head->next != journal->head)
		node_free(journal->head->next);
	if(journal && journal->head)
		node_free(journal->head);
	port_shared_free(journal);
	journal = NULL;
}

bool records_are_shared(void)
{
	return journal;
}

/* Returns false if memory is out. */
static bool set_entry(span_t name, bool wanted, bool *was)
{
	node_t *node;

	port_lock(LOCK_INDEX, 0);
	node = wanted ? node_get(name) : node_find(name);
	*was = node && node->number;
	for(size_t i = 0; node && i < MAX_NODES; i++)
		if(journal->places[i] == node)
			journal->places[i] = node->previous;
	if(node && wanted) {
		node->number = ++journal->latest;
		node_move(node, journal->head);
	} else if(node) {
		node_free(node);
	}
	port_unlock(LOCK_INDEX, 0);
	return node || !wanted;
}

static bool restore(const undo_t *undo)
{
	bool was;

	return set_entry(undo->key, undo->existed, &was);
}

static void change(ctx_t *ctx, span_t key, bool wanted)
{
	undo_t *undo = change_note(ctx, restore, CAT(ctx->arena, S("+"), key));

	if(undo && !set_entry(undo->key, wanted, &undo->existed))
		ctx->arena->failed = true;
}

void journal_note(ctx_t *ctx, const kind_t *kind, span_t id, bool news)
{
	span_t key = record_key(ctx, kind, id);

	change(ctx, key, true);
	if(news)
		ctx->news = span_or(list_with(ctx->arena, ctx->news, key), ctx->news);
}

void journal_drop(ctx_t *ctx, const kind_t *kind, span_t id)
{
	change(ctx, record_key(ctx, kind, id), false);
}

span_t journal_read(ctx_t *ctx, size_t reader, uint64_t *number)
{
	node_t *head = journal->head, *before;
	span_t key = NO_SPAN;

	port_lock(LOCK_INDEX, 0);
	before =
			*number && journal->places[reader] ? journal->places[reader] : head;
	while(before != head && before->number >= *number)
		before = before->previous;
	while(before->next != head && before->next->number < *number)
		before = before->next;
	journal->places[reader] = before;
	if(before->next != head) {
		key = CAT(ctx->arena, span_skip(node_name(before->next), 1));
		*number = before->next->number;
	}
	port_unlock(LOCK_INDEX, 0);
	return key;
}
