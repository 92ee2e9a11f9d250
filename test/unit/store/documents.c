/* Loading profiles and group documents, and looking them up. */
#include "test/unit/harness/scene.h"

#define ALICE S("sip:alice@x")
#define CALLER \
	profile_of("sip:alice@x", CALLEE("sip:bob@x"), GRANT("allow-private-call"))
#define GROUP(content) \
	"<group><list-service uri='sip:g@x'>\n" content "</list-service></group>"
#define SERVICE(content)                                                     \
	"<service-configuration-info><service-configuration-params><on-network>" \
	"\n" content "</on-network></service-configuration-params></"            \
	"service-configuration-info>"
#define PROFILE(attributes, content)                                      \
	"<mcptt-user-profile XUI-URI='sip:alice@x' " attributes ">\n" content \
	"</mcptt-user-profile>"

static const profile_t *alice(uint64_t index)
{
	const profile_t *profile = profile_get(work, MCPTT, ALICE, index);

	CHECK(profile);
	return profile;
}

TEST(the_examples_load_without_a_warning)
{
	loaded_t loaded = documents_load(work, S("examples/documents"), NULL, 0);

	CHECK_TEXT(loaded.error, "");
	CHECK_TEXT(host_log(), "");
	CHECK(loaded.profiles && loaded.groups && loaded.configurations);
	CHECK_TEXT(service_config_get(work, MCPTT).emergency_priority, "mcpttp.15");
}

TEST(the_form_of_a_file_does_not_change_its_cells)
{
	CHECK_TEXT(
			LOAD(S("\xef\xbb\xbf<?xml version='1.0'?>\r\n<!-- c -->\r\n"
				   "<p:mcptt-user-profile "
				   "xmlns:p='urn:3gpp:mcptt:user-profile:1.0' "
				   "user-profile-index=' 2 '>\r\n" RULES(
						   "<p:allow-private-call>\r\n\tTRUE "
						   "</p:allow-private-call>") "<p:Common><PrivateCall><"
													  "entry><uri-entry> "
													  "bob@X\r\n</uri-entry></"
													  "entry></PrivateCall>"
													  "<MCPTTUserID><![CDATA["
													  "sip:alice@x]]></"
													  "MCPTTUserID></p:Common>"
													  "<OnNetwork><"
													  "MaxAffiliationsN2> +08 "
													  "</MaxAffiliationsN2></"
													  "OnNetwork>"
													  "</"
													  "p:mcptt-user-profile>"
													  "\r\n\r\n"))
					.error,
			"");
	CHECK(alice(2)->index == 2 && alice(2)->max_affiliations == 8);
	CHECK(alice(2)->max_clients == NO_LIMIT);
	CHECK_NUMBER(alice(2)->rights, 1 << MAY_CALL_PRIVATELY);
	CHECK_TEXT(alice(2)->callees, "sip:bob@x");
}

TEST(the_selected_profile_wins_then_the_preselected_then_the_first)
{
	span_t third = S(PROFILE("user-profile-index='3'", ""));
	span_t first = S(PROFILE("user-profile-index='1'", ""));

	CHECK_NUMBER(LOAD(third, first).profiles, 2);
	CHECK_NUMBER(alice(DEFAULT_PROFILE)->index, 1);
	LOAD(third,
			S(PROFILE("user-profile-index='2'", "<Pre-selected-indication/>")),
			first);
	CHECK(alice(DEFAULT_PROFILE)->index == 2 && alice(9)->index == 2);
	CHECK_NUMBER(alice(3)->index, 3);
	CHECK(!profile_get(work, MCDATA, ALICE, DEFAULT_PROFILE));
}

TEST(a_disabled_profile_has_no_rights)
{
	LOAD(S(PROFILE(
			"", "<Status>false</Status>" RULES(GRANT("allow-private-call")))));
	CHECK(alice(0)->disabled && !alice(0)->rights);
}

TEST(a_call_list_is_never_cut_short)
{
	buf_t list = BUF(ARENA);

	for(int i = 1; i <= 1000; i++)
		buf_put(&list, textf(CALLEE("sip:%d@x"), i));
	LOAD(profile_of("sip:alice@x", buf_span(&list).s, ""));
	CHECK_NUMBER(uri_list_count(alice(0)->callees), 1000);
	CHECK(uri_list_has(ARENA, alice(0)->callees, S("sip:1000@x")));
}

