/* Queues writes to the database, and hands them to the writer processes. */
#include "mcptt/store/durable.h"

#include "mcptt/base/port.h"
#include "mcptt/store/internal.h"
#include "mcptt/store/record.h"

#define OWED S("owed rows")

/* A write of one row. From when it starts until it is freed, no other write of
 * that row starts. */
struct row_write
{
	struct row_write *next;
	write_state_t state;
	_Atomic bool finished;
	bool awaited; /* else the writer frees it */
	/* Write `after` ahead of the change. Otherwise the writer writes the record
	 * as it finds it. */
	bool ahead;
	span_t key, before, after;
	char bytes[];
};

/* The list of writes, under LOCK_INDEX. There is at most one for each process,
 * so it stays short. */
static row_write_t **writes;

bool durable_init(void)
{
	/* NOLINTNEXTLINE(bugprone-sizeof-expression): the list's head */
	writes = port_shared_alloc(sizeof(*writes));
	if(writes)
		*writes = NULL;
	return writes;
}

void durable_destroy(void)
{
	port_shared_free(writes);
	writes = NULL;
}

static table_t table_of(span_t key)
{
	span_t id;

	return kind_of_key(key, &id)->table;
}

/* Under the record's lock, a cell holds no change that may yet be taken back. */
static void open_record(ctx_t *ctx, span_t key)
{
	span_t id;
	const kind_t *kind = kind_of_key(key, &id);

	change_begin(
			ctx, kind->table == TABLE_USERS ? LOCK_USER : LOCK_SESSION, id);
}

static span_t cell_of(ctx_t *ctx, span_t key)
{
	span_t value = NO_SPAN;

	return port_cell_get(ctx->arena, table_of(key), key, &value) ? value
																 : NO_SPAN;
}

static span_t row_of(ctx_t *ctx, span_t key, span_t cell)
{
	span_t id;
	const kind_t *kind = kind_of_key(key, &id);

	return cell.len && kind && kind->row_of ? kind->row_of(ctx->arena, cell)
											: cell;
}

void durable_owe(ctx_t *ctx, const kind_t *kind, span_t id)
{
	if(!port_is_durable())
		return;
	index_add(ctx, OWED, record_key(ctx, kind, id));
	port_wake_writers();
}

/* Marks the row as owed unless the record equals what was `written`. That is
 * NULL if the outcome of the write is unknown. */
static void owe_unless(ctx_t *parent, span_t key, const span_t *written)
{
	ctx_t ctx = ctx_child(parent);

	open_record(&ctx, key);
	if(!written || !span_eq(*written, cell_of(&ctx, key)))
		index_add(&ctx, OWED, key);
	if(!change_end(&ctx))
		port_log(SAY_ERROR, S("out of memory: a row may be out of date"));
	ctx_end(&ctx);
}

size_t durable_backlog(ctx_t *ctx)
{
	size_t count = index_count(ctx, OWED);

	port_lock(LOCK_INDEX, 0);
	for(const row_write_t *write = *writes; write; write = write->next)
		count++;
	port_unlock(LOCK_INDEX, 0);
	return count;
}

static span_t copy_to(char **at, span_t text)
{
	span_t copy = {*at, text.len};

	if(text.len)
		memcpy(*at, text.s, text.len);
	*at += text.len;
	return copy;
}

static row_write_t *write_new(span_t key, span_t before, span_t after)
{
	row_write_t *write = port_shared_alloc(
			sizeof(*write) + key.len + before.len + after.len);
	char *at;

	if(!write)
		return NULL;
	memset(write, 0, sizeof(*write));
	at = write->bytes;
	write->key = copy_to(&at, key);
	write->before = copy_to(&at, before);
	write->after = copy_to(&at, after);
	return write;
}

/* These three need LOCK_INDEX. */
static void append(row_write_t *write)
{
	row_write_t **at = writes;

	while(*at)
		at = &(*at)->next;
	*at = write;
}

static void discard(row_write_t *write)
{
	row_write_t **at = writes;

	while(*at != write)
		at = &(*at)->next;
	*at = write->next;
	port_shared_free(write);
}

static bool row_is_taken(span_t key)
{
	for(const row_write_t *write = *writes; write; write = write->next)
		if(write->state != WRITE_QUEUED && span_eq(write->key, key))
			return true;
	return false;
}

static void release(row_write_t *write)
{
	port_lock(LOCK_INDEX, 0);
	discard(write);
	port_unlock(LOCK_INDEX, 0);
	port_wake_writers();
}

/* Queues the write and waits for it. Unless the result is WRITE_DONE, the
 * caller must not use the write again. */
