#include "mcptt/base/uri.h"

#include <stdlib.h>

typedef struct
{
	span_t key;
	span_t optional; /* ";name=value..." that counts only if both have it */
} canonical_t;

enum
{
	PLAIN = 1, /* stands for itself in a key, in any part of a URI */
	CAPITAL,
	MARK
};

/* Of the unreserved characters; 0 for all others. */
static int kind_of(char c)
{
	static const unsigned char kinds[256] = {['a' ... 'z'] = PLAIN,
			['0' ... '9'] = PLAIN,
			['.'] = PLAIN,
			['-'] = PLAIN,
			['_'] = PLAIN,
			['A' ... 'Z'] = CAPITAL,
			['!'] = MARK,
			['~'] = MARK,
			['*'] = MARK,
			['\''] = MARK,
			['('] = MARK,
			[')'] = MARK};

	return kinds[(unsigned char)c];
}

static bool is_one_of(char c, const char *set)
{
	return c && strchr(set, c);
}

static bool is_unreserved(char c)
{
	return kind_of(c);
}

/* Raw UTF-8 is let through: people type names that way. */
static bool is_made_of(span_t text, const char *others)
{
	for(size_t i = 0; i < text.len; i++) {
		char c = text.s[i];

		if(is_unreserved(c))
			continue;
		if(c == '%') {
			if(i + 2 >= text.len || hex_value(text.s[i + 1]) < 0
					|| hex_value(text.s[i + 2]) < 0)
				return false;
		} else if(!(c & 0x80) && !is_one_of(c, others)) {
			return false;
		}
	}
	return true;
}

static bool split_host(span_t text, uri_parts_t *parts)
{
	bool bracketed = text.len && text.s[0] == '[';
	size_t end = bracketed;
	uint64_t port;

	while(end < text.len
			&& (bracketed ? is_alnum(text.s[end])
									|| is_one_of(text.s[end], ".:")
						  : kind_of(text.s[end]) == PLAIN
									|| kind_of(text.s[end]) == CAPITAL))
		end++;
	if(end == bracketed
			|| (bracketed && (end == text.len || text.s[end++] != ']')))
		return false;
	parts->host = (span_t){text.s, end};
	if(end == text.len)
		return true;
	parts->port = span_skip(text, end + 1);
	return text.s[end] == ':' && span_number(parts->port, 65536, &port)
		   && port < 65536;
}

/* With what a key escapes counted as escaped, so that a key is valid too. */
static bool is_too_long(span_t text)
{
	size_t length = text.len;

	if(length <= URI_MAX_LENGTH / 3)
		return false;
	for(size_t i = 0; i < text.len && length <= URI_MAX_LENGTH; i++)
		length += text.s[i] & 0x80 || text.s[i] == '#' ? 2 : 0;
	return length > URI_MAX_LENGTH;
}

/* Whether a number is more than visual separators, which a key leaves out. */
static bool has_digits(span_t number)
{
	for(size_t i = 0; i < number.len; i++) {
		char c = number.s[i];

		if(c == '%') {
			c = (char)(hex_value(number.s[i + 1]) * 16
					   + hex_value(number.s[i + 2]));
			i += 2;
		}
		if(!is_one_of(c, "-.()"))
			return true;
	}
	return false;
}

bool uri_split(span_t text, uri_parts_t *parts)
{
	span_t address;

	*parts = (uri_parts_t){0};
	if(is_too_long(text))
		return false;
	parts->scheme = span_cut(&text, ':');
	parts->tel = span_is(parts->scheme, S("tel"));
	if(!parts->tel && !span_is(parts->scheme, S("sip"))
			&& !span_is(parts->scheme, S("sips")))
		return false;
	if(!parts->tel && span_chr(text, '@')) {
		parts->user = span_cut(&text, '@');
		if(!parts->user.len || !is_made_of(parts->user, "&=+$,;?/:#"))
			return false;
	}
	parts->params = span_cut(&text, '?');
	parts->headers = text;
	address = span_cut(&parts->params, ';');
	if(!is_made_of(parts->params, "[]/:&+$=;")
			|| !is_made_of(parts->headers, "[]/?:+$=&"))
		return false;
	if(!parts->tel)
		return split_host(address, parts);
	/* Letters are not RFC 3966, but groups are named that way in the field. */
	parts->user = address;
	return is_made_of(address, "+#") && has_digits(address);
}

