/* Validates URIs, and compares them by way of a canonical form, the key. */
#include "mcptt/base/uri.h"

#include <stdlib.h>

typedef struct
{
	span_t key;
	/* The parameters as written, if some may be of the kind that counts only
	 * when both URIs have it. */
	span_t params;
} canonical_t;

enum
{
	PLAIN = 1, /* stands for itself in a key, in any part of a URI */
	CAPITAL,
	MARK
};

/* Classifies the unreserved characters. Returns 0 for all others. */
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

/* Characters that a key escapes count as three bytes, so that the key of a
 * valid URI is valid too. */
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

/* Whether it is just sip:user@host in lower case, as nearly all identities are.
 * Such a URI is its own key. */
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

/* Unescapes the unreserved characters. Any other escape stays, as it means
 * something else than the bare character. */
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

/* Which of the name=value pairs to take. */
typedef enum
{
	ALL_PAIRS,
	PHONE_PAIRS,
	REQUIRED_PAIRS, /* those that must be in both URIs */
	OPTIONAL_PAIRS
} choice_t;

typedef struct
{
	span_t text;
	size_t name_length;
} pair_t;

static span_t name_of(const pair_t *pair)
{
	return (span_t){pair->text.s, pair->name_length};
}

static int by_text(const void *left, const void *right)
{
	return span_order(
			((const pair_t *)left)->text, ((const pair_t *)right)->text);
}

static int by_name(const void *left, const void *right)
{
	int order = span_order(name_of(left), name_of(right));

	return order ? order : by_text(left, right);
}

static bool must_be_in_both(span_t name)
{
	return span_eq(name, S("user")) || span_eq(name, S("ttl"))
		   || span_eq(name, S("method")) || span_eq(name, S("maddr"))
		   || span_eq(name, S("transport"));
}

/* The chosen pairs of text, canonical and sorted. */
static size_t sorted_pairs(arena_t *arena, span_t text, char separator,
		choice_t choice, pair_t **pairs)
{
	buf_t out = BUF(arena);
	size_t count = 0;

	/* An escape triples a byte. With room for that, the pairs never move. */
	if(!text.len || !buf_reserve(&out, 3 * text.len))
		return 0;
	while(text.len) {
		span_t value = span_cut(&text, separator);
		span_t name = span_cut(&value, '=');
		bool digits =
				choice == PHONE_PAIRS
				&& (span_is(name, S("ext")) || span_starts(value, S("+")));
		size_t start = out.len;

		put_canonical(&out, name, FOLD_CASE);
		name = (span_t){out.s + start, out.len - start};
		if(!name.len
				|| choice
						   == (must_be_in_both(name) ? OPTIONAL_PAIRS
													 : REQUIRED_PAIRS))
			continue;
		if(digits ? has_digits(value) : value.len > 0)
			buf_char(&out, '=');
		put_canonical(&out, value, digits ? PHONE_DIGITS : FOLD_CASE);
		if(PUSH(arena, *pairs, count))
			(*pairs)[count - 1] = (pair_t){{name.s, out.len - start}, name.len};
	}
	/* Keys are stored, so their order must stay that of the whole texts. */
	if(count)
		qsort(*pairs, count, sizeof(**pairs),
				choice == OPTIONAL_PAIRS ? by_name : by_text);
	return count;
}

static canonical_t canonical(arena_t *arena, span_t text, bool any_transport)
{
	buf_t key = BUF(arena);
	choice_t choice = REQUIRED_PAIRS;
	pair_t *pairs = NULL;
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
	if(parts.tel || parts.headers.len)
		choice = parts.tel ? PHONE_PAIRS : ALL_PAIRS;
	count = sorted_pairs(arena, parts.params, ';', choice, &pairs);
	for(size_t i = 0; i < count; i++)
		if(!any_transport || !span_eq(name_of(&pairs[i]), S("transport")))
			BUF_ADD(&key, S(";"), pairs[i].text);
	count = sorted_pairs(arena, parts.headers, '&', ALL_PAIRS, &pairs);
	for(size_t i = 0; i < count; i++)
		BUF_ADD(&key, i ? S("&") : S("?"), pairs[i].text);
	return (canonical_t){
			buf_span(&key), choice == REQUIRED_PAIRS ? parts.params : NO_SPAN};
}

span_t uri_key(arena_t *arena, span_t text)
{
	return canonical(arena, text, false).key;
}

/* Unless `repeats` is set, only the lowest value of a repeated parameter is
 * kept. */
static span_t options_of(arena_t *arena, span_t params, bool repeats)
{
	buf_t out = BUF(arena);
	pair_t *pairs = NULL;
	size_t count = sorted_pairs(arena, params, ';', OPTIONAL_PAIRS, &pairs);

	for(size_t i = 0; i < count; i++)
		if(repeats || !i
				|| !span_eq(name_of(&pairs[i]), name_of(&pairs[i - 1])))
			BUF_ADD(&out, S(";"), pairs[i].text);
	return buf_span(&out);
}

