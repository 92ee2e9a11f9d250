/* Reading and writing SIP header fields and their values. */
#include "test/unit/harness/scene.h"

TEST(every_name_that_is_written_is_read_in_any_case)
{
	for(header_id_t id = H_OTHER + 1; id < H_COUNT; id++) {
		buf_t out = BUF(ARENA);

		header_write(&out, &(header_t){.id = id, .value = S("v")});
		for(size_t i = 0; i < out.len; i++)
			out.s[i] = lower(out.s[i]);
		CHECK_NUMBER(headers_of(buf_span(&out)).items[0].id, id);
	}
	CHECK(header_id(T("M")) == H_CONTACT
			&& header_id(T("x")) == H_SESSION_EXPIRES);
	CHECK(header_id(T("Contacts")) == H_OTHER && header_id(T("")) == H_OTHER);
}

TEST(fields_may_be_folded_and_end_at_an_empty_line)
{
	span_t text =
			T("Require :\r\n a,\r\n\tb\nX: 1\r\nrequire: C;p\r\n\r\nY: 2");
	headers_t headers = {0};

	CHECK(headers_read(ARENA, &text, &headers));
	CHECK_TEXT(text, "Y: 2");
	CHECK_NUMBER(headers.count, 3);
	CHECK(headers_have(&headers, H_REQUIRE, S("b")));
	CHECK(headers_have(&headers, H_REQUIRE, S("c")));
	CHECK(!headers_have(&headers, H_REQUIRE, S("p")));
	CHECK(!headers_have(&headers, H_REQUIRE, S("1")));
	headers_set(ARENA, &headers, H_REQUIRE, S("d"));
	CHECK_TEXT(headers_list(ARENA, &headers, H_REQUIRE), "d");
}

TEST(a_malformed_field_is_refused)
{
	static const char *const texts[] = {
			"no colon", ": v", "a b: v", "\xc3\xb6: v"};

	ROWS(row, texts) {
		span_t text = T(*row);

		CHECK(!headers_read(ARENA, &text, &(headers_t){0}));
	}
}

TEST(a_value_cannot_start_a_line)
{
	buf_t out = BUF(ARENA);

	header_write(&out, &(header_t){.id = H_WARNING, .value = S("a\r\nb\0c")});
	CHECK_TEXT(buf_span(&out), "Warning: a  b c\r\n");
}

TEST(quotes_and_brackets_hide_separators)
{
	static const struct
	{
		const char *value, *uri, *tag;
	} rows[] = {{"sip:a@x;tag=1", "sip:a@x", "1"},
			{"<sip:a,b@x;tag=0> ; TAG = \"1;2\"", "sip:a,b@x;tag=0", "1;2"},
			{"\"\\\" <sip:b@x>;tag=0,\" <sip:a@x>;tag=1", "sip:a@x", "1"},
			{"A <sip:a@x>, <sip:b@x>;tag=0", "sip:a@x", ""},
			{"<sip:a@x><b>\"<;tag=0\"<\">;tag=1", "sip:a@x", "1"},
			{"<sip:a@x;tag=1", "", ""}};

	ROWS(row, rows) {
		span_t tag = NO_SPAN;

		CHECK_TEXT(value_uri(T(row->value)), row->uri);
		value_param(T(row->value), S("tag"), &tag);
		CHECK_TEXT(tag, row->tag);
	}
}

TEST(feature_tags_match_whole)
{
	static const struct
	{
		const char *contact, *tag, *value;
		bool found;
	} rows[] = {{"<sip:a@x>" FOCUS_FEATURES, TAG_MCPTT, "", true},
			{"<sip:a@x>" FOCUS_FEATURES, TAG_ICSI, ICSI_MCPTT, true},
			{"<sip:a@x>" FOCUS_FEATURES, TAG_ICSI, ICSI_MCDATA, false},
			{"<sip:a@x>;" TAG_ICSI "=\"u," ICSI_SDS "\"", TAG_ICSI, ICSI_SDS,
					true},
			{"<sip:a@x>;" TAG_ICSI "=\"" ICSI_SDS "\"", TAG_ICSI, ICSI_MCDATA,
					false},
			{"<sip:a@x>;" TAG_ICSI "=u," TAG_ICSI "=v", TAG_ICSI, "u", true},
			{"<sip:a@x>;" TAG_ICSI "=u" TAG_ICSI "=v;w", TAG_ICSI, "v", true},
			{"<sip:a@x>;" TAG_ICSI ";w=v", TAG_ICSI, "v", false},
			{"<sip:a@x>;" TAG_MCPTT "-x", TAG_MCPTT, "", false},
			{"<sip:a@x;isfocus>;notisfocus", "isfocus", "", false}};

	ROWS(row, rows) {
		sip_t sip = {.headers = headers_of(textf("m: %s", row->contact))};

		CHECK(sip_has_feature(
					  ARENA, &sip, H_CONTACT, T(row->tag), T(row->value))
				== row->found);
	}
}

TEST(an_open_quote_or_bracket_does_not_swallow_an_added_token)
{
	static const char *const lists[] = {"a, b\"c", "a, b<c", "a, b"};

	ROWS(list, lists) {
		sip_t message = {.headers = headers_of(textf("Supported: %s", *list))};

		message = sip_copy(ARENA, &message);
		sip_add_token(ARENA, &message, H_SUPPORTED, S("timer"));
		CHECK_TEXT(sip_header(&message, H_SUPPORTED), "a, b, timer");
	}
}

TEST(removing_fields_keeps_the_order_of_the_rest)
{
	headers_t headers = headers_of(S("b: 1\nk: x\nk: y\nd: 2\nk: z\ne: 3"));

	headers_remove(&headers, H_SUPPORTED);
	CHECK_NUMBER(headers.count, 3);
	for(size_t i = 0; i < headers.count; i++)
		CHECK_SPAN(headers.items[i].value, textf("%zu", i + 1));
}

TEST(a_token_is_removed_whatever_its_parameters)
{
	sip_t message = {.headers = headers_of(S("Require: a, timer;b, c"))};

	message = sip_copy(ARENA, &message);
	sip_remove_token(ARENA, &message, H_REQUIRE, S("timer"));
	CHECK_TEXT(sip_header(&message, H_REQUIRE), "a, c");
}
