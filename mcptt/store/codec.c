/* Turns a struct into a line of text and back, guided by its schema. */
#include "mcptt/store/codec.h"

#include "mcptt/format/document.h"

#define RECORD_VERSION "1"

static void put_text(buf_t *out, span_t text)
{
	char *to;

	if(span_within(text, '!', '~') && !span_chr(text, '\\')) {
		buf_put(out, text);
		return;
	}
	if(!buf_reserve(out, 3 * text.len))
		return;
	to = out->s + out->len;
	for(size_t i = 0; i < text.len; i++) {
		unsigned char c = (unsigned char)text.s[i];

		if(c >= '!' && c <= '~' && c != '\\') {
			*to++ = (char)c;
		} else {
			*to++ = '\\';
			hex_pair(to, c);
			to += 2;
		}
	}
	out->len = (size_t)(to - out->s);
}

static void put_name(buf_t *out, const field_t *field, char mark)
{
	size_t size = field->name.len + 2;
	char *to;

	if(!buf_reserve(out, size))
		return;
	to = out->s + out->len;
	out->len += size;
	to[0] = ' ';
	to[size - 1] = mark;
	memcpy(to + 1, field->name.s, field->name.len);
}

static void put_fields(buf_t *out, const schema_t *schema, const char *record);

static void put_records(
		buf_t *out, const field_t *field, const char *first, size_t count)
{
	for(size_t i = 0; i < count; i++) {
		put_name(out, field, '{');
		put_fields(out, field->schema, first + i * field->schema->size);
		buf_put(out, S(" }"));
	}
}

/* Compares field by field, as the pointer of an empty text or array can be
 * anything. */
static bool is_zero(const schema_t *schema, const char *record)
{
	for(const field_t *field = schema->fields;
			field < schema->fields + schema->count; field++) {
		const void *at = record + field->offset;
		bool zero;

		if(field->type == FIELD_TEXT)
			zero = !((const span_t *)at)->len;
		else if(field->type == FIELD_RECORD)
			zero = is_zero(field->schema, at);
		else if(field->type == FIELD_ARRAY)
			zero = !*(const size_t *)(record + field->count_offset);
		else if(field->type == FIELD_FLAG)
			zero = !*(const bool *)at;
		else
			zero = !*(const uint64_t *)at;
		if(!zero)
			return false;
	}
	return true;
}

static void put_fields(buf_t *out, const schema_t *schema, const char *record)
{
	for(const field_t *field = schema->fields;
			field < schema->fields + schema->count; field++) {
		const void *at = record + field->offset;
		uint64_t number;

		switch(field->type) {
			case FIELD_TEXT:
				if(((const span_t *)at)->len) {
					put_name(out, field, '=');
					put_text(out, *(const span_t *)at);
				}
				break;
			case FIELD_RECORD:
				if(!is_zero(field->schema, at))
					put_records(out, field, at, 1);
				break;
			case FIELD_ARRAY:
				put_records(out, field, *(const char *const *)at,
						*(const size_t *)(record + field->count_offset));
				break;
			default:
				number = field->type == FIELD_FLAG ? *(const bool *)at
												   : *(const uint64_t *)at;
				if(number != (field->type == FIELD_LIMIT ? NO_LIMIT : 0)) {
					put_name(out, field, '=');
					buf_number(out, number);
				}
		}
	}
}

span_t codec_write(arena_t *arena, const schema_t *schema, const void *record)
{
	buf_t out = BUF(arena);

	buf_reserve(&out, 3 * schema->size);
	buf_put(&out, S(RECORD_VERSION));
	put_fields(&out, schema, record);
	return buf_span(&out);
}

typedef struct
{
	arena_t *arena;
	span_t rest;
	bool has_escapes;
} reader_t;

