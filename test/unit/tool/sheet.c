/* Tests the reading of CSV files in the forms that spreadsheets save. */
#include "test/unit/harness/test.h"

#include "mcptt/tool/encoding.h"
#include "mcptt/tool/sheet.h"

#define HEADER "user,name,groups\n"
#define ZOE "zoe=Zoë=a;b="

static const column_t columns[] = {
		{SPAN_INIT("user"), SPAN_INIT("userid|username"), true},
		{SPAN_INIT("name"), SPAN_INIT(""), true},
		{SPAN_INIT("groups"), SPAN_INIT("group"), true},
		{SPAN_INIT("role"), SPAN_INIT(""), false}};

static sheet_t sheet;

/* The rows' cells, joined by = and by |. */
static span_t cells_of(span_t bytes)
{
	buf_t out = BUF(ARENA);

	sheet = (sheet_t){.arena = ARENA, .file = S("f")};
	sheet_read(&sheet, exact(bytes), columns, COUNT(columns));
	SHEET_EACH(row, &sheet)
	buf_item(&out, S("|"),
			CAT(ARENA, row->cells[0], S("="), row->cells[1], S("="),
					row->cells[2], S("="), row->cells[3]));
	return buf_span(&out);
}

TEST(every_form_gives_the_same_cells)
{
	static const span_t forms[] = {
			SPAN_INIT(HEADER "zoe,Zoë,a;b\n"),
			SPAN_INIT("user;name;groups\r\nzoe;Zoë;\"a;b\"\r\n"),
			SPAN_INIT("user\tname\tgroups\rzoe\tZoë\ta;b"),
			SPAN_INIT("sep=|\nuser|name|groups\nzoe|Zoë|a;b\n"),
			SPAN_INIT("\xef\xbb\xbf\"sep=:\"\r\nuser:name:groups\nzoe:Zoë:a;b"),
			SPAN_INIT("\xef\xbb\xbf\"user\",\"name\",\"groups\"\nzoe,Zoë,a;b"),
			SPAN_INIT(HEADER "zoe,Zo\xeb,a;b\n"),
			SPAN_INIT(HEADER "zoe,Zoe\u0308,a;b\n"),
			SPAN_INIT("Roster; all, by name\n\"North\" side\n,,\n\n" HEADER
					  ",,\n \n zoe , Zoë ,a;b\n\n,,\n\x1a"),
			SPAN_INIT("Name\nUser\n" HEADER "zoe,Zoë,a;b\n"),
			SPAN_INIT("User, name, groups\nuser;name;groups\nzoe;Zoë;\"a;b\""),
			SPAN_INIT("User;Name;Groups\n\n" HEADER "zoe,Zoë,a;b\n"),
			SPAN_INIT(" GROUPS ,User ID,NaMe:,,\na;b,zoe,Zoë,,\n"),
			SPAN_INIT(",user,name,groups\n0,zoe,Zoë,a;b\n"),
			SPAN_INIT("user\u00a0,name,groups\nz\u200boe\u3000,\u00a0\"Zoë\","
					  "\u202fa;b\n"),
			SPAN_INIT(HEADER HEADER "zoe,Zoë,a;b\n" HEADER),
	};

	ROWS(form, forms) {
		CHECK_TEXT(cells_of(*form), ZOE);
		CHECK_TEXT(host_log(), "");
	}
}

TEST_ROUNDS(utf16_in_both_orders_with_and_without_a_mark, 4)
{
	static const uint16_t text[] = u"\ufeffuser\tname\tgroups\r\n"
								   u"zoe\tZoë \U0001f692\ta;b\r\n";
	buf_t bytes = BUF(ARENA);

	for(size_t i = _i / 2; text[i]; i++) {
		buf_char(&bytes, (char)(text[i] >> (_i % 2 ? 8 : 0)));
		buf_char(&bytes, (char)(text[i] >> (_i % 2 ? 0 : 8)));
	}
	CHECK_TEXT(cells_of(buf_span(&bytes)), "zoe=Zoë \U0001f692=a;b=");
	bytes.len--;
	CHECK_TEXT(cells_of(buf_span(&bytes)), "");
	CHECK_HAS(host_log(), "is not valid UTF-16");
}

