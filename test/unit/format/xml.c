/* The XML reader's encodings, faults and limits, and the writer. */
#include "test/unit/harness/scene.h"

#include <iconv.h>
#include <libxml/parser.h>
#include <malloc.h>

#define BOM "\xef\xbb\xbf"
#define NAME "J\xc3\xb6rg"

static span_t encoded(const char *encoding, span_t text)
{
	iconv_t converter = iconv_open(encoding, "UTF-8");
	size_t room = 4 * text.len;
	char *in = (char *)text.s, *start = host_keep(room), *out = start;

	CHECK((intptr_t)converter != -1);
	CHECK(!iconv(converter, &in, &text.len, &out, &room));
	iconv_close(converter);
	return span_range(start, out);
}

TEST(every_encoding_gives_the_same_text)
{
	static const struct
	{
		const char *encoding, *start;
	} rows[] = {{"UTF-8", ""}, {"UTF-8", BOM},
			{"UTF-8", "\r\n <?xml version='1.0'?>"},
			{"UTF-8", BOM "\r\n <?xml version='1.0'?>"},
			{"UTF-16LE", BOM "<?xml version='1.0' encoding='UTF-8'?>"},
			{"UTF-16BE", BOM}, {"UTF-16LE", ""}, {"UTF-16BE", ""},
			{"UTF-32LE", BOM}, {"UTF-32BE", BOM}, {"UTF-32LE", ""},
			{"UTF-32BE", ""},
			{"ISO-8859-1", "<?xml version='1.0' encoding='ISO-8859-1'?>"},
			{"CP1252", "<?xml version='1.0' encoding='windows-1252'?>"},
			{"UTF-8", ""}};

	ROWS(row, rows)
		CHECK_TEXT(xml_text(parsed(encoded(row->encoding,
						   textf("%s<a>\r\n " NAME "\t</a>\r\n", row->start)))),
				NAME);
}

TEST(a_charset_counts_unless_the_document_tells_its_own)
{
	const span_t texts[] = {S("<a>J\xf6rg</a>"), S(BOM "<a>" NAME "</a>"),
			S("<?xml version='1.0' encoding='UTF-8'?><a>" NAME "</a>")};
	xml_fault_t fault;

	ROWS(row, texts)
		CHECK_TEXT(xml_text(xml_read_part(ARENA,
						   part_of("a/b;charset=\"iso-8859-1\"", *row), S("a"),
						   &fault)),
				NAME);
}

TEST(a_fault_has_its_line_and_leaves_the_parser_sound)
{
	static const struct
	{
		const char *text, *summary;
		int line;
	} rows[] = {{"", "empty", 1}, {"<a>\n<b>\n</a>", "well-formed", 3},
			{"\n\r\n<a>\n<b>\n</a>", "well-formed", 5},
			{"<a/>\n<a/>", "well-formed", 2},
			{"<a>\n&x;</a>", "well-formed", 2},
			{"<a>\nJ\xf6rg</a>", "well-formed", 2},
			{"<a>\n\xc2</a>", "well-formed", 2}, {"<p:a/>", "well-formed", 1},
			{XML_DECLARATION "\n<a>\n<b>\n</a>", "well-formed", 4},
			{XML_DECLARATION XML_DECLARATION "<a/>", "well-formed", 1},
			{XML_DECLARATION "\n" XML_DECLARATION "<a/>", "well-formed", 2},
			{XML_DECLARATION BOM "<a/>", "well-formed", 1},
			{XML_DECLARATION "<a>\nJ\xf6rg</a>", "well-formed", 2},
			{XML_DECLARATION, "well-formed", 1},
			{XML_DECLARATION "<!DOCTYPE a><a/>", "DTD", 1},
			{"<!DOCTYPE a><a/>", "DTD", 1},
			{"<!DOCTYPE a [<!ENTITY x 'y'>]><a>&x;</a>", "DTD", 1}};
	xml_fault_t fault;

	ROWS(row, rows) {
		CHECK(!xml_read(ARENA, T(row->text), NO_SPAN, &fault));
		CHECK_HAS(span_of(fault.summary), row->summary);
		CHECK_NUMBER(fault.line, row->line);
		CHECK_NUMBER(parsed(S("\n<a>\n<b/></a>"))->first->line, 3);
	}
}