TEST(a_group_has_members_for_each_service)
{
	loaded_t loaded = LOAD(S(GROUP(
			"<list><entry uri='sip:alice@x'><on-network-required/>"
			"<user-priority>9</user-priority><mcdata-mcdata-id "
			"uri='sip:data@x'/></entry>" ENTRY("sip:bob@x") ENTRY(
					"sip:alice@X") "</list>" RULES(GRANT("join-handling")))));
	const member_t *member = member_get(work, MCPTT, S("sip:g@X"), ALICE);
	membership_t all = membership_get(work, MCPTT, S("sip:g@x"));

	CHECK_NUMBER(loaded.groups, 1);
	CHECK_HAS(host_log(), "0.xml:2: sip:alice@X is listed twice");
	CHECK(member && member->priority == 9
			&& rights_have(member->rights, MAY_JOIN));
	CHECK_TEXT(all.members, "sip:alice@x|sip:bob@x");
	CHECK_SPAN(all.required, ALICE);
	CHECK_TEXT(
			membership_get(work, MCDATA, S("sip:g@x")).members, "sip:data@x");
	CHECK(!member_get(work, MCDATA, S("sip:g@x"), ALICE));
}

TEST(a_rule_with_an_exception_does_not_show_the_roster_to_any_partner)
{
	static const char *const exceptions[] = {
			"", "<except id='sip:partner@x'/>"};

	ROWS(row, exceptions) {
		span_t rules = textf("<ruleset><rule><conditions><identity><many>%s"
							 "</many></identity></conditions><actions>%s</"
							 "actions></rule></ruleset>",
				*row, GRANT("on-network-allow-conference-state"));

		CHECK_TEXT(LOAD(textf(GROUP("%.*s"), FMT(rules))).error, "");
		CHECK(group_get(work, S("sip:g@x"))->any_partner_sees == !**row);
		host_next();
	}
}

TEST(durations_follow_xml_schema)
{
	static const struct
	{
		const char *text;
		uint64_t milliseconds; /* 0 for an error */
	} rows[] = {{"PT30S", 30000}, {" PT0.25S ", 250}, {"P1DT1H1M1S", 90061000},
			{"30", 0}, {"P", 0}, {"P1DT", 0}, {"P1S", 0}, {"PT1", 0},
			{"-PT1S", 0}, {"PT1.2.3S", 0}, {"PT1,5S", 0}};

	ROWS(row, rows) {
		report_t report = {.arena = ARENA};
		uint64_t value = document_duration(
				&report, parsed(textf("<d>%s</d>", row->text)), 0);

		CHECK(!report.error.len == !!row->milliseconds);
		CHECK(report.error.len || value == row->milliseconds);
	}
}

TEST(a_broken_file_is_named_and_the_old_set_stays)
{
	static const struct
	{
		const char *text, *error;
	} rows[] = {{"", "1.xml:1: the document is empty"},
			{"<a>\n</b>", "1.xml:2: "},
			{"<mcptt-user-profile/>", "1.xml:1: no Common/MCPTTUserID"},
			{PROFILE("", ""), "1.xml:1: another document"},
			{PROFILE("user-profile-index='one'", ""),
					"1.xml:1: user-profile-index"},
			{PROFILE("", "<Status>on</Status>"),
					"1.xml:2: <Status> has \"on\""},
			{PROFILE("", "<Common><PrivateCall>" CALLEE(
								 "bob") "</PrivateCall></Common>"),
					"1.xml:2: <uri-entry> has \"bob\""},
			{PROFILE("", "<Common><MCPTTUserID>sip:a@x\xc2\xa0</MCPTTUserID></"
						 "Common>"),
					"1.xml:2: <MCPTTUserID> has"},
			{PROFILE("", "<Name>J\xf6rg</Name>"),
					"1.xml:2: Input is not proper UTF-8"},
			{"<group/>", "1.xml:1: the group has no"},
			{GROUP("<max-participant-count>1,000</max-participant-count>"),
					"1.xml:2: "},
			{SERVICE("<normal-resource-priority><resource-priority-priority>1"
					 "</resource-priority-priority></"
					 "normal-resource-priority>"),
					"1.xml:2: "}};
	span_t before;

	LOAD(CALLER);
	before = host_cells(TABLE_DOCUMENTS);
	ROWS(row, rows) {
		CHECK_HAS(
				LOAD(S(PROFILE("", "")), span_of(row->text)).error, row->error);
		CHECK_SPAN(host_cells(TABLE_DOCUMENTS), before);
		CHECK(alice(0)->rights);
	}
}

TEST(a_reload_drops_what_is_gone_and_skips_the_unknown)
{
	LOAD(CALLER);
	CHECK_NUMBER(LOAD(S("<other/>")).warnings, 1);
	CHECK_HAS(host_log(), "0.xml:1: skipped");
	CHECK_NUMBER(host_cell_count(TABLE_DOCUMENTS), 0);
}

TEST(one_load_names_every_broken_file_and_both_of_a_duplicate)
{
	loaded_t loaded = LOAD(S("<a>"), CALLER,
			S(PROFILE("user-profile-index='1'",
					"<Status>on</Status>\n"
					"<Pre-selected-indication>x</Pre-selected-indication>")),
			CALLER);
	span_t log = host_log();

	CHECK(loaded.broken_files == 3 && loaded.errors == 4);
	CHECK_HAS(log, "0.xml:1: ");
	CHECK_HAS(log, "2.xml:2: <Status>");
	CHECK_HAS(log, "2.xml:3: <Pre-selected-indication>");
	CHECK_HAS(log, "3.xml:1: another document, ");
	CHECK_HAS(
			log, "1.xml:1, already defines this profile index of sip:alice@x");
	CHECK_NUMBER(host_cell_count(TABLE_DOCUMENTS), 0);
}