span_t uri_options(arena_t *arena, span_t text)
{
	uri_parts_t parts;

	return uri_split(text, &parts) && !parts.tel && !parts.headers.len
				   ? options_of(arena, parts.params, false)
				   : NO_SPAN;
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

/* Whether no parameter has different values in the two. Both are sorted by
 * name, so one pass meets each common name. */
static bool options_agree(span_t a, span_t b)
{
	a = span_skip(a, 1);
	b = span_skip(b, 1);
	while(a.len && b.len) {
		span_t after_a = a, value_a = span_cut(&after_a, ';');
		span_t after_b = b, value_b = span_cut(&after_b, ';');
		int order =
				span_order(span_cut(&value_a, '='), span_cut(&value_b, '='));

		if(!order && !span_eq(value_a, value_b))
			return false;
		if(order <= 0)
			a = after_a;
		if(order >= 0)
			b = after_b;
	}
	return true;
}

static bool same(arena_t *arena, canonical_t a, canonical_t b)
{
	return a.key.len && span_eq(a.key, b.key)
		   && (!a.params.len || !b.params.len || span_eq(a.params, b.params)
				   || options_agree(options_of(arena, a.params, false),
						   options_of(arena, b.params, false)));
}

bool uri_equal(arena_t *arena, span_t a, span_t b)
{
	return same(arena, canonical(arena, a, false), canonical(arena, b, false));
}

bool uri_addresses(arena_t *arena, span_t text, span_t identity)
{
	return same(arena, canonical(arena, text, true),
			canonical(arena, identity, true));
}

bool uri_param(span_t text, span_t name, span_t *value)
{
	uri_parts_t parts;

	return span_chr(text, ';') && uri_split(text, &parts)
		   && find_pair(parts.params, name, value);
}

span_t uri_number(arena_t *arena, span_t text)
{
	static const span_t naming[] = {SPAN_INIT("ext"), SPAN_INIT("isub")};
	buf_t tel = BUF(arena);
	span_t params, number, value;
	uri_parts_t parts;

	if(is_plain(text) || !uri_split(text, &parts)
			|| !(parts.tel
					|| (find_pair(parts.params, S("user"), &value)
							&& span_is(value, S("phone")))))
		return NO_SPAN;
	params = parts.user;
	number = text_unescape(arena, span_cut(&params, ';'));
	if(parts.tel)
		params = parts.params;
	BUF_ADD(&tel, S("tel:"), number);
	/* Other parameters, such as cpc, tell of the call and not of the number. */
	for(size_t i = 0; i < COUNT(naming); i++)
		if(find_pair(params, naming[i], &value))
			BUF_ADD(&tel, S(";"), naming[i], S("="), value);
	if(!find_pair(params, S("phone-context"), &value))
		value = parts.host;
	if(value.len && !span_starts(number, S("+")))
		BUF_ADD(&tel, S(";phone-context="), value);
	return uri_key(arena, buf_span(&tel));
}

void uri_list_add(buf_t *list, span_t uri)
{
	canonical_t form = canonical(list->arena, uri, false);

	if(form.key.len)
		BUF_ADD(list, list->len ? S("|") : NO_SPAN, form.key,
				form.params.len ? options_of(list->arena, form.params, true)
								: NO_SPAN);
}

/* A URI that is compared with each item of a list. */
typedef struct
{
	span_t key, options;
} wanted_t;

static wanted_t wanted_of(arena_t *arena, span_t uri)
{
	canonical_t form = canonical(arena, uri, false);

	return (wanted_t){form.key,
			form.params.len ? options_of(arena, form.params, false) : NO_SPAN};
}

static bool item_is(arena_t *arena, span_t item, wanted_t wanted)
{
	canonical_t form;

	if(!wanted.key.len || item.len < wanted.key.len
			|| memcmp(item.s, wanted.key.s, wanted.key.len) != 0)
		return false;
	if(item.len == wanted.key.len)
		return true;
	form = canonical(arena, item, false);
	return span_eq(form.key, wanted.key)
		   && (!wanted.options.len
				   || options_agree(options_of(arena, form.params, false),
						   wanted.options));
}

bool uri_list_has(arena_t *arena, span_t list, span_t uri)
{
	wanted_t wanted;

	if(!list.len)
		return false;
	wanted = wanted_of(arena, uri);
	LIST_EACH(item, list)
		if(item_is(arena, item, wanted))
			return true;
	return false;
}

span_t uri_list_without(arena_t *arena, span_t list, span_t uri)
{
	wanted_t unwanted = wanted_of(arena, uri);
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
