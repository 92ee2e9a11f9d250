/* Reads and writes records through their schemas, and notes how to undo each
 * write. */
#include "mcptt/store/record.h"

#include "mcptt/base/port.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/internal.h"

span_t record_key(ctx_t *ctx, const kind_t *kind, span_t id)
{
	return CAT(ctx->arena, kind->name, S(":"), id);
}

/* Empty if there is none. */
static span_t read_cell(ctx_t *ctx, table_t table, span_t key)
{
	span_t text;

	return key.len && port_cell_get(ctx->arena, table, key, &text) ? text
																   : NO_SPAN;
}

static void *decode(ctx_t *ctx, const schema_t *schema, span_t key, span_t text)
{
	void *record;

	if(!text.len)
		return NULL;
	record = codec_read(ctx->arena, schema, text);
	if(!record && !ctx_failed(ctx)) {
		port_log(SAY_ERROR,
				CAT(ctx->arena, S("the cell "), key,
						S(" is malformed, or from a later release")));
		ctx->arena->failed = true;
	}
	return record;
}

void *record_at(ctx_t *ctx, table_t table, const schema_t *schema, span_t key)
{
	return decode(ctx, schema, key, read_cell(ctx, table, key));
}

void *record_get(ctx_t *ctx, const kind_t *kind, span_t id)
{
	span_t key = id.len ? record_key(ctx, kind, id) : NO_SPAN;
	span_t text = read_cell(ctx, kind->table, key);

	if(span_eq(id, ctx->locked) && !ctx_failed(ctx)) {
		ctx->seen_key = key;
		ctx->seen_value = text;
	}
	return decode(ctx, kind->schema, key, text);
}

/* Returns the value that a write will replace. Most writes follow a read under
 * the same lock, whose result is used again. */
static span_t value_before(ctx_t *ctx, table_t table, span_t key)
{
	if(!key.len || !span_eq(key, ctx->seen_key))
		return read_cell(ctx, table, key);
	ctx->seen_key = NO_SPAN;
	return ctx->seen_value;
}

static bool restore(const undo_t *undo)
{
	if(undo->value.len)
		return port_cell_put(undo->table, undo->key, undo->value);
	port_cell_remove(undo->table, undo->key);
	return true;
}

/* An empty value removes the cell. */
static void write_cell(ctx_t *ctx, const kind_t *kind, span_t id, span_t value)
{
	span_t key = record_key(ctx, kind, id);
	span_t before = value_before(ctx, kind->table, key);
	undo_t *undo =
			span_eq(before, value) ? NULL : change_note(ctx, restore, key);

	if(!undo)
		return;
	undo->table = kind->table;
	undo->value = before;
	if(!value.len)
		port_cell_remove(kind->table, key);
	else if(!port_cell_put(kind->table, key, value))
		ctx->arena->failed = true;
}

void record_put(ctx_t *ctx, const kind_t *kind, span_t id, const void *record)
{
	write_cell(ctx, kind, id, codec_write(ctx->arena, kind->schema, record));
}

void record_remove(ctx_t *ctx, const kind_t *kind, span_t id)
{
	write_cell(ctx, kind, id, NO_SPAN);
}

void record_keep(ctx_t *ctx, const kind_t *kind, span_t id, const void *record,
		uint64_t deadline)
{
	record_put(ctx, kind, id, record);
	alarm_set(ctx, kind, id, deadline);
}

void record_drop(ctx_t *ctx, const kind_t *kind, span_t id)
{
	record_remove(ctx, kind, id);
	alarm_clear(ctx, kind, id);
}

keys_t record_export(
		ctx_t *ctx, const kind_t *kind, lock_class_t class, span_t id)
{
	keys_t parts = {0};
	const void *record;

	port_lock(class, span_hash(id, 0));
	record = record_get(ctx, kind, id);
	port_unlock(class, span_hash(id, 0));
	if(record && PUSH(ctx->arena, parts.items, parts.count))
		parts.items[0] = codec_write(ctx->arena, kind->schema, record);
	return parts;
}
