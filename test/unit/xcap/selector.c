/* Node selectors (RFC 4825 6.3). */
#include "test/unit/harness/test.h"

#include "mcptt/service/xcap/selector.h"

#define DOCUMENT                                                          \
	"<r xmlns='urn:a' xmlns:p='urn:p'><e id='1' p:id='2' xml:lang='en'/>" \
	"<p:e id='a/b]&amp;\"'>x</p:e><e id='3' xmlns:p='urn:q'><p:f/></e></r>"
#define QUERY "other(x)xmlns(n=urn:x) xmlns( n = urn:p )xmlns(q=urn:q)"

static selection_t select_by(span_t selector)
{
	return node_select(work->arena, T(DOCUMENT), selector, T(QUERY));
}

TEST(a_selector_picks_one_node)
{
	static const struct
	{
		const char *selector, *type, *text;
	} rows[] = {
			{"r/e[2]/q:f", "el", "<p:f/>"},
			{"*/*[3]/*", "el", "<p:f/>"},
			{"r/n:e", "el", "<p:e id=\"a/b]&amp;&quot;\">x</p:e>"},
			{"r/*[@id='a/b]&amp;&#34;']/@id", "att", "\"a/b]&amp;&quot;\""},
			{"r/e[1][@id=\"1\"]/@n:id", "att", "\"2\""},
			{"r/e[@n:id='2']/@xml:lang", "att", "\"en\""},
			{"r/e[2]/q:f/namespace::*", "ns",
					"<p:f xmlns:p=\"urn:q\" xmlns=\"urn:a\"/>"},
	};

	ROWS(row, rows) {
		selection_t node = select_by(T(row->selector));

		CHECK_NUMBER(node.status, 200);
		CHECK_SPAN(node.type, textf("application/xcap-%s+xml", row->type));
		CHECK_TEXT(node.text, row->text);
	}
}

TEST(a_selector_that_picks_none_or_several_finds_nothing)
{
	static const char *const rows[] = {"R", "e", "r/e", "r/*", "r/e[0]",
			"r/e[3]", "r/e[99999999999999999999999]", "r/e[2][@id='1']",
			"r/e[@id='2']", "r/e[2]/f", "r/e[2]/n:f", "r/@xmlns", "r/@p",
			"r/e[1]/@lang", "r/x/y/@z", "r/x/namespace::*"};

	ROWS(row, rows)
		CHECK_NUMBER(select_by(T(*row)).status, 404);
}

TEST(a_malformed_selector_is_told_from_one_that_finds_nothing)
{
	static const char *const rows[] = {"", "/", "r/", "r//e", "@id", "r/p:e",
			"x/p:e", "r/e[", "r/e[]", "r/e[-1]", "r/e[1", "r/e[1]x", "r/e[@id]",
			"r/e[@id=1]", "r/e[@id='1]", "r/e[@id='<']", "r/e[@id='&x;']",
			"r/e[@id='1'][1]", "r/@", "r/@id/e", "r/namespace::x", "r/text()",
			"r/n:"};

	ROWS(row, rows)
		CHECK_NUMBER(select_by(T(*row)).status, 400);
}