/* sip:user@host in lower case, as nearly all identities are. */
static bool is_plain(span_t text)
{
	size_t at = 0;

	if(text.len < 7 || text.len > URI_MAX_LENGTH
			|| memcmp(text.s, "sip:", 4) != 0)
		return false;
	for(size_t i = 4; i < text.len; i++) {
		char c = text.s[i];

		if(kind_of(c) == PLAIN)
			continue;
		if(at || (c != '@' && c != '+'))
			return false;
		if(c == '@')
			at = i;
	}
	return at > 4 && at < text.len - 1;
}

bool uri_is_valid(span_t text)
{
	uri_parts_t parts;

	return is_plain(text) || uri_split(text, &parts);
}

bool uri_is_sip(span_t text)
{
	uri_parts_t parts;

	return uri_split(text, &parts) && !parts.tel;
}

enum
{
	KEEP_CASE,
	FOLD_CASE,
	PHONE_DIGITS
};

/* An escape stays one only where it differs from its character. */
static void put_canonical(buf_t *out, span_t text, int manner)
{
	for(size_t i = 0; i < text.len; i++) {
		char c = text.s[i];
		bool escape = c & 0x80 || c == '#';

		if(c == '%') {
			c = (char)(hex_value(text.s[i + 1]) * 16
					   + hex_value(text.s[i + 2]));
			escape = !is_unreserved(c);
			i += 2;
		}
		if(escape) {
			buf_char(out, '%');
			buf_hex(out, (unsigned char)c);
		} else if(manner != PHONE_DIGITS || !is_one_of(c, "-.()")) {
			buf_char(out, manner == KEEP_CASE ? c : lower(c));
		}
	}
}

static int by_text(const void *left, const void *right)
{
	return strcmp(((const span_t *)left)->s, ((const span_t *)right)->s);
}

/* The name=value pairs of text, canonical and sorted. */
static size_t sorted_pairs(
		arena_t *arena, span_t text, char separator, bool tel, span_t **pairs)
{
	size_t count = 0;

	while(text.len) {
		span_t value = span_cut(&text, separator);
		span_t name = span_cut(&value, '=');
		bool digits =
				tel && (span_is(name, S("ext")) || span_starts(value, S("+")));
		span_t *pair = name.len ? PUSH(arena, *pairs, count) : NULL;
		buf_t out = BUF(arena);

		if(!pair)
			continue;
		put_canonical(&out, name, FOLD_CASE);
		if(digits ? has_digits(value) : value.len > 0)
			buf_char(&out, '=');
		put_canonical(&out, value, digits ? PHONE_DIGITS : FOLD_CASE);
		*pair = buf_span(&out);
	}
	if(count)
		qsort(*pairs, count, sizeof(**pairs), by_text);
	return count;
}

static bool must_be_in_both(span_t name)
{
	return span_eq(name, S("user")) || span_eq(name, S("ttl"))
		   || span_eq(name, S("method")) || span_eq(name, S("maddr"))
		   || span_eq(name, S("transport"));
}

