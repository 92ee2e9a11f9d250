/* Spans, buffers and the arena, also when memory runs out. */
#include "test/unit/harness/test.h"

#include "mcptt/base/network.h"
#include "mcptt/base/utf8.h"

TEST(numbers_are_digits_and_saturate)
{
	static const char *const wrong[] = {
			"", "-1", "+1", " 1", "1 ", "0x1", "1.0"};
	uint64_t value;

	CHECK(span_number(T("007"), 10, &value) && value == 7);
	CHECK(span_number(T("11"), 10, &value) && value == 10);
	CHECK(span_number(T("18446744073709551616"), UINT64_MAX, &value));
	CHECK_TEXT(text_number(ARENA, value), "18446744073709551615");
	ROWS(row, wrong)
		CHECK(!span_number(T(*row), 10, &value));
}

TEST(one_byte_out_of_range_is_found_wherever_it_is)
{
	static const char outside[] = {'\0', 'a', 'y', '\xff'};

	for(size_t length = 1; length < 50; length++)
		for(size_t at = 0; at < length; at++) {
			char *text = arena_alloc(ARENA, length);

			memset(text, at % 2 ? 'b' : 'x', length);
			CHECK(span_within((span_t){text, length}, 'b', 'x'));
			text[at] = outside[(length + at) % COUNT(outside)];
			CHECK(!span_within((span_t){text, length}, 'b', 'x'));
		}
}

TEST(a_search_gets_past_any_number_of_false_starts)
{
	for(int starts = 1; starts < 20; starts++) {
		span_t text = textf("%0*d", starts + 1, 1);

		CHECK(span_find(text, S("01")) == text.s + starts - 1);
		CHECK(!span_find(text, S("012")));
	}
}

TEST(a_cloned_array_can_grow)
{
	static const size_t model[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9};

	for(size_t length = 0; length < COUNT(model); length++) {
		size_t *items = arena_clone(ARENA, model, length, sizeof(*model));

		for(size_t count = length; count < COUNT(model);) {
			size_t *item = PUSH(ARENA, items, count);

			CHECK(item);
			*item = count - 1;
		}
		CHECK(!memcmp(items, model, sizeof(model)));
	}
}

TEST(a_stray_percent_sign_stays)
{
	CHECK_TEXT(text_unescape(ARENA, T("%41%zz%4a%4")), "A%zzJ%4");
}

TEST(an_array_keeps_its_order_as_it_grows_and_shrinks)
{
	size_t *items = NULL, count = 0;

	for(size_t i = 0; i < 100; i++) {
		size_t *item = PUSH(ARENA, items, count);

		CHECK(item && !*item);
		*item = i;
		if(i % 2)
			PULL(items, count, 0);
	}
	CHECK_NUMBER(count, 50);
	for(size_t i = 0; i < count; i++)
		CHECK_NUMBER(items[i], 50 + i);
}

TEST(text_is_never_cut_short_by_a_lack_of_memory)
{
	buf_t out = BUF(ARENA);

	buf_put(&out, S("start"));
	host_fail_allocation(1, false);
	buf_put(&out, textf("%100d", 0));
	buf_put(&out, S("end"));
	CHECK(ctx_failed(work));
	CHECK_TEXT(buf_span(&out), "");
}

TEST(utf8_follows_rfc_3629)
{
	static const struct
	{
		const char *text;
		size_t size;
	} rows[] = {{"", 0}, {"ab", 1}, {"\xc2\x80", 2}, {"\xe2\x82\xac", 3},
			{"\xf4\x8f\xbf\xbf", 4}, {"\x80", 0}, {"\xc1\xbf", 0},
			{"\xe0\x9f\xbf", 0}, {"\xe2\x82", 0}, {"\xe2\x82z", 0},
			{"\xed\xa0\x80", 0}, {"\xef\xbf\xbe", 0}, {"\xf4\x90\x80\x80", 0}};

	ROWS(row, rows)
		CHECK_NUMBER(utf8_size(T(row->text)), row->size);
}

TEST(a_prefix_holds_its_addresses_only)
{
	static const struct
	{
		const char *prefix, *address;
		bool inside;
	} rows[] = {{"192.0.2.1", "192.0.2.1", true},
			{"192.0.2.1", "192.0.2.10", false},
			{"192.0.2.0/25", "192.0.2.127", true},
			{"192.0.2.0/25", "192.0.2.128", false},
			{"0.0.0.0/0", "192.0.2.1", true}, {"0.0.0.0/0", "::1", false},
			{"[2001:db8::]/32", "2001:db8:1::", true},
			{"2001:db8::/32", "2001:db9::", false}};
	static const char *const wrong[] = {"", "/8", "192.0.2", "192.0.2.0/",
			"192.0.2.0/33", "::/129", "example.org", "[::1", "192.0.2.1:5060"};
	network_t prefix, one;

	ROWS(row, rows) {
		CHECK(network_read(T(row->prefix), &prefix));
		CHECK(network_read(T(row->address), &one));
		CHECK(network_has(&prefix, one.address, one.size) == row->inside);
	}
	ROWS(row, wrong)
		CHECK(!network_read(T(*row), &prefix));
}