TEST(utf16_without_a_mark_may_have_little_ascii)
{
	buf_t bytes = BUF(ARENA);

	for(int i = 0; i < 200; i++)
		buf_put(&bytes, S("\x88\x6d"));
	for(const char *c = "\n" HEADER "a,A,g"; *c; c++)
		BUF_ADD(&bytes, {c, 1}, S("\0"));
	CHECK_TEXT(cells_of(buf_span(&bytes)), "a=A=g=");
}

TEST(cells_keep_their_text)
{
	static const struct
	{
		const char *row, *cells;
	} cases[] = {
			{"a,\"Smith, \"\"Al\"\"\",g", "a=Smith, \"Al\"=g="},
			{"a,Al \"Red\" Smith,g", "a=Al \"Red\" Smith=g="},
			{"a,Al \t Smith,\"g \r\n\r\n h\"", "a=Al Smith=g\nh="},
			{"a,\x1b[2J\u202eA\xc2\x9b,g", "a=[2JA=g="},
			{"a,\x80 O\x92Neil,g", "a=€ O’Neil=g="},
			{"a,Wei\xdf\xa0M\xfcller,g", "a=Weiß Müller=g="},
			{"a,\x93JOS\xc9\x94,g", "a=“JOSÉ”=g="},
			{"a,Name,group", "a=Name=group="},
			{"a,N\xc9\x92 \xe9,g", "a=NÉ’ é=g="},
	};

	ROWS(each, cases) {
		CHECK_TEXT(cells_of(textf(HEADER "%s\n", each->row)), each->cells);
		CHECK_TEXT(host_log(), "");
	}
}

TEST(an_ambiguous_file_gets_its_row_and_cause)
{
	static const struct
	{
		span_t file;
		const char *message;
	} cases[] = {
			{SPAN_INIT(""), "f: the file is empty"},
			{SPAN_INIT("a,A,g\n"), "f: no row is a header with the columns "
								   "user, name, groups"},
			{SPAN_INIT("PK\3\4\0\0"), "f: this is a workbook"},
			{SPAN_INIT("\xd0\xcf\x11\xe0"), "f: this is a workbook"},
			{SPAN_INIT("Title\nuser;name;grups\na;A;g\n"),
					"f: row 2: the header has no column \"groups\""},
			{SPAN_INIT("user,name,groups,Name\n"),
					"row 1: the header has the column \"name\" twice"},
			{SPAN_INIT("user,name,group,group\n"), "\"groups\" twice"},
			{SPAN_INIT(HEADER "\na,A,g,h\n"),
					"row 3: there are more cells than the header has columns: "
					"\"h\"; put quotes around a cell that contains \",\""},
			{SPAN_INIT("user,name,groups,\na,A,g,h\n"),
					"row 2: there are more"},
			{SPAN_INIT(HEADER "a,\"A,g\nb,B,g\n"), "row 2: a quoted cell"},
			{SPAN_INIT(HEADER "a,\"A,g\nb,\"B\",g\n"), "row 2: a quoted cell"},
			{SPAN_INIT(HEADER "a,\"A\" Smith,g\n"), "row 2: a quoted cell"},
			{SPAN_INIT(HEADER "a,A,\"g\nh\"\nb,B,g,h\n"), "row 3 (line 4): "},
			{SPAN_INIT("sep=,\n" HEADER "b,B,g,h\n"), "row 2 (line 3): "},
			{SPAN_INIT(HEADER "name,user,groups\n"), "row 2: a second header"},
			{SPAN_INIT(HEADER "a,A,g\nuser,name,groups,role\nb,B,g\n"),
					"row 3: a second header"},
			{SPAN_INIT("user;name;groups\na;A;g\n" HEADER "b;B;g\n"
					   "c;C;g;h\n"),
					"row 5: there are more"},
			{SPAN_INIT(HEADER "a,A,g\n\ngroup,name,type\nf,F,chat\n"),
					"row 4: a second header"},
			{SPAN_INIT("Username,User ID,name,groups\n"),
					"\"user\" twice, as \"User ID\" and as \"Username\""},
			{SPAN_INIT("a@x,,g\nuser,name,groups,role\n"),
					"row 1: \"a@x\" is above the"},
			{SPAN_INIT("a,A,g\n" HEADER "z,Z,g\n"),
					"row 1: \"a\" is above the header; move"},
			{SPAN_INIT(HEADER "a,\xc5\x93,g\nb,\xeb,g\n"),
					"line 3 is not UTF-8"},
			{SPAN_INIT("a@x,A,g\n" HEADER), "row 1: \"a@x\" is above the"},
			{SPAN_INIT(HEADER "a,Zoë,g\r\nb,Zo\xeb,g\n"),
					"f: line 3 is not UTF-8, but other parts"},
			{SPAN_INIT(HEADER "a,\x81,g\n"), "line 2 is neither UTF-8 nor"},
			{SPAN_INIT(HEADER "a,A\0,g\n"), "line 2 has a NUL byte"},
	};

	ROWS(each, cases) {
		cells_of(each->file);
		CHECK_NUMBER(sheet.errors, 1);
		CHECK_HAS(host_log(), each->message);
	}
}

