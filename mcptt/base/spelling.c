/* Measures the edit distance of two names, up to a small limit. */
#include "mcptt/base/spelling.h"

#define LONG_NAME 8

static span_t from_letter(span_t text)
{
	while(text.len
			&& (text.s[0] == '-' || text.s[0] == '_' || text.s[0] == '.'))
		text = span_skip(text, 1);
	return text;
}

static span_t rest(span_t text)
{
	return from_letter(span_skip(text, 1));
}

static bool start_alike(span_t a, span_t b)
{
	return a.len && b.len && lower(a.s[0]) == lower(b.s[0]);
}

static bool is_within(span_t a, span_t b, unsigned edits)
{
	while(start_alike(a, b)) {
		a = rest(a);
		b = rest(b);
	}
	if(!a.len && !b.len)
		return true;
	if(!edits--)
		return false;
	return is_within(rest(a), rest(b), edits) || is_within(rest(a), b, edits)
		   || is_within(a, rest(b), edits)
		   || (start_alike(a, rest(b)) && start_alike(rest(a), b)
				   && is_within(rest(rest(a)), rest(rest(b)), edits));
}

unsigned spelling_distance(span_t written, span_t name)
{
	unsigned edits = name.len < LONG_NAME ? 1 : 2;

	written = from_letter(written);
	name = from_letter(name);
	if(!is_within(written, name, edits))
		return SPELLING_FAR;
	while(edits && is_within(written, name, edits - 1))
		edits--;
	return edits;
}
