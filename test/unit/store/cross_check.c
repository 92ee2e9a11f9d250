/* The warnings about what one document says of another. */
#include "test/unit/harness/scene.h"

#include "mcptt/core/config.h"

/* clang-format off */
#define IN(name, content) "<" name ">" content "</" name ">"
#define PROFILE(kind, user, content) \
	"<" kind "-user-profile XUI-URI='sip:" user "'>\n" content "</" kind "-user-profile>"
#define ALICE(content) PROFILE("mcptt", "a@x", content)
#define JOINS(list, group) IN("OnNetwork", IN(list, IN("entry", IN("uri-entry", "sip:" group))))
#define GROUP(content) "<group><list-service uri='sip:g@x'>\n" content "</list-service></group>"
#define MEMBERS(entries) GROUP(IN("list", entries))
#define BOTH(id, data_id) \
	"<entry uri='sip:" id "'><mcdata-mcdata-id uri='sip:" data_id "'/></entry>"
#define MERGES(group) GROUP(IN("on-network-temporary", \
	IN("constituent-MCPTT-group-IDs", IN("constituent-MCPTT-group-ID", "sip:" group))))
#define EXCEPTS(user) GROUP(IN("ruleset", IN("rule", IN("conditions", \
	IN("identity", IN("many", "<except id='sip:" user "'/>"))))))
#define SELECTED(index) "\n<mcptt-user-profile XUI-URI='sip:a@x' user-profile-index='" index "'>" \
	"<Pre-selected-indication/></mcptt-user-profile>"

static const struct
{
	const char *first, *second;
	const char *warning; /* the only one */
	const char *parameter, *value;
} rows[] = {
	{MEMBERS(ENTRY("sip:a@X")), ALICE(JOINS("ImplicitAffiliations", "g@X")), NULL, NULL, NULL},
	{MEMBERS(BOTH("b@x", "b@x")), ALICE(""), ":2: sip:b@x is a member, but has no user", NULL, NULL},
	{MEMBERS(BOTH("a@x", "b@x")), ALICE(""), ":2: sip:b@x is a member, but has no MCData", NULL, NULL},
	{MEMBERS(BOTH("a@x", "a@x")), ALICE(""), NULL, NULL, NULL},
	{MEMBERS(BOTH("a@x", "b@x")), PROFILE("mcdata", "b@x", ""), NULL, NULL, NULL},
	{MEMBERS(ENTRY("sip:b@y")), ALICE(""), NULL, "user_home", "y=sip:pf@y"},
	{MEMBERS(ENTRY("sip:b@y")), ALICE(""), "no user profile", "user_home", "y=" PSI},
	{MEMBERS(ENTRY("sip:b@y")), ALICE(""), "no user profile", "group_home", "y=sip:cf@y"},
	{MEMBERS(ENTRY("sip:b@y")), ALICE(""), NULL, "roles", "controlling"},
	{ALICE(JOINS("ImplicitAffiliations", "h@y")), GROUP(""), ":2: sip:h@y is not a known", NULL, NULL},
	{ALICE(JOINS("MCPTTGroupInfo", "h@y")), GROUP(""), ":2: sip:h@y is not a known", NULL, NULL},
	{ALICE(JOINS("MCPTTGroupInfo", "h@y")), GROUP(""), NULL, "group_home", "y=sip:cf@y"},
	{ALICE(JOINS("MCPTTGroupInfo", "h@y")), GROUP(""), "not a known", "user_home", "y=sip:pf@y"},
	{ALICE(JOINS("MCPTTGroupInfo", "h@y")), GROUP(""), NULL, "roles", "participating"},
	{ALICE(JOINS("ImplicitAffiliations", "g@x")), GROUP(""), "does not have this user", NULL, NULL},
	{ALICE(JOINS("ImplicitAffiliations", "g@x")), MERGES("h@y"), NULL, "constituent_home", "y=sip:n@y"},
	{MERGES("h@y"), ALICE(""), ":2: sip:h@y is not a known group", NULL, NULL},
	{PROFILE("mcdata", "a@x", JOINS("MCDataGroupInfo", "g@x")), MEMBERS(BOTH("a@x", "a@x")),
		NULL, NULL, NULL},
	{PROFILE("mcdata", "a@x", JOINS("MCDataGroupInfo", "g@x")), GROUP(""), "mcdata-id", NULL, NULL},
	{ALICE(IN("Common", IN("PrivateCall", IN("EmergencyCall", IN("MCPTTPrivateRecipient",
		"<entry entry-info='UsePreConfigured' uri='sip:b@x'/>"))))), GROUP(""),
		":2: sip:b@x has no user profile", NULL, NULL},
	{"<location-user-configuration-data XUI-URI='sip:b@x'/>", ALICE(""), "b@x has no", NULL, NULL},
	{EXCEPTS("b@x"), ALICE(""), ":2: sip:b@x is excepted", NULL, NULL},
	{EXCEPTS("a@x"), ALICE(""), NULL, NULL, NULL},
	{SELECTED("1"), SELECTED("2"), "is pre-selected too", NULL, NULL},
	{ALICE(IN("Common", IN("MCPTTUserID", "sip:b@x"))), GROUP(""), "XUI-URI is sip:a@x", NULL, NULL},
	{ALICE(JOINS("ImplicitAffiliations", "g@x") IN("OnNetwork", IN("MaxAffiliationsN2", "0"))),
		MEMBERS(ENTRY("sip:a@x")), ":2: <MaxAffiliationsN2> is less", NULL, NULL},
};
/* clang-format on */

TEST_ROUNDS(what_no_document_defines_is_a_warning_in_either_order, 2)
{
	ROWS(row, rows) {
		span_t documents[] = {span_of(row->first), span_of(row->second)};
		loaded_t loaded;

		config_reset();
		CHECK(!config_set(S("participating_psi"), S(PSI)));
		CHECK(!config_set(S("controlling_psi"), S(CONTROLLING)));
		CHECK(!row->parameter
				|| !config_set(span_of(row->parameter), span_of(row->value)));
		loaded = LOAD(documents[_i], documents[!_i]);
		if(row->warning)
			CHECK_HAS(host_log(), row->warning);
		CHECK_TEXT(loaded.error, "");
		CHECK_NUMBER(loaded.warnings, !!row->warning);
	}
}

TEST(a_broken_profile_does_not_make_its_user_unknown)
{
	loaded_t loaded = LOAD(S(MEMBERS(ENTRY("sip:a@x"))), S(ALICE("<")));

	CHECK(loaded.errors == 1 && !loaded.warnings);
}

TEST(each_of_many_references_is_checked_once)
{
	buf_t entries = BUF(ARENA);

	for(int i = 0; i < 600; i++)
		buf_put(&entries, textf(BOTH("%d@x", "%d@x"), i, i));
	CHECK_NUMBER(LOAD(textf(MEMBERS("%.*s"), FMT(buf_span(&entries)))).warnings,
			600);
	CHECK_HAS(host_log(), "0.xml:2: sip:599@x is a member");
}
