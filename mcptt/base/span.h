/* Borrowed bytes: not terminated, and free to hold NUL. */
#ifndef MCPTT_BASE_SPAN_H
#define MCPTT_BASE_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct
{
	const char *s;
	size_t len;
} span_t;

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define SPAN_INIT(literal)              \
	{                                   \
		"" literal, sizeof(literal) - 1 \
	}
#define S(literal) ((span_t)SPAN_INIT(literal))
#define NO_SPAN ((span_t){"", 0})

/* Expands to an array of its arguments, and their number. */
#define SPANS(...) \
	(const span_t[]){__VA_ARGS__}, COUNT(((span_t[]){__VA_ARGS__}))

static inline span_t span_of(const char *text)
{
	return text ? (span_t){text, strlen(text)} : NO_SPAN;
}

static inline span_t span_range(const char *from, const char *to)
{
	return (span_t){from, (size_t)(to - from)};
}

static inline span_t span_skip(span_t text, size_t count)
{
	return count < text.len ? (span_t){text.s + count, text.len - count}
							: NO_SPAN;
}

static inline span_t span_or(span_t first, span_t second)
{
	return first.len ? first : second;
}

static inline bool span_eq(span_t a, span_t b)
{
	return a.len == b.len && (!a.len || !memcmp(a.s, b.s, a.len));
}

static inline const char *span_chr(span_t text, char c)
{
	return text.len ? memchr(text.s, c, text.len) : NULL;
}

/* ASCII only, whatever the locale. */
static inline char lower(char c)
{
	return c >= 'A' && c <= 'Z' ? (char)(c + 'a' - 'A') : c;
}

static inline bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline bool is_alnum(char c)
{
	return is_digit(c) || (lower(c) >= 'a' && lower(c) <= 'z');
}

static inline bool is_space(char c)
{
	return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

static inline bool is_control(char c)
{
	return (unsigned char)c < ' ' || c == 0x7f;
}

/* These two ignore case. */
bool span_starts(span_t text, span_t prefix);

static inline bool span_is(span_t a, span_t b)
{
	return a.len == b.len && span_starts(a, b);
}

/* Whether every byte is from `low` to `high`. */
bool span_within(span_t text, unsigned char low, unsigned char high);

const char *span_find(span_t text, span_t needle);
span_t span_trim(span_t text);

/* Returns what precedes the separator, or all; leaves what follows in rest. */
span_t span_cut(span_t *rest, char separator);

/* Digits only. A value beyond max reads as max. */
bool span_number(span_t text, uint64_t max, uint64_t *value);

/* -1 for another character. */
int hex_value(char c);

uint64_t span_hash(span_t text, uint64_t seed);

/* FNV-1a. Unlike span_hash it is the same on every machine and in every release. */
uint32_t span_fingerprint(span_t text);

#endif
