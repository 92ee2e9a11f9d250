/* One piece of work: a message, an alarm or a command. */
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

	/* What is to be sent or done once no lock is held: service/outbox.h */
	struct outbox_item *outbox;
	size_t outbox_count;
	span_t news; /* list: store/journal.h */

	/* A change was refused as another came first; and how often */
	bool overtaken;
	unsigned repeats;

	/* The open change */
	bool changing;
	lock_class_t lock_class;
	span_t locked;
	uint64_t lock_hash;
	size_t outbox_before;
	struct undo *undo;
	/* The cell of the locked object as last read, unless written since */
	span_t seen_key, seen_value;
} ctx_t;

static inline bool ctx_failed(const ctx_t *ctx)
{
	return ctx->arena->failed;
}

/* Work with memory of its own, at the parent's time and with its documents. */
static inline ctx_t ctx_child(ctx_t *parent)
{
	return (ctx_t){.now = parent->now, .parent = parent};
}

void ctx_end(ctx_t *ctx);

/* Lets a reload finish. What was read stays valid; later reads may differ. */
void ctx_release_documents(ctx_t *ctx);

/* The earlier of two deadlines, where 0 is none. */
static inline uint64_t sooner(uint64_t a, uint64_t b)
{
	return a && (!b || a < b) ? a : b;
}

/* A change is whole or not at all. Between these two the object named `id` is
 * locked. If memory ran out, change_end puts back every cell, index entry and
 * alarm, drops the errands that the change added, clears the failure and
 * returns false. */
void change_begin(ctx_t *ctx, lock_class_t class, span_t id);
bool change_end(ctx_t *ctx);

/* Ends the change by taking it back. Returns false if it had failed. */
bool change_cancel(ctx_t *ctx);

/* A record is not locked while its change waits for the database. This tells
 * whether the change failed because another came first, and is to be made anew. */
bool change_must_repeat(ctx_t *ctx);

/* The value of `attempt`, which opens and closes a change, after such repeats. */
#define UNTIL_STORED(ctx, attempt)      \
	({                                  \
		__typeof__(attempt) outcome;    \
		do                              \
			outcome = (attempt);        \
		while(change_must_repeat(ctx)); \
		outcome;                        \
	})

#endif
