#include "mcptt/base/buf.h"

#include <time.h>

#include "mcptt/base/port.h"

bool buf_reserve(buf_t *buf, size_t size)
{
	size_t capacity = 2 * buf->capacity + size + 32;
	char *larger;

	if(size < buf->capacity - buf->len)
		return true;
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

void buf_put_all(buf_t *buf, const span_t *texts, size_t count)
{
	size_t size = 0;

	for(size_t i = 0; i < count; i++)
		size += texts[i].len;
	if(buf_reserve(buf, size))
		for(size_t i = 0; i < count; i++)
			buf_put(buf, texts[i]);
}

void buf_number(buf_t *buf, uint64_t value)
{
	char digits[20];
	char *first = digits + sizeof(digits);

	do
		*--first = (char)('0' + value % 10);
	while(value /= 10);
	buf_put(buf, span_range(first, digits + sizeof(digits)));
}

void buf_hex(buf_t *buf, unsigned char byte)
{
	static const char digits[] = "0123456789abcdef";
	const char pair[] = {digits[byte >> 4], digits[byte & 15]};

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
	buf_t out = BUF(arena);

	buf_put_all(&out, texts, count);
	return buf_span(&out);
}

span_t text_number(arena_t *arena, uint64_t value)
{
	buf_t out = BUF(arena);

	buf_number(&out, value);
	return buf_span(&out);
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
	buf_t out = BUF(arena);

	port_random(bytes, sizeof(bytes));
	for(size_t i = 0; i < sizeof(bytes); i++)
		buf_hex(&out, bytes[i]);
	return buf_span(&out);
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
