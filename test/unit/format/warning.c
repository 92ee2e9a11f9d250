/* The Warning header field and its codes (TS 24.379 4.4). */
#include "test/unit/harness/test.h"

#include "mcptt/format/warning.h"

static span_t written(const char *name, const char *text)
{
	warning_t warning = {.text = T(text)};

	CHECK(warning_read(T(name), &warning));
	return warning_write(ARENA, S("x"), &warning);
}

TEST(the_header_follows_clause_4_4)
{
	static const struct
	{
		const char *name, *text, *quoted;
	} rows[] = {
			{"107", "ignored", "107 user not authorised to make private calls"},
			{"100", "", "100 function not allowed due to local policy"},
			{"mcptt:100", "rain", "100 function not allowed due to rain"},
			{"mcdata:no-members", "", "198 no users configured in this group"},
			{"301", "\"a\\\r\n", "301 \\\"a\\\\  "},
			{"099", "\xc3\xb6\xff", "099 \xc3\xb6\xef\xbf\xbd"}};

	ROWS(row, rows)
		CHECK_SPAN(written(row->name, row->text),
				textf("399 x \"%s\"", row->quoted));
	CHECK_HAS(written("mcdata:116", ""), "MCData group");
}

TEST(a_code_has_three_digits_or_a_name)
{
	static const char *const names[] = {"", "10", "1000", "000", "10a",
			"mcvideo:107", "mcdata:", "no-members"};
	warning_t warning;

	ROWS(row, names)
		CHECK(!warning_read(T(*row), &warning));
}

TEST(only_unnumbered_rows_can_be_renumbered)
{
	CHECK(!warning_renumber(S("107=195"))
			&& !warning_renumber(S("location-targets=19")));
	CHECK_HAS(written("location-targets", ""), "\"192 invalid location");
	CHECK(warning_renumber(S("location-targets = 195")));
	CHECK_HAS(written("location-targets", ""), "\"195 invalid location");
}
