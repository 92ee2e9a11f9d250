/* A growing buffer, and functions that make text in an arena. The text that
 * they build is also terminated by NUL. */
#ifndef MCPTT_BASE_BUF_H
#define MCPTT_BASE_BUF_H

#include "mcptt/base/arena.h"

typedef struct
{
	arena_t *arena;
	char *s;
	size_t len, capacity;
} buf_t;

#define BUF(in_arena) ((buf_t){.arena = (in_arena)})

/* For buf_reserve, when the capacity does not suffice. */
bool buf_grow(buf_t *buf, size_t size);

/* Makes room for that many more bytes. */
static inline bool buf_reserve(buf_t *buf, size_t size)
{
	return size < buf->capacity - buf->len || buf_grow(buf, size);
}

static inline void buf_put(buf_t *buf, span_t text)
{
	if(text.len && buf_reserve(buf, text.len)) {
		memcpy(buf->s + buf->len, text.s, text.len);
		buf->len += text.len;
	}
}

static inline void buf_char(buf_t *buf, char c)
{
	buf_put(buf, (span_t){&c, 1});
}

void buf_put_all(buf_t *buf, const span_t *texts, size_t count);
#define BUF_ADD(buf, ...) buf_put_all(buf, SPANS(__VA_ARGS__))

void buf_number(buf_t *buf, uint64_t value);
void buf_hex(buf_t *buf, unsigned char byte);

/* Adds an item, after the separator unless it is the first. */
void buf_item(buf_t *buf, span_t separator, span_t item);

/* Control characters become spaces, so the text cannot start a new line. */
void buf_line(buf_t *buf, span_t text);

/* Returns the text so far. It is empty if the arena has failed. */
span_t buf_span(buf_t *buf);

span_t text_join(arena_t *arena, const span_t *texts, size_t count);
span_t text_copy(arena_t *arena, span_t text);

static inline span_t text_of_all(
		arena_t *arena, const span_t *texts, size_t count)
{
	return count == 1 ? text_copy(arena, *texts)
					  : text_join(arena, texts, count);
}
#define CAT(arena, ...) text_of_all(arena, SPANS(__VA_ARGS__))

span_t text_number(arena_t *arena, uint64_t value);

/* Writes milliseconds since 1970 in the form 2026-01-01T00:00:00Z. */
span_t text_time(arena_t *arena, uint64_t time);

/* 128 unpredictable bits, in hexadecimal. */
#define RANDOM_TEXT_LENGTH 32
span_t text_random(arena_t *arena);

/* %XX becomes its byte; a stray % stays. */
span_t text_unescape(arena_t *arena, span_t text);

#endif
