/* A set of URIs must find just what comparing each pair would. */
#include "test/unit/harness/test.h"

#include "mcptt/base/uri_set.h"

#define PICK(table) ((table)[random_below(COUNT(table))])
#define NAMES 6

/* A URI, and what RFC 3261 19.1.4 makes of it, found without our parser. */
typedef struct
{
	span_t text;
	size_t address;
	size_t values[NAMES]; /* 0 if the parameter is absent */
} sample_t;

static sample_t random_sample(size_t absent_in)
{
	/* Two spellings of each. Some names are the start of others. */
	static const char *const addresses[][2] = {
			{"sip:a@x", "SIP:%61@X"}, {"sip:A@x", "sip:%41@x"}};
	static const char *const names[NAMES][2] = {{"ttl", "TTL"}, {"p", "%50"},
			{"p-", "P-"}, {"p1", "P1"}, {"pq", "pQ"}, {"q", "Q"}};
	static const char *const values[][2] = {
			{"", "="}, {"=a", "=A"}, {"=ab", "=%61b"}, {"=1", "=%31"}};
	sample_t sample = {.address = !random_below(8)};
	size_t first = random_below(NAMES);
	buf_t text = BUF(ARENA);

	buf_put(&text, span_of(PICK(addresses[sample.address])));
	for(size_t n = 0; n < NAMES; n++) {
		size_t i = (first + n) % NAMES, value = random_below(COUNT(values));

		if(i ? !random_below(absent_in) : random_below(8))
			continue;
		sample.values[i] = value + 1;
		BUF_ADD(&text, S(";"), span_of(PICK(names[i])),
				span_of(PICK(values[value])));
	}
	sample.text = exact(buf_span(&text));
	return sample;
}

static bool are_equal(const sample_t *a, const sample_t *b)
{
	/* The first, ttl, must be in both or in neither. */
	for(size_t i = 0; i < NAMES; i++)
		if(a->values[i] != b->values[i]
				&& (!i || (a->values[i] && b->values[i])))
			return false;
	return a->address == b->address;
}

/* The later rounds leave few parameters out, so the first equal URI is often
 * beyond the first word of bits. */
TEST_ROUNDS(a_set_finds_what_comparing_each_pair_finds, 6)
{
	uri_set_t set = URI_SET(ARENA);
	buf_t list = BUF(ARENA);
	sample_t members[300];
	size_t found = 0;

	random_seed((uint64_t)_i + 1);
	for(size_t count = 0; count < COUNT(members); count++) {
		sample_t sample = random_sample((size_t)2 << _i);
		size_t first = 0;

		for(size_t i = count; i--;)
			if(are_equal(&members[i], &sample))
				first = i + 1;
		for(size_t i = first ? first - 1 : 0; i < count; i += 16)
			CHECK(uri_equal(ARENA, members[i].text, sample.text)
					== are_equal(&members[i], &sample));
		CHECK_NUMBER(uri_set_find(&set, sample.text), first);
		if(count < 60)
			CHECK(uri_list_has(ARENA, buf_span(&list), sample.text) == !!first);
		uri_set_put(&set, sample.text);
		uri_list_add(&list, sample.text);
		members[count] = sample;
		found += first > 0;
	}
	CHECK(found && found < COUNT(members));
}

TEST(every_position_is_found_among_uris_with_one_key)
{
	uri_set_t set = URI_SET(ARENA);

	for(size_t count = 1; count <= 130; count++) {
		CHECK(uri_set_add(&set, textf("sip:a@x;all;n=%zu", count)));
		CHECK_NUMBER(uri_set_find(&set, textf("sip:a@x;N=%zu", count)), count);
		CHECK(!uri_set_has(&set, S("sip:a@x;n=0")));
		CHECK(!uri_set_has(&set, S("sip:a@x;all=1")));
	}
}

TEST(equality_is_not_transitive)
{
	uri_set_t set = uri_set_of(ARENA, S("sip:a@x;p=1"));

	CHECK(!uri_set_add(&set, S("sip:a@x")));
	CHECK(!uri_set_has(&set, S("sip:a@x;p=2")));
	uri_set_put(&set, S("sip:a@x"));
	CHECK_NUMBER(uri_set_find(&set, S("sip:a@x;p=2")), 2);
}

TEST(of_a_repeated_parameter_the_lowest_value_counts)
{
	uri_set_t set = uri_set_of(ARENA, S("sip:a@x;p=2;p=1"));

	CHECK(uri_set_has(&set, S("sip:a@x;p=1;p=3")));
	CHECK(!uri_set_has(&set, S("sip:a@x;p=2")));
}

TEST(tel_uris_and_those_with_headers_need_every_parameter)
{
	uri_set_t set = uri_set_of(ARENA, S("tel:+1-2;p=1|sip:a@x;p=1?h=1"));

	CHECK_NUMBER(uri_set_find(&set, S("tel:+12;P=1")), 1);
	CHECK_NUMBER(uri_set_find(&set, S("sip:a@x;P=1?h=1")), 2);
	CHECK(!uri_set_has(&set, S("tel:+12")));
	CHECK(!uri_set_has(&set, S("sip:a@x?h=1")));
}

TEST(what_is_not_a_uri_only_takes_a_position)
{
	uri_set_t set = uri_set_of(ARENA, S("nobody|sip:a@x"));

	CHECK(!uri_set_has(&set, S("nobody")) && !uri_set_has(&set, NO_SPAN));
	CHECK(!uri_set_add(&set, S("nobody")));
	CHECK_NUMBER(uri_set_find(&set, S("sip:a@x")), 2);
}

TEST(a_list_is_split_by_a_set)
{
	uri_set_t set = uri_set_of(ARENA, S("sip:c@X|sip:a@x;p=1"));
	span_t list = S("sip:a@x|sip:b@x|sip:c@x|sip:a@x;p=2");

	CHECK_TEXT(uri_list_within(list, &set), "sip:a@x|sip:c@x");
	CHECK_TEXT(uri_list_outside(list, &set), "sip:b@x|sip:a@x;p=2");
}

TEST(a_wrong_answer_for_lack_of_memory_is_known)
{
	for(size_t nth = 1;; nth++) {
		arena_t arena = {0};
		uri_set_t set = URI_SET(&arena);
		bool right = true;

		host_fail_allocation(nth, false);
		for(int i = 0; i < 12; i++)
			right &= uri_set_add(&set, textf("sip:a@x;p=%d", i));
		right &= uri_set_find(&set, S("sip:a@x;p=7;q")) == 8;
		CHECK(right || arena.failed);
		arena_free(&arena);
		if(!host_restore_memory())
			break;
	}
}
