/* A span is a pointer and a length. It does not own its bytes, need not end in
 * NUL, and may contain NUL. */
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

/* Byte by byte, with a result like strcmp's. */
static inline int span_order(span_t a, span_t b)
{
	size_t common = a.len < b.len ? a.len : b.len;
	int order = common ? memcmp(a.s, b.s, common) : 0;

	return order ? order : (a.len > b.len) - (a.len < b.len);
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
	return c <= ' ' && (c == ' ' || c == '\t' || c == '\r' || c == '\n');
}

static inline bool is_control(char c)
{
	return (unsigned char)c < ' ' || c == 0x7f;
}

static inline bool span_starts_exactly(span_t text, span_t prefix)
{
	return text.len >= prefix.len
		   && span_eq((span_t){text.s, prefix.len}, prefix);
}

/* These three ignore case. */
bool span_starts(span_t text, span_t prefix);

static inline bool span_is(span_t a, span_t b)
{
	return a.len == b.len && (span_eq(a, b) || span_starts(a, b));
}

static inline bool span_ends(span_t text, span_t ending)
{
	return text.len >= ending.len
		   && span_is(span_skip(text, text.len - ending.len), ending);
}

/* Whether every byte is from `low` to `high`. */
bool span_within(span_t text, unsigned char low, unsigned char high);

/* In the order of span_order. `items` may be NULL if there are none. */
void spans_sort(span_t *items, size_t count);

const char *span_find(span_t text, span_t needle);

static inline span_t span_trim(span_t text)
{
	while(text.len && is_space(text.s[0])) {
		text.s++;
		text.len--;
	}
	while(text.len && is_space(text.s[text.len - 1]))
		text.len--;
	return text;
}

/* Returns what precedes the first separator, or the whole text if there is
 * none. Leaves what follows in `rest`. */
static inline span_t span_cut(span_t *rest, char separator)
{
	const char *at = span_chr(*rest, separator);
	span_t head = at ? span_range(rest->s, at) : *rest;

	*rest = at ? span_skip(*rest, head.len + 1) : NO_SPAN;
	return head;
}

/* Whether one of the lines of name=value has that name. Gives the first such value,
 * unless `value` is NULL. */
bool span_find_line(span_t lines, span_t name, span_t *value);

/* Reads a decimal number, and fails on anything but digits. A value beyond
 * `max` reads as `max`. */
bool span_number(span_t text, uint64_t max, uint64_t *value);

/* Reads a big-endian number of up to four octets. */
static inline uint32_t span_integer(span_t bytes, size_t at, size_t size)
{
	uint32_t number = 0;

	for(size_t i = 0; i < size; i++)
		number = number << 8 | (unsigned char)bytes.s[at + i];
	return number;
}

static inline void integer_write(char *at, size_t size, uint32_t number)
{
	for(; size; number >>= 8)
		at[--size] = (char)number;
}

/* Returns -1 if the character is not a hexadecimal digit. */
static inline int hex_value(char c)
{
	if(is_digit(c))
		return c - '0';
	return lower(c) >= 'a' && lower(c) <= 'f' ? lower(c) - 'a' + 10 : -1;
}

static inline void hex_pair(char pair[2], unsigned char byte)
{
	static const char digits[] = "0123456789abcdef";

	pair[0] = digits[byte >> 4];
	pair[1] = digits[byte & 15];
}

uint64_t span_hash(span_t text, uint64_t seed);

/* FNV-1a. Unlike span_hash it is the same on every machine and in every release. */
uint32_t span_fingerprint(span_t text);

#endif