TEST(a_nul_does_not_hide_what_follows_it)
{
	xml_fault_t fault;

	CHECK(!xml_read(ARENA, exact(S("<a/>\n\0<b/>")), NO_SPAN, &fault));
	CHECK_HAS(span_of(fault.summary), "well-formed");
	CHECK_NUMBER(fault.line, 2);
	CHECK(xml_read(ARENA, exact(S("<a/>\0")), NO_SPAN, &fault));
}

TEST(depth_is_limited)
{
	span_t text = NO_SPAN;
	xml_fault_t fault;

	for(int depth = 1; depth <= XML_DEPTH_LIMIT + 1; depth++) {
		text = CAT(ARENA, S("<a>"), text, S("</a>"));
		CHECK(!xml_read(ARENA, text, NO_SPAN, &fault)
				== (depth > XML_DEPTH_LIMIT));
	}
}

/* ASan does not see what libxml2 reads. */
static void spoil_and_free(void *bytes)
{
	for(size_t i = 0, size = malloc_usable_size(bytes); i < size; i++)
		((volatile char *)bytes)[i] = 0x5a;
	free(bytes);
}

/* As presence and pua do, between any two of our requests. */
static span_t numbered(const char *before, int count, const char *after)
{
	buf_t out = BUF(ARENA);

	for(int i = 0; i < count; i++)
		BUF_ADD(&out, span_of(before), text_number(ARENA, (uint64_t)i),
				span_of(after));
	return buf_span(&out);
}

static span_t fault_in(span_t text)
{
	xml_fault_t fault;
	const xml_t *root = xml_read(ARENA, exact(text), NO_SPAN, &fault);

	CHECK(!root == !!fault.summary);
	return span_of(fault.summary);
}

/* A small document, a large one and a tag far beyond the limit each take
 * another way through the reader. */
TEST(attributes_are_limited)
{
	static const int counts[] = {256, 257, 8000, 256};

	ROWS(count, counts)
		for(int padding = 0; padding <= 5000; padding += 5000)
			CHECK_TEXT(fault_in(textf("<r>%*s<a%s/><b%s/></r>", padding, "",
							   numbered(" a", *count, "=''").s,
							   numbered(" a", padding ? 256 : 1, "=''").s)),
					*count > 256 ? "too many attributes" : "");
}

TEST(namespaces_in_scope_are_limited)
{
	static const int counts[] = {128, 129, 4000, 128};
	const char *half = numbered(" xmlns:a", 128, "='u:a'").s;

	ROWS(count, counts)
		CHECK_TEXT(fault_in(textf("<r%s><a%s/><b%s/></r>", half, half,
						   numbered(" xmlns:b", *count, "='u:b'").s)),
				*count > 128 ? "too many namespaces" : "");
}

TEST(a_namespace_ends_with_its_element)
{
	const xml_t *root = parsed(S("<r xmlns='u:r' xmlns:p='u:p'>"
								 "<a xmlns='u:a'><p:b/></a><c/><p:d/></r>"));

	CHECK_TEXT(root->first->namespace, "u:a");
	CHECK_TEXT(root->first->first->namespace, "u:p");
	CHECK_TEXT(root->first->next->namespace, "u:r");
	CHECK_TEXT(root->last->namespace, "u:p");
}

/* The parser is told to recover, only so that it can be stopped. */
TEST(no_error_is_recovered_from)
{
	static const char *const errors[] = {"<a></b>", "<a>", "&a;", "&", "<a b/>",
			"<a b='' b=''/>", "<!-- -- -->", "]]>", "\xff", "\x01", "&#0;",
			"<p:a/>", "</r><r>", "</r>a"};

	ROWS(error, errors)
		for(int padding = 0; padding <= 9000; padding += 4500)
			CHECK_TEXT(fault_in(textf("<r>%*s%s%*s</r>", padding, "", *error,
							   padding, "")),
					"not well-formed");
}

