/* Builds text in an arena: it joins, copies, formats and unescapes. */
#include "mcptt/base/buf.h"

#include <time.h>

#include "mcptt/base/port.h"

#define MAX_DIGITS 20

bool buf_grow(buf_t *buf, size_t size)
{
	size_t capacity = 2 * buf->capacity + size + 32;
	char *larger;

	if(arena_resize(buf->arena, buf->s, buf->capacity, capacity)) {
		buf->capacity = capacity;
		return true;
	}
	larger = arena_alloc(buf->arena, capacity);
	if(!larger)
		return false;
	if(buf->len)
		memcpy(larger, buf->s, buf->len);
	buf->s = larger;
	buf->capacity = capacity;
	return true;
}

static size_t total_length(const span_t *texts, size_t count)
{
	size_t size = 0;

	for(size_t i = 0; i < count; i++)
		size += texts[i].len;
	return size;
}

static void copy_all(char *to, const span_t *texts, size_t count)
{
	for(size_t i = 0; i < count; i++)
		if(texts[i].len)
			to = mempcpy(to, texts[i].s, texts[i].len);
}

void buf_put_all(buf_t *buf, const span_t *texts, size_t count)
{
	size_t size = total_length(texts, count);

	if(buf_reserve(buf, size)) {
		copy_all(buf->s + buf->len, texts, count);
		buf->len += size;
	}
}

static span_t decimal(char digits[MAX_DIGITS], uint64_t value)
{
	char *first = digits + MAX_DIGITS;

	do
		*--first = (char)('0' + value % 10);
	while(value /= 10);
	return span_range(first, digits + MAX_DIGITS);
}

void buf_number(buf_t *buf, uint64_t value)
{
	char digits[MAX_DIGITS];

	buf_put(buf, decimal(digits, value));
}

void buf_hex(buf_t *buf, unsigned char byte)
{
	char pair[2];

	hex_pair(pair, byte);
	buf_put(buf, (span_t){pair, sizeof(pair)});
}

void buf_item(buf_t *buf, span_t separator, span_t item)
{
	BUF_ADD(buf, buf->len ? separator : NO_SPAN, item);
}

void buf_line(buf_t *buf, span_t text)
{
	size_t from = buf->len;

	buf_put(buf, text);
	if(span_within(text, ' ', '~'))
		return;
	for(size_t i = from; i < buf->len; i++)
		if(is_control(buf->s[i]))
			buf->s[i] = ' ';
}

span_t buf_span(buf_t *buf)
{
	if(arena_resize(buf->arena, buf->s, buf->capacity, buf->len + 1))
		buf->capacity = buf->len + 1;
	if(!buf->len || buf->arena->failed)
		return NO_SPAN;
	buf->s[buf->len] = '\0';
	return (span_t){buf->s, buf->len};
}

span_t text_join(arena_t *arena, const span_t *texts, size_t count)
{
	size_t size = total_length(texts, count);
	char *joined = size ? arena_alloc(arena, size + 1) : NULL;

	if(!joined || arena->failed)
		return NO_SPAN;
	copy_all(joined, texts, count);
	joined[size] = '\0';
	return (span_t){joined, size};
}

span_t text_copy(arena_t *arena, span_t text)
{
	char *copy = text.len ? arena_alloc(arena, text.len + 1) : NULL;

	if(!copy || arena->failed)
		return NO_SPAN;
	copy[text.len] = '\0';
	return (span_t){memcpy(copy, text.s, text.len), text.len};
}

span_t text_number(arena_t *arena, uint64_t value)
{
	char digits[MAX_DIGITS];
	span_t text = decimal(digits, value);

	return CAT(arena, text);
}

span_t text_time(arena_t *arena, uint64_t time)
{
	time_t seconds = (time_t)(time / 1000);
	char text[32];
	struct tm parts;

	if(!gmtime_r(&seconds, &parts))
		return NO_SPAN;
	return CAT(arena,
			{text, strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%SZ", &parts)});
}

span_t text_random(arena_t *arena)
{
	unsigned char bytes[RANDOM_TEXT_LENGTH / 2];
	char text[RANDOM_TEXT_LENGTH];

	port_random(bytes, sizeof(bytes));
	for(size_t i = 0; i < sizeof(bytes); i++)
		hex_pair(text + 2 * i, bytes[i]);
	return CAT(arena, {text, sizeof(text)});
}

span_t text_unescape(arena_t *arena, span_t text)
{
	buf_t out = BUF(arena);

	if(!span_chr(text, '%'))
		return text;
	for(size_t i = 0; i < text.len; i++) {
		if(text.s[i] == '%' && i + 2 < text.len && hex_value(text.s[i + 1]) >= 0
				&& hex_value(text.s[i + 2]) >= 0) {
			buf_char(&out, (char)(hex_value(text.s[i + 1]) * 16
								   + hex_value(text.s[i + 2])));
			i += 2;
		} else {
			buf_char(&out, text.s[i]);
		}
	}
	return buf_span(&out);
}
