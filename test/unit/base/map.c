/* The map from texts to numbers. */
#include "test/unit/harness/test.h"

#include "mcptt/base/uri.h"

/* Few texts are searched one by one; with more, the table is made and grows. */
TEST(each_text_keeps_its_number_while_the_map_grows)
{
	map_t map = MAP(ARENA);

	for(size_t count = 1; count <= 600; count++) {
		size_t *number = map_at(&map, textf("text %zu", count));

		CHECK_NUMBER(*number, 0);
		*number = count;
		for(size_t i = count; i; i /= 2)
			CHECK_NUMBER(map_get(&map, textf("text %zu", i)), i);
		CHECK_NUMBER(map_get(&map, textf("text %zu", count + 1)), 0);
		CHECK_NUMBER(map.count, count);
	}
}

TEST(texts_match_exactly)
{
	const span_t texts[] = {S("a"), S("A"), S("a\0"), S("ab"), NO_SPAN};
	map_t map = MAP(ARENA);

	ROWS(text, texts)
		CHECK(map_add(&map, *text));
	ROWS(text, texts)
		CHECK(!map_add(&map, exact(*text)));
	map = list_map(ARENA, S("a|b|a"));
	CHECK(map_get(&map, S("a")) && map_get(&map, S("b")));
	CHECK(!map_get(&map, S("a|b")));
}

TEST(a_text_that_finds_no_memory_loses_no_other)
{
	for(size_t nth = 1;; nth++) {
		arena_t arena = {0};
		map_t map = MAP(&arena);
		bool added[40];

		host_fail_allocation(nth, false);
		for(size_t i = 0; i < COUNT(added); i++)
			added[i] = map_add(&map, textf("%zu", i));
		for(size_t i = 0; i < COUNT(added); i++) {
			CHECK_NUMBER(map_get(&map, textf("%zu", i)), added[i]);
			CHECK(added[i] || arena.failed);
		}
		arena_free(&arena);
		if(!host_restore_memory())
			break;
	}
}
