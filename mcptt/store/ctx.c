/* Begins and ends changes, and takes back one that has failed. */
#include "mcptt/store/ctx.h"

#include "mcptt/base/port.h"
#include "mcptt/store/internal.h"

void ctx_release_documents(ctx_t *ctx)
{
	if(ctx->generation)
		generation_release(ctx->generation);
	ctx->generation = 0;
}

void ctx_end(ctx_t *ctx)
{
	ctx_release_documents(ctx);
	arena_free(ctx->arena);
	*ctx = (ctx_t){0};
}

void change_begin(ctx_t *ctx, lock_class_t class, span_t id)
{
	ctx->changing = true;
	ctx->lock_class = class;
	ctx->locked = id;
	ctx->lock_hash = span_hash(id, 0);
	ctx->outbox_before = ctx->outbox_count;
	ctx->undo = NULL;
	port_lock(class, ctx->lock_hash);
}

undo_t *change_note(ctx_t *ctx, bool (*restore)(const undo_t *), span_t key)
{
	undo_t *undo = NEW(ctx->arena, undo_t);

	if(!undo || ctx_failed(ctx))
		return NULL;
	*undo = (undo_t){.next = ctx->undo, .restore = restore, .key = key};
	if(ctx->changing)
		ctx->undo = undo;
	return undo;
}

bool change_end(ctx_t *ctx)
{
	bool whole = !ctx_failed(ctx);

	if(!whole) {
		/* Undo in reverse order, so that each step needs no more memory than
		 * was in use before it. */
		for(const undo_t *undo = ctx->undo; undo; undo = undo->next)
			if(!undo->restore(undo)
					&& !(reserve_spend() && undo->restore(undo)))
				port_log(SAY_ERROR,
						S("out of shared memory while taking back a change"));
		ctx->outbox_count = ctx->outbox_before;
		ctx->arena->failed = false;
	}
	ctx->undo = NULL;
	ctx->changing = false;
	ctx->locked = ctx->seen_key = NO_SPAN;
	port_unlock(ctx->lock_class, ctx->lock_hash);
	if(whole)
		reserve_renew();
	return whole;
}

bool change_cancel(ctx_t *ctx)
{
	bool whole = !ctx_failed(ctx);

	ctx->arena->failed = true;
	change_end(ctx);
	return whole;
}

/* Each repeat means that another change to the record has succeeded. */
#define MAX_REPEATS 64

bool change_must_repeat(ctx_t *ctx)
{
	bool overtaken = ctx->overtaken;

	ctx->overtaken = false;
	return overtaken && ++ctx->repeats < MAX_REPEATS;
}