/* The parser gets a long document in pieces, which may end in a character. */
TEST(a_long_document_is_whole_in_every_encoding)
{
	static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-32BE"};
	span_t text = numbered(NAME "\xf0\x9f\x93\xbb", 2000, ".");

	ROWS(encoding, encodings)
		for(int shift = 0; shift < 8; shift++) {
			const xml_t *root = parsed(encoded(*encoding,
					textf("<a%*s b='%s'>%s</a>", shift, "", text.s, text.s)));

			CHECK_SPAN(xml_attribute(root, S("b")), text);
			CHECK_SPAN(xml_text(root), text);
		}
}

TEST(another_module_may_clean_libxml2_up)
{
	static const char *const encodings[] = {
			"UTF-8", "ISO-8859-1", "US-ASCII", "windows-1252", "UTF-8"};

	xmlMemSetup(spoil_and_free, malloc, realloc, strdup);
	ROWS(encoding, encodings) {
		span_t text =
				textf("<?xml version='1.0' encoding='%s'?><a>b</a>", *encoding);

		CHECK_TEXT(xml_text(parsed(text)), "b");
		xmlCleanupParser();
	}
}

TEST(look_ups_enter_extensions_and_skip_vendors)
{
	const xml_t *root = parsed(S(
			"<r xmlns:v='urn:vendor' xmlns:s='urn:3gpp:x'>"
			"<v:a><b>vendor</b></v:a><a/><anyExt><s:A><b v:k='0' K=' 1&amp; '>"
			"o<!-- -->u<![CDATA[r]]>&#115;</b></s:A></anyExt></r>"));

	CHECK_TEXT(xml_text(xml_find(root, S("a/b"))), "ours");
	CHECK_TEXT(xml_attribute(xml_find(root, S("a/b")), S("k")), "1&");
	CHECK(!xml_find(root, S("b")) && !xml_find(NULL, S("a")));
}

/* Or we would check one called party, and the next server call another. */
TEST(an_attribute_in_the_right_case_wins)
{
	CHECK_TEXT(
			xml_attribute(parsed(S("<e URI='1' uri='2' Uri='3'/>")), S("uri")),
			"2");
}

TEST(unknown_content_is_written_as_it_came)
{
	span_t text = S("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n"
					"<p:a xmlns:p=\"urn:p\" xml:lang=\"de\">1<b "
					"xmlns=\"urn:b\" p:k=\"&quot;\"/>" NAME "&lt;</p:a>");

	CHECK_SPAN(xml_write(ARENA, parsed(text)), text);
}

TEST(a_written_document_has_no_empty_line)
{
	span_t written = xml_write(ARENA, parsed(S("<a>\r\n\r\n<b/>\n\n\n</a>")));

	CHECK(written.len && !span_find(written, S("\n\n")));
}

TEST(any_text_stays_text)
{
	static const char *const pieces[] = {"<", "&", "]]>", "\"", "'", "\r", "\n",
			"\t", " ", "--", "\x7f", NAME};
	xml_t *root = xml_new(ARENA, S("a"), S("urn:3gpp:x"));

	for(test_row = 0; test_row < 300; test_row++) {
		span_t text = NO_SPAN, written;

		for(int n = 0; n < 6; n++)
			text = CAT(
					ARENA, text, span_of(pieces[random_below(COUNT(pieces))]));
		root->text = text;
		xml_set(ARENA, root, S("k"), text);
		written = xml_write(ARENA, root);
		CHECK_LACKS(written, "\n--");
		CHECK_SPAN(parsed(written)->text, text);
		CHECK_SPAN(parsed(written)->attributes->next->value, text);
	}
	root->text = S("\0\xff");
	CHECK_TEXT(
			parsed(xml_write(ARENA, root))->text, "\xef\xbf\xbd\xef\xbf\xbd");
}