TEST(a_fault_gives_up_causes_before_files)
{
	static const struct
	{
		size_t room;
		const char *fault;
	} rows[] = {{99, "a.xml:1: the first long cause; b/c.xml:22: short"},
			{40, "a.xml:1: the first...; b/c.xml:22: short"},
			{30, "a.xml:1; b/c.xml:22"}};
	loaded_t loaded = {.errors = 2,
			.broken_files = 2,
			.first_errors = {S("/d/a.xml:1: the first long cause"),
					S("/d/b/c.xml:22: short")}};

	ROWS(row, rows)
		CHECK_TEXT(
				loaded_fault(ARENA, &loaded, S("/d"), row->room), row->fault);
}

TEST(all_groups_are_listed_in_order_with_their_names)
{
	buf_t text = BUF(ARENA);
	keys_t groups;

	for(int i = 250; i > 0; i--)
		buf_put(&text, textf("<list-service uri='sip:%03d@x'><display-name>G|%d"
							 "</display-name></list-service>",
							   i, i));
	LOAD(textf("<group>%.*s</group>", FMT(buf_span(&text))));
	groups = groups_get(work);
	CHECK_NUMBER(groups.count, 250);
	for(int i = 0; i < 250; i++)
		CHECK_SPAN(groups.items[i], textf("sip:%03d@x", i + 1));
	CHECK_TEXT(group_name_get(work, S("sip:007@x")), "G|7");
	LOAD(CALLER);
	CHECK_NUMBER(groups_get(work).count, 0);
}

static int observed;

static void see_member(ctx_t *ctx, report_t *report, const compiled_t *compiled)
{
	const member_t *member = member_get(ctx, MCPTT, S("sip:g@x"), ALICE);

	CHECK(report->bytes.len && xml_is(compiled->node, S("list-service")));
	CHECK_TEXT(compiled->group->id, "sip:g@x");
	CHECK(member && rights_have(member->rights, MAY_GET_MEMBER_LIST));
	CHECK(!profile_get(ctx, MCPTT, ALICE, 0));
	observed++;
}

TEST(an_observer_sees_the_generation_that_is_being_written)
{
	LOAD(CALLER);
	documents_observe(see_member);
	LOAD(S(GROUP("<list>" ENTRY("sip:alice@x") "</list>" RULES(
			GRANT("on-network-allow-getting-member-list")))));
	documents_observe(NULL);
	CHECK_NUMBER(observed, 1);
}

static ctx_t reader;

static void finish_reading(void)
{
	CHECK(profile_get(&reader, MCPTT, ALICE, 0));
	ctx_end(&reader);
}

TEST(a_reload_waits_for_work_that_reads_the_old_set)
{
	LOAD(CALLER);
	CHECK(profile_get(&reader, MCPTT, ALICE, 0));
	host_on_pause = finish_reading;
	LOAD(S(GROUP("")));
	CHECK(!reader.generation && !profile_get(work, MCPTT, ALICE, 0));
}

TEST_ROUNDS(a_load_without_memory_changes_nothing, 2)
{
	span_t before;

	LOAD(CALLER);
	before = host_cells(TABLE_DOCUMENTS);
	for(test_row = 1;; test_row++) {
		loaded_t loaded;

		host_fail_allocation((size_t)test_row, _i);
		loaded = LOAD(CALLER, S(GROUP("<list>" ENTRY("tel:+1") "</list>")),
				S(SERVICE("")));
		if(!host_restore_memory())
			break;
		CHECK_HAS(loaded.error, "out of memory");
		CHECK_SPAN(host_cells(TABLE_DOCUMENTS), before);
	}
	CHECK(test_row > 50 && member_get(work, MCPTT, S("sip:g@x"), S("tel:+1")));
}

TEST(an_mcdata_profile_is_apart_from_the_mcptt_one)
{
	const profile_t *profile;

	CHECK_TEXT(
			LOAD(CALLER,
					S("<mcdata-user-profile><Common><MCDataUserID><uri-entry>"
					  "sip:alice@x"
					  "</uri-entry></MCDataUserID><TxRxControl><MaxData1To1>9</"
					  "MaxData1To1></TxRxControl></Common>" RULES(GRANT(
							  "allow-transmit-data")) "</mcdata-user-profile>"))
					.error,
			"");
	profile = profile_get(work, MCDATA, ALICE, DEFAULT_PROFILE);
	CHECK(profile && profile->max_data == 9);
	CHECK_NUMBER(profile->rights, 1 << MAY_SEND_DATA);
	CHECK_NUMBER(alice(DEFAULT_PROFILE)->rights, 1 << MAY_CALL_PRIVATELY);
}
