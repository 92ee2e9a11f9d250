/* Reading, changing and writing multipart bodies. */
#include "test/unit/harness/scene.h"

#define MIXED "multipart/mixed;boundary=b"

static const char *read_as(const char *type, span_t body, mime_t *mime)
{
	return mime_read(ARENA, &part_of(type, NO_SPAN)->headers, body, mime);
}

TEST(parts_are_found_in_every_form)
{
	static const struct
	{
		const char *type, *body, *content;
	} rows[] = {{"a/b+xml;charset=utf-8", "x", "x"},
			{MIXED, "--b\r\nContent-Type: a/b+xml\r\n\r\nx\r\n\r\n--b--",
					"x\r\n"},
			{MIXED, "--b\nX: y\ncontent-type:A/B\n\nx\n--b--\n", "x"},
			{MIXED, "before\r\n--b \t\r\nc: a/b\r\n\r\nx\r\n--b-- \r\nafter",
					"x"},
			{MIXED, "--b\r\n\r\nbare\r\n--b\r\nc: a/b\r\n\r\nx\r\n--b--", "x"},
			{MIXED, "--b\r\nc: a/b\r\n\r\n--bb\r\n --b\r\n--b--x\r\n--b--",
					"--bb\r\n --b\r\n--b--x"},
			{MIXED, "--b\r\nc: a/b\r\n\r\nx\n--b\ny\r\n--b--", "x\n--b\ny"},
			{MIXED, "--b\r\nc: a/b+xml\r\n\r\nx\n--b\r\n\r\ny\r\n--b--", "x"},
			{"Multipart/Related; type=\"a/b\"; Boundary=\"b; c\"",
					"--b; c\r\nc: a/b\r\n\r\nx\r\n--b; c--", "x"},
			{MIXED,
					"--b\r\nc: multipart/related;boundary=bb\r\n\r\n"
					"--bb\r\nc: a/b\r\n\r\nx\r\n--bb--\r\n--b--",
					"x"}};

	ROWS(row, rows) {
		const part_t *part;
		mime_t mime;

		CHECK_TEXT(span_of(read_as(row->type, T(row->body), &mime)), "");
		part = mime_find(&mime, S("a/b+xml"), NULL);
		CHECK(part && !mime_find(&mime, S("a/b+xml"), part));
		CHECK(!mime_find(&mime, S("a/bc"), NULL));
		CHECK_TEXT(part->content, row->content);
	}
}

TEST(a_fault_is_named)
{
	static const struct
	{
		const char *type, *body, *fault;
	} rows[] = {{"multipart/mixed", "--b\r\n\r\n--b--", "no boundary"},
			{MIXED, "text", "no part"}, {MIXED, "--b--", "no part"},
			{MIXED, "--b", "no closing"},
			{MIXED, "--b\r\n\r\nx\r\n--b\r\n", "no closing"},
			{MIXED, "--b\r\nno header\r\n--b--", "part header"},
			{MIXED, "--b\r\nc: a/b\r\nc: a/c\r\n\r\n--b--", "more than one"}};
	mime_t mime;

	ROWS(row, rows)
		CHECK_HAS(span_of(read_as(row->type, T(row->body), &mime)), row->fault);
}

TEST(parts_and_nesting_are_limited)
{
	span_t body = S("--b--"), type = S("a/b");
	mime_t mime;

	for(size_t count = 1; count <= MIME_MAX_PARTS + 1; count++) {
		body = CAT(ARENA, S("--b\r\n\r\nx\r\n"), body);
		CHECK(!read_as(MIXED, body, &mime) == (count <= MIME_MAX_PARTS));
	}
	body = S("x");
	for(int depth = 1; depth <= MIME_MAX_DEPTH + 1; depth++) {
		body = textf("--%d\r\nc: %s\r\n\r\n%s\r\n--%d--", depth, type.s, body.s,
				depth);
		type = textf("multipart/mixed;boundary=%d", depth);
		CHECK(!read_as(type.s, body, &mime) == (depth <= MIME_MAX_DEPTH));
	}
}

TEST(base64_follows_rfc_4648)
{
	static const struct
	{
		const char *text, *bytes;
	} rows[] = {{"Zg==", "f"}, {"Zm8=", "fo"}, {"Zm9v\r\nYmFy", "foobar"},
			{"+/8", "\xfb\xff"}, {"Z", NULL}, {"Zg==Zg==", NULL},
			{"Zm9*", NULL}};
	part_t part = {
			.headers = headers_of(S("Content-Transfer-Encoding: BASE64"))};
	span_t bytes;

	ROWS(row, rows) {
		part.content = T(row->text);
		CHECK(!part_decode(ARENA, &part, &bytes) == !!row->bytes);
		if(row->bytes)
			CHECK_TEXT(bytes, row->bytes);
	}
}

TEST(a_replacement_leaves_all_other_bytes)
{
	sip_t sip = {
			.body = T(
					"pre\r\n--b\r\nc:a/a\r\n\r\n1\r\n--b\r\nContent-ID: "
					"<p@x>\r\n"
					"Content-Length: 4\r\nContent-Transfer-Encoding: base64\r\n"
					"c: a/b;charset=utf-16\r\n\r\nZg==\r\n--b--\r\npost")};
	part_t *part;
	mime_t mime;

	CHECK(!read_as(MIXED, sip.body, &mime));
	CHECK(!mime_find_id(ARENA, &mime, S("cid:p")));
	part = mime_find_id(ARENA, &mime, S("cid:p%40x"));
	CHECK(part);
	part->replacement = S("new");
	mime_rewrite(ARENA, &mime, &sip);
	CHECK_TEXT(sip.body,
			"pre\r\n--b\r\nc:a/a\r\n\r\n1\r\n--b\r\nContent-Type: a/b\r\n"
			"Content-ID: <p@x>\r\n\r\nnew\r\n--b--\r\npost");
}

TEST(a_lone_part_is_written_with_its_replacement)
{
	mime_t mime = {0};
	sip_t sip = {0};

	mime_add(ARENA, &mime, S("a/b"), S("old"));
	mime.parts[0].replacement = S("new");
	mime_write(ARENA, &mime, &sip);
	CHECK_TEXT(sip.body, "new");
}

TEST(any_content_survives_writing_and_reading)
{
	static const char alphabet[] = "\r\n\r\n-- :a\xff";

	for(test_row = 0; test_row < 400; test_row++) {
		mime_t written = {0}, read;
		sip_t sip = {0};

		for(size_t parts = 1 + random_below(4); parts--;) {
			buf_t content = BUF(ARENA);

			for(size_t size = 1 + random_below(12); size--;)
				buf_char(&content, alphabet[random_below(sizeof(alphabet))]);
			mime_add(ARENA, &written, parts % 2 ? S("text/plain") : S("a/b"),
					buf_span(&content));
		}
		mime_write(ARENA, &written, &sip);
		CHECK(!mime_read(ARENA, &sip.headers, exact(sip.body), &read));
		CHECK(read.count == written.count);
		for(size_t i = 0; i < read.count; i++) {
			CHECK_SPAN(read.parts[i].type, written.parts[i].type);
			CHECK_SPAN(read.parts[i].content, written.parts[i].content);
		}
	}
}