static write_state_t submit(ctx_t *ctx, row_write_t *write)
{
	write_state_t state;

	write->awaited = true;
	port_lock(LOCK_INDEX, 0);
	append(write);
	port_unlock(LOCK_INDEX, 0);
	port_wake_writers();
	port_await(&write->finished);

	port_lock(LOCK_INDEX, 0);
	state = write->state;
	write->awaited = state != WRITE_RUNNING;
	if(state == WRITE_QUEUED)
		discard(write);
	port_unlock(LOCK_INDEX, 0);
	if(state == WRITE_FAILED)
		owe_unless(ctx, write->key, NULL);
	if(state == WRITE_FAILED || state == WRITE_OVERTAKEN)
		release(write);
	return state == WRITE_QUEUED || state == WRITE_RUNNING ? WRITE_FAILED
														   : state;
}

bool durable_await(ctx_t *ctx, const kind_t *kind, span_t id)
{
	span_t key = record_key(ctx, kind, id);
	row_write_t *write = key.len && !port_is_stalled()
								 ? write_new(key, NO_SPAN, NO_SPAN)
								 : NULL;

	if(!write || submit(ctx, write) != WRITE_DONE)
		return false;
	release(write);
	return true;
}

write_state_t durable_write_ahead(ctx_t *ctx, const kind_t *kind, span_t id,
		span_t after, row_write_t **write)
{
	span_t key = record_key(ctx, kind, id);
	row_write_t *made = NULL;
	write_state_t state;

	if(key.len)
		made = write_new(key, cell_of(ctx, key), after);
	if(!made || ctx_failed(ctx)) {
		port_shared_free(made);
		return WRITE_FAILED;
	}
	made->ahead = true;
	ctx->seen_key = NO_SPAN;
	port_unlock(ctx->lock_class, ctx->lock_hash);
	state = submit(ctx, made);
	port_lock(ctx->lock_class, ctx->lock_hash);
	if(state != WRITE_DONE)
		return state;
	*write = made;
	return span_eq(made->before, cell_of(ctx, key)) ? WRITE_DONE
													: WRITE_OVERTAKEN;
}

void durable_release(ctx_t *ctx, row_write_t *write)
{
	if(!write)
		return;
	owe_unless(ctx, write->key, &write->after);
	release(write);
}

static row_write_t *take_awaited(void)
{
	row_write_t *write;

	port_lock(LOCK_INDEX, 0);
	write = *writes;
	while(write && (write->state != WRITE_QUEUED || row_is_taken(write->key)))
		write = write->next;
	if(write)
		write->state = WRITE_RUNNING;
	port_unlock(LOCK_INDEX, 0);
	return write;
}

static row_write_t *take_owed(ctx_t *ctx)
{
	span_t key = index_first(ctx, OWED);
	row_write_t *write = key.len ? write_new(key, NO_SPAN, NO_SPAN) : NULL;
	bool taken;

	if(!write)
		return NULL;
	write->state = WRITE_RUNNING;
	port_lock(LOCK_INDEX, 0);
	taken = row_is_taken(key);
	if(!taken)
		append(write);
	port_unlock(LOCK_INDEX, 0);
	if(!taken)
		return write;
	port_shared_free(write);
	/* Move it to the back, so that a write that hangs holds up no other row. */
	open_record(ctx, key);
	index_remove(ctx, OWED, key);
	index_add(ctx, OWED, key);
	change_end(ctx);
	return NULL;
}

static write_state_t run(ctx_t *ctx, const row_write_t *write)
{
	span_t value;

	open_record(ctx, write->key);
	value = cell_of(ctx, write->key);
	if(!write->ahead)
		index_remove(ctx, OWED, write->key);
	if(!change_end(ctx))
		return WRITE_FAILED;
	if(write->ahead && !span_eq(value, write->before))
		return WRITE_OVERTAKEN;
	value = row_of(ctx, write->key, write->ahead ? write->after : value);
	return !ctx_failed(ctx) && port_row_put(write->key, value) ? WRITE_DONE
															   : WRITE_FAILED;
}

write_state_t durable_write_next(ctx_t *ctx, bool owed_too)
{
	row_write_t *write = take_awaited();
	write_state_t state;
	bool awaited;

	if(!write && owed_too)
		write = take_owed(ctx);
	if(!write)
		return WRITE_QUEUED;
	state = run(ctx, write);

	port_lock(LOCK_INDEX, 0);
	write->state = state;
	awaited = write->awaited;
	write->finished = true;
	port_unlock(LOCK_INDEX, 0);
	if(awaited)
		return state;
	/* A change that has given up waiting was refused, so its row is wrong. */
	if(state == WRITE_FAILED || (write->ahead && state == WRITE_DONE))
		owe_unless(ctx, write->key, NULL);
	release(write);
	return state;
}