static canonical_t canonical(arena_t *arena, span_t text, bool any_transport)
{
	buf_t key = BUF(arena), optional = BUF(arena);
	span_t *pairs = NULL;
	uri_parts_t parts;
	uint64_t port;
	size_t count;

	if(is_plain(text))
		return (canonical_t){text, NO_SPAN};
	if(!uri_split(text, &parts))
		return (canonical_t){NO_SPAN, NO_SPAN};
	put_canonical(&key, parts.scheme, FOLD_CASE);
	buf_char(&key, ':');
	put_canonical(&key, parts.user, parts.tel ? PHONE_DIGITS : KEEP_CASE);
	if(parts.user.len && !parts.tel)
		buf_char(&key, '@');
	put_canonical(&key, parts.host, FOLD_CASE);
	if(span_number(parts.port, UINT16_MAX, &port)) {
		buf_char(&key, ':');
		buf_number(&key, port);
	}
	count = sorted_pairs(arena, parts.params, ';', parts.tel, &pairs);
	for(size_t i = 0; i < count; i++) {
		span_t value = pairs[i];
		span_t name = span_cut(&value, '=');
		bool counts = parts.tel || parts.headers.len || must_be_in_both(name);

		if(!any_transport || !span_eq(name, S("transport")))
			BUF_ADD(counts ? &key : &optional, S(";"), pairs[i]);
	}
	count = sorted_pairs(arena, parts.headers, '&', false, &pairs);
	for(size_t i = 0; i < count; i++)
		BUF_ADD(&key, i ? S("&") : S("?"), pairs[i]);
	return (canonical_t){buf_span(&key), buf_span(&optional)};
}

span_t uri_key(arena_t *arena, span_t text)
{
	return canonical(arena, text, false).key;
}

static bool find_pair(span_t params, span_t name, span_t *value)
{
	while(params.len) {
		span_t pair = span_cut(&params, ';');

		if(span_is(span_cut(&pair, '='), name)) {
			*value = pair;
			return true;
		}
	}
	return false;
}

static bool same(canonical_t a, canonical_t b)
{
	if(!a.key.len || !span_eq(a.key, b.key))
		return false;
	/* Of a repeated parameter one value counts, the same on both sides. */
	for(span_t rest = a.optional; rest.len;) {
		span_t value = span_cut(&rest, ';'), other;
		span_t name = span_cut(&value, '=');

		if(find_pair(b.optional, name, &other)
				&& find_pair(a.optional, name, &value)
				&& !span_eq(value, other))
			return false;
	}
	return true;
}

bool uri_equal(arena_t *arena, span_t a, span_t b)
{
	return same(canonical(arena, a, false), canonical(arena, b, false));
}

bool uri_addresses(arena_t *arena, span_t text, span_t identity)
{
	return same(canonical(arena, text, true), canonical(arena, identity, true));
}

bool uri_param(span_t text, span_t name, span_t *value)
{
	uri_parts_t parts;

	return span_chr(text, ';') && uri_split(text, &parts)
		   && find_pair(parts.params, name, value);
}

void uri_list_add(buf_t *list, span_t uri)
{
	canonical_t form = canonical(list->arena, uri, false);

	if(form.key.len)
		BUF_ADD(list, list->len ? S("|") : NO_SPAN, form.key, form.optional);
}

static bool item_is(arena_t *arena, span_t item, canonical_t wanted)
{
	if(!wanted.key.len || item.len < wanted.key.len
			|| memcmp(item.s, wanted.key.s, wanted.key.len) != 0)
		return false;
	return item.len == wanted.key.len
		   || same(canonical(arena, item, false), wanted);
}

bool uri_list_has(arena_t *arena, span_t list, span_t uri)
{
	canonical_t wanted;

	if(!list.len)
		return false;
	wanted = canonical(arena, uri, false);
	LIST_EACH(item, list)
		if(item_is(arena, item, wanted))
			return true;
	return false;
}

span_t uri_list_without(arena_t *arena, span_t list, span_t uri)
{
	canonical_t unwanted = canonical(arena, uri, false);
	buf_t out = BUF(arena);

	LIST_EACH(item, list)
		if(!item_is(arena, item, unwanted))
			buf_item(&out, S("|"), item);
	return buf_span(&out);
}

size_t uri_list_count(span_t list)
{
	size_t count = 0;

	for(; list.len; count++)
		span_cut(&list, LIST_SEPARATOR);
	return count;
}

span_t list_with(arena_t *arena, span_t list, span_t item)
{
	return CAT(arena, list, list.len ? S("|") : NO_SPAN, item);
}
