/* Tests which users and groups a sheet's cells stand for. */
#include "test/unit/harness/test.h"

#include "mcptt/tool/fleet.h"
#include "mcptt/tool/identity.h"

#define HEADER "user,name,groups,role,priority\n"
#define IN_X (&(fleet_hints_t){.given_domain = S("x")})

static fleet_t fleet;

static bool build(const char *rows, const char *groups, fleet_hints_t *hints)
{
	fleet = (fleet_t){.arena = ARENA};
	fleet_read_users(&fleet, S("f"), textf(HEADER "%s\n", rows));
	if(groups)
		fleet_read_groups(&fleet, S("g"), textf("group,name,type\n%s", groups));
	return fleet_build(&fleet, hints);
}

static span_t first_users_groups(void)
{
	buf_t out = BUF(ARENA);

	for(size_t i = 0; i < fleet.users->group_count; i++)
		buf_item(&out, S(" "), fleet.users->groups[i]->id);
	return buf_span(&out);
}

TEST(forms_of_a_user)
{
	static const char *const cases[][2] = {{"al", "sip:al@x"},
			{"Al.B", "sip:Al.B@x"}, {"al@Y.org", "sip:al@y.org"},
			{"SIP:al@y", "sip:al@y"}, {"<sip:al@y>", "sip:al@y"},
			{"mailto:al@y", "sip:al@y"}, {"sip:al", "sip:al@x"},
			{"sips:al@y", "sips:al@y"}, {"007", "sip:007@x"},
			{"1.10", "sip:1.10@x"}, {"o'neil", "sip:o'neil@x"},
			{"zoë", "sip:zo%c3%ab@x"}};

	ROWS(each, cases) {
		CHECK(build(textf("%s,A,", (*each)[0]).s, NULL, IN_X));
		CHECK_SPAN(fleet.users->id, uri_key(ARENA, span_of((*each)[1])));
	}
}

TEST(forms_of_several_groups)
{
	static const char *const cells[] = {"f;g", "G, F", "f|g", "f\ng", ";f;;g;",
			"f;g;F", "f@x g@x", "sip:f@x and <sip:g@x>", "f@x & g@x; -",
			"f; none; g@x", "g@x\nf@x,f", "f, and g", "sip:f sip:g", "f、g",
			"f，g；", "f، g"};

	ROWS(cell, cells) {
		CHECK(build(textf("a,A,\"%s\"", *cell).s, NULL, IN_X));
		CHECK_TEXT(first_users_groups(), "sip:f@x sip:g@x");
		CHECK_TEXT(host_log(), "");
	}
}

TEST(the_rest_of_the_sheet_tells_a_name_with_a_space_from_two_names)
{
	static const struct
	{
		const char *rows, *groups, *ids, *log;
	} cases[] = {
			{"a,A,Engine 1", NULL, "sip:engine-1@x", ""},
			{"a,A,f g\nb,B,f\nc,C,G", NULL, "sip:f@x sip:g@x", "as 2 groups"},
			{"a,A,f/g\nb,B,f;g", NULL, "sip:f@x sip:g@x", "as 2 groups"},
			{"a,A,f and g", "f\ng", "sip:f@x sip:g@x", "as 2 groups"},
			{"a,A,f g;\nb,B,f;g", NULL, "sip:f-g@x", ""},
			{"a,A,f g\nb,B,f\nc,C,g", "F G", "sip:f-g@x", ""},
			{"a,A,f north\nb,B,f;g", NULL, "sip:f-north@x", ""},
			{"a,A,E 1 / E 2\nb,B,E 1\nc,C,E 2", NULL, "sip:e-1@x sip:e-2@x",
					"as 2 groups"},
			{"a,A,\"f, E 1 and g\"\nb,B,E 1;g", NULL,
					"sip:e-1@x sip:f@x sip:g@x", "as 2 groups"},
			{"a,A,f:g\\h\nb,B,f;g;h", NULL, "sip:f@x sip:g@x sip:h@x",
					"as 3 groups"},
			{"a,A,h; f g\nb,B,f;g", NULL, "sip:f-g@x sip:h@x", ""},
			{"a,A,f and g;\nb,B,f;g", NULL, "sip:f-and-g@x", ""},
			{"a,A,f and g\nb,B,f;h", NULL, "sip:f-and-g@x", "as one group"},
			{"a,A,f and g\nb,B,h", NULL, "sip:f-and-g@x", "as one group"},
			{"a,A,f and g\nb,B,h;i", NULL, "sip:f-and-g@x", ""},
	};

	ROWS(each, cases) {
		CHECK(build(each->rows, each->groups, IN_X));
		CHECK_TEXT(first_users_groups(), each->ids);
		if(*each->log)
			CHECK_HAS(host_log(), each->log);
		CHECK_TEXT(host_log(), "");
	}
}

