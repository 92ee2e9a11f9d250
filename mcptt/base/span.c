/* Compares, sorts, searches and hashes spans, and reads numbers from them. */
#include "mcptt/base/span.h"

#include <stdlib.h>

#define QUICK_TRIES 8

bool span_starts(span_t text, span_t prefix)
{
	if(text.len < prefix.len)
		return false;
	/* Most texts that match are in the same case too. */
	if(!prefix.len
			|| (text.s[0] == prefix.s[0]
					&& !memcmp(text.s, prefix.s, prefix.len)))
		return true;
	for(size_t i = 0; i < prefix.len; i++)
		if(text.s[i] != prefix.s[i] && lower(text.s[i]) != lower(prefix.s[i]))
			return false;
	return true;
}

bool span_within(span_t text, unsigned char low, unsigned char high)
{
	unsigned char block __attribute__((vector_size(16))), range = high - low;
	uint64_t outside __attribute__((vector_size(16))) = {0};

	if(text.len < sizeof(block)) {
		for(size_t i = 0; i < text.len; i++)
			if((unsigned char)(text.s[i] - low) > range)
				return false;
		return true;
	}
	/* The last block overlaps the one before. */
	for(size_t i = 0, last = text.len - sizeof(block); i < text.len;
			i += sizeof(block)) {
		memcpy(&block, text.s + (i < last ? i : last), sizeof(block));
		outside |= (__typeof__(outside))(block - low > range);
	}
	return !(outside[0] | outside[1]);
}

static int by_bytes(const void *first, const void *second)
{
	return span_order(*(const span_t *)first, *(const span_t *)second);
}

void spans_sort(span_t *items, size_t count)
{
	if(count)
		qsort(items, count, sizeof(*items), by_bytes);
}

const char *span_find(span_t text, span_t needle)
{
	if(!needle.len)
		return NULL;
	/* memmem never gets slow, but it starts by filling a table. */
	for(int tries = 0; tries < QUICK_TRIES; tries++) {
		const char *at = span_chr(text, needle.s[0]);

		if(!at || (size_t)(text.s + text.len - at) < needle.len)
			return NULL;
		if(!memcmp(at, needle.s, needle.len))
			return at;
		text = span_range(at + 1, text.s + text.len);
	}
	return memmem(text.s, text.len, needle.s, needle.len);
}

bool span_find_line(span_t lines, span_t name, span_t *value)
{
	while(lines.len) {
		span_t line = span_cut(&lines, '\n');

		if(!span_eq(span_cut(&line, '='), name))
			continue;
		if(value)
			*value = line;
		return true;
	}
	return false;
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

static uint64_t mix(uint64_t hash, uint64_t word, uint64_t seed)
{
	hash = (hash ^ word) * 0x9e3779b97f4a7c15ULL;
	hash ^= hash >> 29;
	hash = (hash + seed) * 0xbf58476d1ce4e5b9ULL;
	return hash ^ hash >> 32;
}

uint64_t span_hash(span_t text, uint64_t seed)
{
	uint64_t hash = seed ^ text.len, word;
	size_t i = 0;

	for(; i + sizeof(word) <= text.len; i += sizeof(word)) {
		memcpy(&word, text.s + i, sizeof(word));
		hash = mix(hash, word, seed);
	}
	if(i == text.len)
		return hash;
	for(word = 0; i < text.len; i++)
		word |= (uint64_t)(unsigned char)text.s[i] << i % sizeof(word) * 8;
	return mix(hash, word, seed);
}

uint32_t span_fingerprint(span_t text)
{
	uint32_t hash = 2166136261U;

	for(size_t i = 0; i < text.len; i++)
		hash = (hash ^ (unsigned char)text.s[i]) * 16777619U;
	return hash;
}
