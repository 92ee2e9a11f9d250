#include "mcptt/base/span.h"

bool span_starts(span_t text, span_t prefix)
{
	if(text.len < prefix.len)
		return false;
	for(size_t i = 0; i < prefix.len; i++)
		if(text.s[i] != prefix.s[i] && lower(text.s[i]) != lower(prefix.s[i]))
			return false;
	return true;
}

const char *span_find(span_t text, span_t needle)
{
	if(!text.len || !needle.len)
		return NULL;
	return memmem(text.s, text.len, needle.s, needle.len);
}

span_t span_trim(span_t text)
{
	while(text.len && is_space(text.s[0])) {
		text.s++;
		text.len--;
	}
	while(text.len && is_space(text.s[text.len - 1]))
		text.len--;
	return text;
}

span_t span_cut(span_t *rest, char separator)
{
	const char *at = span_chr(*rest, separator);
	span_t head = at ? span_range(rest->s, at) : *rest;

	*rest = span_skip(*rest, head.len + 1);
	return head;
}

bool span_number(span_t text, uint64_t max, uint64_t *value)
{
	uint64_t sum = 0;

	if(!text.len)
		return false;
	for(size_t i = 0; i < text.len; i++) {
		if(!is_digit(text.s[i]))
			return false;
		if(__builtin_mul_overflow(sum, 10, &sum)
				|| __builtin_add_overflow(sum, text.s[i] - '0', &sum))
			sum = UINT64_MAX;
	}
	*value = sum < max ? sum : max;
	return true;
}

int hex_value(char c)
{
	if(is_digit(c))
		return c - '0';
	return lower(c) >= 'a' && lower(c) <= 'f' ? lower(c) - 'a' + 10 : -1;
}

uint64_t span_hash(span_t text, uint64_t seed)
{
	uint64_t hash = seed ^ text.len;

	for(; text.len; text = span_skip(text, sizeof(hash))) {
		uint64_t word = 0;

		memcpy(&word, text.s,
				text.len < sizeof(word) ? text.len : sizeof(word));
		hash = (hash ^ word) * 0x9e3779b97f4a7c15ULL;
		hash ^= hash >> 29;
		hash = (hash + seed) * 0xbf58476d1ce4e5b9ULL;
		hash ^= hash >> 32;
	}
	return hash;
}

uint32_t span_fingerprint(span_t text)
{
	uint32_t hash = 2166136261U;

	for(size_t i = 0; i < text.len; i++)
		hash = (hash ^ (unsigned char)text.s[i]) * 16777619U;
	return hash;
}
