/* The text in which records are stored. */
#include "test/unit/harness/test.h"

#include "mcptt/format/document.h"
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

TEST(the_stored_form_is_stable)
{
	box_t box = {.one = {S("a \\\xff"), 0, NO_LIMIT, true},
			.many = &(item_t){.number = 5},
			.count = 1};

	CHECK_TEXT(codec_write(ARENA, &box_schema, &box),
			"1 one{ text=a\\20\\5c\\ff flag=1 } many{ number=5 limit=0 }");
}

TEST(equal_records_are_written_alike)
{
	box_t zero = {0}, emptied = {.one.text = NO_SPAN};

	CHECK_TEXT(codec_write(ARENA, &box_schema, &zero), "1");
	CHECK_TEXT(codec_write(ARENA, &box_schema, &emptied), "1");
}

TEST(fields_of_a_later_release_are_skipped)
{
	const item_t *item = codec_read(ARENA, &item_schema,
			T("1 flag=1 new={ more{ number=9 inner{ x=} } } text=t"));

	CHECK(item && item->flag && !item->number && item->limit == NO_LIMIT);
	CHECK_TEXT(item->text, "t");
}

TEST(fields_may_come_in_any_order)
{
	const item_t *item = codec_read(
			ARENA, &item_schema, T("1 flag=1 limit=3 text=t number=2"));

	CHECK(item && item->flag && item->limit == 3 && item->number == 2);
	CHECK_TEXT(item->text, "t");
}

TEST(malformed_text_is_no_record)
{
	static const char *const texts[] = {"", "2", "11", "1 }", "1 word",
			"1  one{ }", "1 one{", "1 new{", "1 one=1", "1 many=1",
			"1 one{ text{ } }", "1 one{ number=x }", "1 one{ text=\\2 }",
			"1 one{ text=\\zz }"};

	ROWS(row, texts)
		CHECK(!codec_read(ARENA, &box_schema, T(*row)));
}

static item_t random_item(void)
{
	static const char alphabet[] = " {}=\\20\n\xff";
	static const uint64_t numbers[] = {
			0, 1, UINT32_MAX, NO_LIMIT - 1, NO_LIMIT};
	buf_t text = BUF(ARENA);

	for(size_t size = random_below(6); size--;)
		buf_char(&text, alphabet[random_below(sizeof(alphabet))]);
	return (item_t){buf_span(&text), numbers[random_below(COUNT(numbers))],
			numbers[random_below(COUNT(numbers))], random_below(2)};
}

static bool same(item_t a, item_t b)
{
	return span_eq(a.text, b.text) && a.number == b.number && a.limit == b.limit
		   && a.flag == b.flag;
}

TEST(any_record_survives_and_no_part_of_its_text_reads_as_more)
{
	for(test_row = 0; test_row < 1000; test_row++) {
		item_t items[9];
		box_t box = {random_item(), items, random_below(COUNT(items))};
		const box_t *read;
		span_t text;

		for(size_t i = 0; i < box.count; i++)
			items[i] = random_item();
		text = codec_write(ARENA, &box_schema, &box);
		for(size_t i = 0; i < text.len; i++)
			CHECK(text.s[i] >= ' ' && text.s[i] <= '~');
		read = codec_read(ARENA, &box_schema, exact(text));
		CHECK(read && same(read->one, box.one) && read->count == box.count);
		for(size_t i = 0; i < box.count; i++)
			CHECK(same(read->many[i], items[i]));
		read = codec_read(ARENA, &box_schema,
				exact((span_t){text.s, random_below(text.len)}));
		CHECK(!read || read->count <= box.count);
	}
}