static bool unescape(arena_t *arena, span_t *text)
{
	const char *from = text->s, *end = from + text->len;
	char *start = arena_alloc(arena, text->len + 1), *to = start;

	if(!start)
		return false;
	while(from < end) {
		if(*from != '\\') {
			*to++ = *from++;
			continue;
		}
		if(end - from < 3 || hex_value(from[1]) < 0 || hex_value(from[2]) < 0)
			return false;
		*to++ = (char)(hex_value(from[1]) * 16 + hex_value(from[2]));
		from += 3;
	}
	*to = '\0';
	*text = span_range(start, to);
	return true;
}

static bool is_named(const field_t *field, span_t word, char mark)
{
	span_t name = field->name;

	return word.s[0] == name.s[0] && name.len < word.len
		   && word.s[name.len] == mark && !memcmp(word.s, name.s, name.len);
}

/* The field that `word` names before its mark. Fields come in the schema's
 * order, so the search starts after the last one. */
static const field_t *find_field(
		const schema_t *schema, span_t word, char mark, const field_t **next)
{
	const field_t *field = *next, *end = schema->fields + schema->count;

	while(field < end && !is_named(field, word, mark))
		field++;
	if(field == end)
		for(field = schema->fields; !is_named(field, word, mark);)
			if(++field >= *next)
				return NULL;
	*next = field + (field->type != FIELD_ARRAY);
	return field;
}

static bool opens_record(span_t word)
{
	return word.len && word.s[word.len - 1] == '{' && !span_chr(word, '=');
}

static bool skip_record(span_t *rest)
{
	for(size_t depth = 1; rest->len;) {
		span_t word = span_cut(rest, ' ');

		if(span_eq(word, S("}")) && !--depth)
			return true;
		depth += opens_record(word);
	}
	return false;
}

static bool read_value(
		const reader_t *reader, const field_t *field, span_t word, char *record)
{
	span_t value = span_skip(word, field->name.len + 1);
	void *at = record + field->offset;
	uint64_t number;

	if(field->type == FIELD_TEXT) {
		*(span_t *)at = value;
		return !reader->has_escapes || !span_chr(value, '\\')
			   || unescape(reader->arena, at);
	}
	if(field->schema || !span_number(value, UINT64_MAX, &number))
		return false;
	if(field->type == FIELD_FLAG)
		*(bool *)at = number;
	else
		*(uint64_t *)at = number;
	return true;
}

static bool read_fields(
		reader_t *reader, const schema_t *schema, char *record, bool nested);

static bool read_record(reader_t *reader, const field_t *field, char *record)
{
	char *at = record + field->offset;

	if(field->type == FIELD_ARRAY)
		at = arena_push(reader->arena, at,
				(size_t *)(record + field->count_offset), field->schema->size);
	return at && field->schema && read_fields(reader, field->schema, at, true);
}

static bool read_fields(
		reader_t *reader, const schema_t *schema, char *record, bool nested)
{
	const field_t *next = schema->fields;

	for(size_t i = 0; i < schema->count; i++)
		if(schema->fields[i].type == FIELD_LIMIT)
			*(uint64_t *)(record + schema->fields[i].offset) = NO_LIMIT;
	while(reader->rest.len) {
		span_t word = span_cut(&reader->rest, ' ');
		const field_t *field;

		if(!word.len)
			return false;
		if(span_eq(word, S("}")))
			return nested;
		if(opens_record(word)) {
			field = find_field(schema, word, '{', &next);
			if(field ? !read_record(reader, field, record)
					 : !skip_record(&reader->rest))
				return false;
		} else {
			field = find_field(schema, word, '=', &next);
			if(field ? !read_value(reader, field, word, record)
					 : !span_chr(word, '='))
				return false;
		}
	}
	return !nested;
}

void *codec_read(arena_t *arena, const schema_t *schema, span_t text)
{
	reader_t reader = {arena, text, span_chr(text, '\\')};
	void *record = arena_zero(arena, schema->size);

	if(!record || !span_eq(span_cut(&reader.rest, ' '), S(RECORD_VERSION)))
		return NULL;
	return read_fields(&reader, schema, record, false) && !arena->failed
				   ? record
				   : NULL;
}
