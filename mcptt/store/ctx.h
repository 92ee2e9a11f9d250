/* The context of one piece of work, such as a message, an alarm or an RPC
 * command; and changes, by which it updates shared state all or nothing. */
#ifndef MCPTT_STORE_CTX_H
#define MCPTT_STORE_CTX_H

#include "mcptt/store/port.h"

/* Times are milliseconds since 1970. */
#define SECONDS(count) ((uint64_t)(count)*1000)

typedef struct ctx
{
	arena_t arena[1];
	uint64_t now;
	uint64_t
			generation; /* of the documents that this work sees; 0 until read */
	struct ctx *parent;

	/* What is to be sent or done once no lock is held: see core/outbox.h. */
	struct outbox_item *outbox;
	size_t outbox_count;
	/* The list of changed keys that other nodes must be told of: see
	 * store/journal.h. */
	span_t news;

	/* Whether the last change failed because another came first, and how often
	 * it has been repeated. */
	bool overtaken;
	unsigned repeats;

	/* The open change */
	bool changing;
	lock_class_t lock_class;
	span_t locked;
	uint64_t lock_hash;
	size_t outbox_before;
	struct undo *undo;
	/* Caches the locked record's cell from its last read until the next
	 * write. */
	span_t seen_key, seen_value;
} ctx_t;

static inline bool ctx_failed(const ctx_t *ctx)
{
	return ctx->arena->failed;
}

/* A piece of work with its own arena. It sees the parent's time and
 * documents. */
static inline ctx_t ctx_child(ctx_t *parent)
{
	return (ctx_t){.now = parent->now, .parent = parent};
}

void ctx_end(ctx_t *ctx);

/* Lets go of the documents, so that a reload can finish. What was read stays
 * valid; later reads may see the new documents. */
void ctx_release_documents(ctx_t *ctx);

/* The earlier of two deadlines, where 0 is none. */
static inline uint64_t sooner(uint64_t a, uint64_t b)
{
	return a && (!b || a < b) ? a : b;
}

/* A change takes effect whole or not at all. Between these two calls the record
 * named `id` is locked. If memory ran out, change_end puts back every cell,
 * index entry and alarm, drops the outbox items that the change added, clears
 * the failure and returns false. */
void change_begin(ctx_t *ctx, lock_class_t class, span_t id);
bool change_end(ctx_t *ctx);

/* Ends the change by taking it back. Returns false if it had failed. */
bool change_cancel(ctx_t *ctx);

/* A record is not locked while its change waits for the database, so another
 * change can come first. This tells whether that happened, and the change must
 * be made again. */
bool change_must_repeat(ctx_t *ctx);

/* Evaluates `attempt`, which begins and ends a change, as often as
 * change_must_repeat asks. Gives its last value. */
#define UNTIL_STORED(ctx, attempt)      \
	({                                  \
		__typeof__(attempt) outcome;    \
		do                              \
			outcome = (attempt);        \
		while(change_must_repeat(ctx)); \
		outcome;                        \
	})

#endif