TEST(what_is_left_out_or_filled_in_gets_a_warning)
{
	CHECK_TEXT(cells_of(S("b,B,g,\nuser,name,groups,Rolle\na,A\n")), "a=A==");
	CHECK_TEXT(host_log(),
			"warning: f: row 2: the column \"Rolle\" is ignored\n"
			"warning: f: row 3: it ends before the column \"groups\", which is "
			"taken as empty\n"
			"warning: f: row 1: \"b\" is above the header, so it is taken as a "
			"title\n");
	cells_of(S("user,name,groups,,,role\na,A,f,,,\nb,B,f,,g,\nc,C,f,g,,\n"));
	CHECK_TEXT(host_log(), "warning: f: row 3: \"g\" is in a column without a "
						   "heading; all such cells are ignored\n");
}

TEST(a_row_that_may_be_shifted_gets_a_warning)
{
	cells_of(S(HEADER "a,A,g\nb,Smith, Bob,\nc,C,g,\nd,D,g\ne,E,,\n"));
	CHECK_TEXT(host_log(), "warning: f: row 3: it has an empty cell too many; "
						   "check that \"Bob\" belongs in the last column\n");
}

TEST(a_name_goes_before_its_alias)
{
	CHECK_TEXT(cells_of(S("group,user,name,groups\nx,a,A,g\n")), "a=A=g=");
	CHECK_HAS(host_log(), "the column \"group\" is ignored");
}

TEST(every_wrong_row_is_named_up_to_a_limit)
{
	buf_t file = BUF(ARENA);
	span_t log;

	buf_put(&file, S(HEADER));
	for(int i = 0; i < 2 * SHEET_MAX_ERRORS; i++)
		buf_put(&file, S("a\",A,\"g\n"));
	cells_of(buf_span(&file));
	log = host_log();
	CHECK_HAS(log, "row 101: ");
	CHECK_LACKS(log, "row 102: ");
	CHECK_NUMBER(sheet.errors, SHEET_MAX_ERRORS + 1);
}

TEST(a_cell_beyond_the_most_that_a_row_holds_is_still_seen)
{
	buf_t file = BUF(ARENA);

	buf_put(&file, S(HEADER "a,A,g"));
	for(int i = 0; i < 30000; i++)
		buf_put(&file, i == 25000 ? S(",far") : S(","));
	CHECK_TEXT(cells_of(buf_span(&file)), "");
	CHECK_HAS(host_log(), "more cells than the header has columns: \"far\"");
}

TEST(a_terminal_gets_only_text)
{
	buf_t out = BUF(ARENA);

	encoding_put_printable(&out, T("a\x1b]0;\a\r\n\xc2\x9b\u202eé\x9b"));
	CHECK_TEXT(buf_span(&out), "a ]0;    é\ufffd");
}