TEST_ROUNDS(a_group_is_the_same_in_any_case_and_order, 2)
{
	CHECK(build(_i ? "a,A,équipe;fire\nb,B,ÉQUIPE;sip:Fire@x"
				   : "b,B,ÉQUIPE;sip:Fire@x\na,A,équipe;fire",
			NULL, IN_X));
	CHECK_NUMBER(fleet.group_count, 2);
	CHECK_TEXT(fleet.groups[0]->name, "ÉQUIPE");
	CHECK_TEXT(fleet.groups[1]->id, "sip:Fire@x");
	CHECK_NUMBER(fleet.groups[1]->member_count, 2);
	CHECK_TEXT(fleet.groups[1]->members[0]->id, "sip:a@x");
}

TEST(a_bare_name_finds_a_group_that_is_written_by_hand)
{
	CHECK(build("a,A,fire", NULL,
			&(fleet_hints_t){.given_domain = S("x"),
					.groups = &S("sip:Fire@x"),
					.group_count = 1}));
	CHECK_TEXT(first_users_groups(), "sip:Fire@x");
}

TEST(the_domain_of_bare_names)
{
	static const struct
	{
		const char *rows, *given, *earlier, *configured, *domain;
	} cases[] = {
			{"a@u,A,g", "d", "e", "c", "d"},
			{"a@u,A,g;h@v", NULL, "e", "c", "u"},
			{"a,A,g\nb@u,B,g", NULL, "e", "c", "e"},
			{"a,A,g@v", NULL, NULL, "c", "v"},
			{"a,A,g", NULL, NULL, "c", "c"},
			{"a,A,g", NULL, NULL, NULL, "mc.example.org"},
	};

	ROWS(each, cases) {
		CHECK(build(each->rows, NULL,
				&(fleet_hints_t){.given_domain = span_of(each->given),
						.earlier_domain = span_of(each->earlier),
						.configured_domain = span_of(each->configured)}));
		CHECK_TEXT(fleet.domain, each->domain);
		if(each - cases >= 2)
			CHECK_HAS(host_log(), "notice: names without a domain are in ");
		CHECK_TEXT(host_log(), "");
	}
	CHECK(build("a@u,A,g@u\nb@v,B,g@u", NULL, &(fleet_hints_t){0}));
	CHECK(!build("a@u,A,\nb@v,B,g", NULL, &(fleet_hints_t){0}));
	CHECK_HAS(host_log(), "f: row 3: \"g\" could be in u or in v");
}

TEST(roles_priorities_and_names)
{
	CHECK(build("a,,,,\nb,\"B\nC\",,Dispatcher,\nc,C,,listener,\"7,00\"\n"
				"Total,3,",
			"g,The G,Chat\nh", IN_X));
	CHECK_NUMBER(fleet.user_count, 3);
	CHECK_HAS(host_log(), "(line 6): \"Total\" is taken as a total");
	CHECK_TEXT(fleet.users[0].name, "a");
	CHECK_TEXT(fleet.users[1].name, "B C");
	CHECK(fleet.users[0].role == FLEET_RESPONDER);
	CHECK(fleet.users[1].role == FLEET_DISPATCHER);
	CHECK(fleet.users[2].role == FLEET_LISTENER);
	CHECK(fleet.users[0].priority < fleet.users[1].priority);
	CHECK_NUMBER(fleet.users[2].priority, 7);
	CHECK_TEXT(fleet.groups[0]->name, "The G");
	CHECK(fleet.groups[0]->is_chat && !fleet.groups[1]->is_chat);
}

TEST(a_row_that_is_repeated_counts_once)
{
	CHECK(build("a,A,f;g\nsip:a@x,A,g;f", NULL, IN_X));
	CHECK_NUMBER(fleet.user_count, 1);
	CHECK_NUMBER(fleet.groups[0]->member_count, 1);
	CHECK_TEXT(host_log(), "warning: f: row 3: sip:a@x is in row 2 too\n");
}

TEST(a_doubtful_row_gets_a_warning)
{
	CHECK(build("Nights,,\na,\"A,g\nb,B\",f/g\nc,C,f/g\nd@x,,", NULL, IN_X));
	CHECK_TEXT(host_log(),
			"warning: f: row 2: \"Nights\" has no name and no group, but is "
			"taken as a user\n"
			"warning: f: row 3: the name \"A,g b,B\" has a line break; check "
			"that stray quotes have not joined two rows\n"
			"warning: f: row 3: \"f/g\" is taken as one group; write a "
			"semicolon after each group\n");
}

