/* The rights that a ruleset grants (RFC 4745). */
#include "test/unit/harness/scene.h"

#define CALL(value) "<allow-private-call>" value "</allow-private-call>"

static uint64_t rights_of(span_t rule, bool member)
{
	report_t report = {.arena = ARENA, .file = S("f")};
	xml_t *root = parsed(textf(
			"<r xmlns:v='urn:vendor'><ruleset>\n<rule>%s</rule></ruleset></r>",
			rule.s));
	ruleset_t rules;

	vocabulary_check(&report, root,
			&(vocabulary_t){.terms = TERMS(RULESET_TERM)},
			(const vocabulary_t *[]){NULL});
	rules = ruleset_read(&report, root, UINT64_MAX);
	return ruleset_rights(ARENA, &rules, S("sip:bob@x"), member);
}

TEST(each_name_grants_its_own_right_only)
{
	for(right_t right = 0; right < RIGHT_COUNT; right++) {
		span_t name = right_name(right);

		CHECK_NUMBER(rights_of(textf("<actions><%.*s>1</%.*s></actions>",
									   FMT(name), FMT(name)),
							 false),
				1ULL << right);
	}
}

TEST(what_is_in_doubt_grants_nothing_and_is_reported)
{
	static const struct
	{
		const char *actions;
		bool granted;
		const char *warning;
	} rows[] = {{CALL(" True\n"), true, NULL},
			{"<anyExt>" CALL("1") "</anyExt>", true, NULL},
			{CALL("false"), false, NULL}, {GRANT("allow-tea"), false, NULL},
			{"<v:x>" CALL("1") "</v:x>", false, NULL},
			{CALL(""), false, "neither"}, {CALL("yes"), false, "neither"},
			{CALL("1") CALL("no"), false, "neither"},
			{CALL("1") CALL("0"), false, "both"},
			{CALL("1") "<anyExt>" CALL("0") "</anyExt>", false, "both"},
			{CALL("1") "</actions><actions>" CALL("0"), false, "both"},
			{GRANT("v:allow-private-call"), false, "urn:vendor"},
			{GRANT("allow-private-calls"), false, "mean <allow-private-call>"},
			{GRANT("allow-privtae-call"), false, "mean <allow-private-call>"},
			{GRANT("Allow_Private_Call"), false, "mean <allow-private-call>"}};

	ROWS(row, rows) {
		uint64_t rights =
				rights_of(textf("<actions>%s</actions>", row->actions), false);
		span_t log = host_log();

		CHECK_NUMBER(rights, (uint64_t)row->granted << MAY_CALL_PRIVATELY);
		CHECK(span_starts(log, S("warning: f:2: ")) == !!row->warning);
		if(row->warning)
			CHECK_HAS(log, row->warning);
	}
}

#define WHO(content) "<identity>" content "</identity>"

TEST(conditions_follow_rfc_4745)
{
	static const struct
	{
		const char *conditions;
		bool member, applies;
	} rows[] = {{"", false, true}, {"<is-list-member/>", true, true},
			{"<is-list-member/>", false, false}, {"<sphere/>", true, false},
			{"<v:is-list-member/>", true, false}, {WHO(""), true, false},
			{WHO("<one id='sip:a@x'/><one id='sip:bob@X'/>"), false, true},
			{WHO("<one id='bob@x'/>"), false, true},
			{WHO("<one id='sip:Bob@x'/>"), true, false},
			{WHO("<many/>") "<is-list-member/>", false, false},
			{WHO("<many domain='X'/>"), false, true},
			{WHO("<many domain='y'/>"), false, false},
			{WHO("<many><except id='sip:a@x'/></many>"), false, true},
			{WHO("<many><except id='sip:bob@x'/></many>"), false, false},
			{WHO("<many><except id='bob@x'/></many>"), false, false},
			{WHO("<many><except domain='x'/></many>"), false, false},
			/* A mistake in a condition lets nobody else in. */
			{WHO("<many><exept id='sip:bob@x'/></many>"), false, false},
			{WHO("<many><exept id='sip:a@x'/></many>"), false, true},
			{WHO("<many><exept id='a'/></many>"), false, false},
			{WHO("<many><exclude id='sip:bob@x'/></many>"), false, false},
			{WHO("<many><v:except id='sip:bob@x'/></many>"), false, false},
			{WHO("<many/><except id='sip:bob@x'/>"), false, false},
			{WHO("<many/><many/><except id='sip:bob@x'/>"), false, false},
			{WHO("<many domian='y'/>"), false, false},
			{WHO("<many domian='x'/>"), false, true},
			{WHO("<many v:domain='y'/>"), false, false},
			{WHO("<many id='sip:a@x'/>"), false, false},
			{WHO("<many>y</many>"), false, false},
			{WHO("<mny/>"), false, false}, {"<is-list-membr/>", true, false},
			{"</conditions>" WHO("<one id='sip:a@x'/>") "<conditions>", true,
					false},
			{"</conditions><conditions>" WHO("<one id='sip:a@x'/>"), true,
					false}};

	ROWS(row, rows)
		CHECK(!!rights_of(textf("<conditions>%s</conditions><actions>" CALL(
										"1") "</actions>",
								  row->conditions),
					  row->member)
				== row->applies);
}

TEST(an_exception_that_names_no_uri_is_an_error)
{
	report_t report = {.arena = ARENA, .file = S("f")};

	ruleset_read(&report,
			parsed(S("<r><ruleset><rule><conditions>" WHO(
					"<many>\n<except id='bob'/></many>") "</conditions></"
														 "rule></ruleset></"
														 "r>")),
			UINT64_MAX);
	CHECK_HAS(report.error, "f:2: <except> has \"bob\"");
}
