/* A stored record with each type of field. What is read is written stably. */
#include "test/fuzz/fuzz.h"

#include "mcptt/store/codec.h"

typedef struct
{
	span_t text;
	uint64_t number, limit;
	bool flag;
} item_t;

typedef struct
{
	item_t one, *many;
	size_t count;
} box_t;

#define RECORD item_t
static const field_t item_fields[] = {
		FIELD(text), FIELD(number), LIMIT_FIELD(limit), FIELD(flag)};
static const schema_t item_schema = SCHEMA(item_fields);
#undef RECORD

#define RECORD box_t
static const field_t box_fields[] = {
		RECORD_FIELD(one, item_schema), ARRAY_FIELD(many, count, item_schema)};
static const schema_t box_schema = SCHEMA(box_fields);

void fuzz(arena_t *arena, span_t input)
{
	const box_t *box = codec_read(arena, &box_schema, input), *again;
	span_t text;

	if(!box)
		return;
	text = codec_write(arena, &box_schema, box);
	again = codec_read(arena, &box_schema, text);
	REQUIRE(again && again->count == box->count);
	REQUIRE(span_eq(again->one.text, box->one.text));
	REQUIRE(span_eq(codec_write(arena, &box_schema, again), text));
}