TEST(an_ambiguous_row_gets_its_cause)
{
	static const char *const cases[][3] = {
			{"", NULL, "f: no user is below the header"},
			{",A,g", NULL, "row 2: the column \"user\" is empty"},
			{"Al Smith,al,g", NULL, "row 2: the user \"Al Smith\" is not"},
			{"../../a,A,g", NULL, "row 2: the user"},
			{"a;A;g,,", NULL, "row 2: the user"},
			{"a@,A,g", NULL, "row 2: the user"},
			{"a@x;b@x,A,g", NULL, "row 2: the user"},
			{"sip:a:secret@x,A,g", NULL, "row 2: the user"},
			{"a@x?h=1,A,g", NULL, "row 2: the user"},
			{"4.47701E+11,A,g", NULL, "row 2: the user"},
			{"1002.0,A,g", NULL, "row 2: the user"},
			{"'007,A,g", NULL, "row 2: the user"},
			{"a,A,E 1/E 2\nb,B,E 1", NULL, "could be one group or"},
			{"a,A,g\nA,A,g", NULL, "row 3: sip:A@x is in row 2 too, with its"},
			{"a,A,g\na,B,g", NULL, "with another name"},
			{"a,A,g\na,A,h", NULL, "with other groups"},
			{"a,A,g\na,A,g,,1", NULL, "with another role or priority"},
			{"a,A,g@x;user=phone", NULL, "\"user=phone\" is not a group"},
			{"a,A,g@x north", NULL, "\"g@x north\" is not a group"},
			{"a,A,#REF!", NULL, "is not a group"},
			{"a,A,..", NULL, "is not a group"},
			{"a,A,g@x\nb,B,G@x", NULL, "row 3: sip:G@x differs from sip:g@x"},
			{"a,A,f n\nb,B,f", NULL, "row 2: \"f n\" could be one group or"},
			{"a,A,b\nb,B,", NULL, "row 3: sip:b@x is both a user and a group"},
			{"a,A,g,listner", NULL, "row 2: the role is \"listner\""},
			{"a,A,g,,256", NULL, "row 2: the priority is \"256\""},
			{"a,A,g,,1.5", NULL, "the priority"},
			{"a,A,g,,1.000", NULL, "the priority"},
			{"a,A,g,,-1", NULL, "the priority"},
			{"a,A,g", "g,,open", "g: row 2: the type is \"open\""},
			{"a,A,g", "g\nG", "g: row 3: sip:g@x is in row 2 too"},
			{"a,A,g", "g;h,G", "g: row 2: the column \"group\" must name one"},
			{"a,A,g", ",G", "must name one"},
	};

	ROWS(each, cases) {
		CHECK(!build((*each)[0], (*each)[1], IN_X));
		CHECK_HAS(host_log(), (*each)[2]);
	}
}

TEST(limits)
{
	buf_t groups = BUF(ARENA);

	for(int i = 0; i < 256; i++)
		buf_item(&groups, S(";"), textf("g%d", i));
	CHECK(build(textf("a,%0256d,%s", 0, buf_span(&groups).s).s, NULL, IN_X));
	CHECK(!build(textf("a,A,%s;h;i", buf_span(&groups).s).s, NULL, IN_X));
	CHECK_TEXT(host_log(), "error: f: row 2: a user can be affiliated to at "
						   "most 256 groups\n");
	CHECK(!build(textf("a,%0257d,g", 0).s, NULL, IN_X));
	CHECK_HAS(host_log(), "0...\" is longer than 256 bytes");
}

TEST(file_names_are_safe_and_distinct)
{
	span_t one = identity_file_name(ARENA, textf("sip:%0900d@x", 1));

	CHECK_TEXT(identity_file_name(ARENA, S("sip:al@x.org")), "al@x.org.xml");
	CHECK_TEXT(
			identity_file_name(ARENA, S("sip:../$a@x")), "%2e.%2f%24a@x.xml");
	CHECK_TEXT(identity_file_name(ARENA, S("sip:-a@x")), "%2da@x.xml");
	CHECK_TEXT(identity_file_name(ARENA, S("sips:a@x")), "sips%3aa@x.xml");
	CHECK(one.len < 255);
	CHECK(!span_eq(one, identity_file_name(ARENA, textf("sip:%0900d@x", 2))));
}
