/* Names that are misspelt or out of place in documents. */
#include "test/unit/harness/scene.h"

#include "mcptt/base/spelling.h"
#include "mcptt/service/location/document.h"

/* clang-format off */
#define IN(name, content) "<" name ">" content "</" name ">"
#define URI(name) IN("uri-entry", "sip:" name "@x")
#define BOB IN("PrivateCallURI", URI("bob"))
#define PROFILE(content) \
	"<mcptt-user-profile XUI-URI='sip:a@x' xmlns:v='urn:vendor'>\n" content \
	"</mcptt-user-profile>"
#define DATA(content) \
	"<mcdata-user-profile XUI-URI='sip:a@x'>\n" content "</mcdata-user-profile>"
#define CALLS(content) PROFILE(IN("Common", IN("PrivateCall", content)))
#define LISTED(content) CALLS(IN("PrivateCallList", content))
#define TARGET(attribute) \
	PROFILE(IN("Common", IN("MCPTT-group-call", IN("EmergencyAlert", \
			"<entry " attribute ">" URI("fire") "</entry>"))))
#define GROUP(content) "<group><list-service uri='sip:g@x'>\n" content "</list-service></group>"
#define MEMBER(content) GROUP(IN("list", "<entry uri='sip:bob@x'>" content "</entry>"))
#define SERVICE(content) \
	"<service-configuration-info>\n" IN("service-configuration-params", content) \
	"</service-configuration-info>"
#define HIDDEN(root, attribute, element) \
	"\n<" root " " attribute "='sip:bob@x'>" RULES(IN(element, "false")) "</" root ">"
#define LOCATION "location-user-configuration-data"
#define SHARE "allow-to-share-location-information"
#define N2(name, value) PROFILE(IN("OnNetwork", IN(name, value)))
#define SDS(enabler) GROUP(IN("supported-services", \
	"<service enabler='urn:urn-7:3gpp-service.ims.icsi." enabler "'/>"))
#define EXPIRY "on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members"

/* Each document loads with that warning for line 2, or with none, and then has the same
 * effect as the other. */
static const struct
{
	const char *written, *same_as, *warning;
} rows[] = {
	/* A restriction that is misspelt still restricts. */
	{CALLS(IN("PrivateCalList", BOB)), LISTED(BOB), "mean <PrivateCallList>? It counts"},
	{CALLS(IN("private_call_list", BOB)), LISTED(BOB), "mean <PrivateCallList>"},
	{LISTED(IN("PrivateCallURL", URI("bob"))), LISTED(BOB), "mean <PrivateCallURI>"},
	{LISTED(IN("entry", IN("uri-entyr", "sip:bob@x"))), LISTED(BOB), "mean <uri-entry>"},
	{PROFILE(IN("Comon", IN("PrivateCall", BOB))), LISTED(BOB), "mean <Common>"},
	{PROFILE(IN("Statu", "false")), PROFILE(IN("Status", "false")), "mean <Status>"},
	{N2("MaxAffiliations", "3"), N2("MaxAffiliationsN2", "3"), "mean <MaxAffiliationsN2>"},
	{PROFILE(IN("OnNetwork", IN("anyExtt", IN("MaxAffiliationsN2", "3")))),
		N2("MaxAffiliationsN2", "3"), "mean <anyExt>"},
	{PROFILE(IN("Common", IN("IncomingPrivateCalList", BOB))),
		PROFILE(IN("IncomingPrivateCallList", BOB)), "mean <IncomingPrivateCallList>"},
	{DATA(IN("Common", IN("One-to-One-Comunication", IN("MCData-ID", URI("bob"))))),
		DATA(IN("One-to-One-Communication", IN("entry", URI("bob")))), "mean <One-to-One-"},
	{TARGET("entry-info='DedicatedGrop'"), TARGET("entry-info='DedicatedGroup'"),
		"mean \"DedicatedGroup\""},
	{TARGET("entryinfo='DedicatedGroup'"), TARGET("entry-info='DedicatedGroup'"),
		"mean entry-info"},
	{GROUP("<on-network-disable/>"), GROUP("<on-network-disabled/>"), "mean <on-network-disabled>"},
	{MEMBER("<recvonly/>"), MEMBER("<on-network-recvonly/>"), "mean <on-network-recvonly>"},
	{SERVICE(IN("on-netwrok", IN("transmit-time", IN("time-limit", "PT9S")))),
		SERVICE(IN("on-network", IN("transmit-time", IN("time-limit", "PT9S")))),
		"mean <on-network>"},
	{HIDDEN(LOCATION, "XUI-URI", SHARE "s"), HIDDEN(LOCATION, "XUI-URI", SHARE), "mean <" SHARE},
	{HIDDEN(LOCATION, "XUI-URL", SHARE), HIDDEN(LOCATION, "XUI-URI", SHARE), "mean XUI-URI"},
	{HIDDEN(LOCATION "s", "XUI-URI", SHARE), HIDDEN(LOCATION, "XUI-URI", SHARE), "mean <" LOCATION},
	{CALLS("<PrivateCallList xmlns='urn:3gp:mcptt'>" BOB "</PrivateCallList>"), LISTED(BOB),
		"namespace urn:3gp:mcptt"},
	{HIDDEN(LOCATION, "xmlns:s='urn:3gp:x' XUI-URI", "s:" SHARE),
		HIDDEN(LOCATION, "XUI-URI", SHARE), "namespace urn:3gp:x"},
	{PROFILE(IN("OnNetwork", "<anyExt xmlns='urn:3gp:x'>" IN("MaxAffiliationsN2", "3") "</anyExt>")),
		N2("MaxAffiliationsN2", "3"), "namespace urn:3gp:x"},

	/* So does one that is out of place, unless it may be about something else. */
	{PROFILE(IN("PrivateCallList", BOB)), LISTED(BOB), "belongs in Common/PrivateCall, not in"},
	{PROFILE(IN("Extras", IN("PrivateCalList", BOB))), LISTED(BOB), "mean <PrivateCallList>"},
	{GROUP(RULES("<on-network-disabled/>")), GROUP("<on-network-disabled/>"),
		"belongs in list-service"},
	{MEMBER("<disabled/>"), MEMBER(""), "belongs in list-service"},
	{GROUP("<on-network-recvonly/>"), GROUP(""), "belongs in list-service/list/entry"},
	{PROFILE(IN("OffNetwork", IN("MaxAffiliationsN2", "3"))), PROFILE(""), "belongs in OnNetwork"},
	{PROFILE(IN("Modem", IN("Status", "false"))), PROFILE(""), "belongs in mcptt-user-profile"},
	{PROFILE(IN("Common", IN("entry", URI("bob")))), PROFILE(""), "does not belong in <Common>"},
	{GROUP(IN("list", "<member uri='sip:eve@x'><on-network-recvonly/></member>" ENTRY("sip:bob@x"))),
		MEMBER(""), "belongs in list-service/list/entry"},
	{PROFILE(RULES(IN("identity", "<one id='sip:bob@x'/>") GRANT("allow-private-call"))),
		PROFILE(""), "unknown condition <identity> in <actions>"},

	/* A guess grants nothing, and does not displace what is written correctly. */
	{LISTED(BOB IN("PrivateCalURI", URI("eve"))), LISTED(BOB), "mean <PrivateCallURI>"},
	{LISTED("<PrivateCallURI entry-info='LocalyDetermined'>" URI("eve") "</PrivateCallURI>" BOB),
		LISTED(IN("entry", URI("eve")) BOB), "mean \"LocallyDetermined\""},
	{PROFILE(IN("OnNetwork", IN("MaxAffiliations", "9") IN("MaxAffiliationsN2", "3"))),
		N2("MaxAffiliationsN2", "3"), "mean <MaxAffiliationsN2>?\n"},
	{PROFILE(IN("ruleset", IN("rule", IN("action", GRANT("allow-private-call"))))), PROFILE(""),
		"mean <actions>"},
	{TARGET("entryinfo='LocallyDetermined' entry-info='DedicatedGroup'"),
		TARGET("entry-info='DedicatedGroup'"), "mean entry-info?\n"},
	{PROFILE(GRANT("allow-private-call")), PROFILE(""), "belongs in ruleset/rule/actions"},
	{PROFILE(IN("Comon", IN("ParticipantType", "chief"))), PROFILE(""), "mean <Common>"},
	{PROFILE(RULES(GRANT("join-handling"))), PROFILE(""), "belongs in a group document"},
	{GROUP(IN("lst", ENTRY("sip:bob@x"))), GROUP(""), "mean <list>"},
	{MEMBER(IN("user-priorty", "9")), MEMBER(""), "mean <user-priority>"},
	{GROUP(RULES(GRANT("allow-conference-state"))), GROUP(""),
		"mean <on-network-allow-conference-state>"},
	{GROUP(IN(EXPIRY, "procede")), GROUP(""), "mean \"proceed\""},
	{GROUP(IN(EXPIRY, "continue")), GROUP(""), "none of: proceed abandon"},
	{SDS("mcdata.sdss"), GROUP(""), "mcdata.sds\"?"},

	/* What loaded before still loads. */
	{N2("MaxAffiliations", "many"), PROFILE(""), "not a whole number"},
	{PROFILE(IN("Stats", "42")), PROFILE(""), "not true or false"},
	{CALLS(IN("PrivateCalList", IN("entry", "bob"))), LISTED(IN("entry", "nobody@nowhere.invalid")),
		"not a sip: or tel: URI"},
	{GROUP(IN("invite-members", "yes")), GROUP(""), "neither true nor false"},
	{PROFILE(IN("OnNetwork", IN("MCPTTGroupInfo", IN("entry", IN("uri-entry", "fire"))))),
		PROFILE(""), "not a sip: or tel: URI"},

	/* Other mistakes */
	{PROFILE(IN("OnNetwork", "<MCPTTGroupsInfo/>")), PROFILE(""), "mean <MCPTTGroupInfo>"},
	{PROFILE(IN("Common", IN("UserAlias", "<alias-entri/>"))), PROFILE(""), "mean <alias-entry>"},
	{PROFILE(IN("v:Status", "false")), PROFILE(""), "namespace urn:vendor"},
	{PROFILE(IN("Status", "true") IN("Status", "false")), PROFILE(""), "only the first counts"},
	{PROFILE(IN("XUI-URI", "sip:b@x")), PROFILE(""), "must be an attribute"},
	{GROUP("<list><entry uri='sip:bob@x' user-priority='9'/></list>"), MEMBER(""),
		"must be an element"},
	{LISTED("sip:bob@x"), PROFILE(""), "has text"},
	{LISTED(IN("user", "sip:bob@x")), PROFILE(""), "mean <PrivateCallURI>"},
	{GROUP(IN("list", "<member uri='sip:bob@x'/>")), GROUP(""), "mean <entry>"},
	{PROFILE(IN("Common", IN("v:IncomingPrivateCallList", BOB))), PROFILE(""), "urn:vendor"},
	{GROUP(IN("list", "<entry xmlns='urn:vendor' uri='sip:bob@x'/>")), GROUP(""), "urn:vendor"},
	{GROUP(IN("MaxAffiliationsN2", "3")), GROUP(""), "belongs in a user profile"},
	{DATA(IN("Common", IN("PrivateCall", BOB))), DATA(""), "the other service's profile"},
	{GROUP(IN("list", "<external anchor='x'/>")), GROUP(""), "is not followed"},
	{GROUP(IN("on-network-disabled", "false")), GROUP("<on-network-disabled/>"), "even with false"},
	{GROUP(GRANT("invite-members") IN("on-network-invite-members", "0")), GROUP(""), "overruled"},
	{GROUP(IN("ruleset", IN("rule", IN("conditions", IN("identity", "<one id='bob'/>"))))),
		GROUP(""), "its id is not"},
	{"\n<grup/>", "<other/>", "mean <group>"},

	/* No mistakes */
	{GROUP(GRANT("invite-members")), GROUP(GRANT("on-network-invite-members")), NULL},
	{LISTED(IN("PrivateCallURI", IN("entry", URI("bob")) IN("entry", URI("eve")))),
		LISTED(BOB IN("entry", URI("eve"))), NULL},
	{LISTED(IN("entry", BOB)), LISTED(BOB), NULL},
	{LISTED(URI("bob")), LISTED(BOB), NULL},
	{PROFILE(IN("Common", IN("MCPTTUserID", IN("entry", URI("a"))))), PROFILE(""), NULL},
	{DATA(IN("One-to-One-Communication", IN("One-to-One-CommunicationListEntry",
			IN("MCData-ID", IN("entry", URI("bob"))) IN("MCData-ID-KMSURI", URI("kms"))))),
		DATA(IN("One-to-One-Communication", IN("entry", URI("bob")))), NULL},
	{GROUP(IN("list", IN("entry", URI("bob")))), MEMBER(""), NULL},
	{MEMBER(IN("mcdata-mcdata-id", IN("entry", URI("bob")))),
		MEMBER("<mcdata-mcdata-id uri='sip:bob@x'/>"), NULL},
	{GROUP(IN("on-network-temporary", IN("constituent-MCPTT-group-IDs", IN("entry", URI("fire"))))),
		GROUP(IN("on-network-temporary", IN("constituent-MCPTT-group-IDs",
			IN("constituent-MCPTT-group-ID", "sip:fire@x")))), NULL},
	{GROUP(IN("off-network-maximum-duration", "PT9S")), GROUP(""), NULL},
	{GROUP(RULES(GRANT("allow-conference-state") GRANT("on-network-allow-conference-state"))),
		GROUP(RULES(GRANT("on-network-allow-conference-state"))), NULL},
	{SERVICE(IN("common", "<tx-and-rx-control/>")), SERVICE(""), NULL},
	{PROFILE(IN("MigratablePartnerMCPTTSystemInfo", IN("mcptt-UE-initial-configuration",
		"<on-network/>"))), PROFILE(""), NULL},
	{SDS("mcdata.fd"), GROUP(""), NULL},
	{PROFILE(IN("v:Status", "busy") IN("Status", "true")), PROFILE(""), NULL},
	{LISTED(BOB IN("anyExt", IN("Deputy", "sip:eve@x"))), LISTED(BOB), NULL},
	{SERVICE(IN("off-network", IN("private-call", IN("hang-time", "PT9S")))), SERVICE(""), NULL},
	{SERVICE(IN("on-network", IN("max-data-size-fd-bytes", "9"))), SERVICE(""), NULL},
	{PROFILE(IN("v:Statu", "false") IN("v:x", IN("Status", "false")) "<Coffee/>"), PROFILE(""), NULL},
};

static const char bob[] = "<mcptt-user-profile XUI-URI='sip:bob@x'/>";
static const char fire[] = "<group><list-service uri='sip:fire@x'/></group>";
/* clang-format on */

/* The compiled documents, without their generation and the texts that XCAP serves. */
static span_t effect_of(const char *document)
{
	buf_t cells;
	span_t lines;

	documents_observe(NULL);
	CHECK_TEXT(LOAD(span_of(document), span_of(bob), span_of(fire)).error, "");
	cells = BUF(ARENA);
	for(lines = host_cells(TABLE_DOCUMENTS); lines.len;) {
		span_t line = span_cut(&lines, '\n');

		span_cut(&line, ':');
		BUF_ADD(&cells, line, S("\n"));
	}
	return textf("%.*s", FMT(buf_span(&cells)));
}

TEST(a_mistake_is_reported_and_never_grants_more)
{
	ROWS(row, rows) {
		span_t effect = effect_of(row->written);
		span_t log = host_log();

		if(row->warning) {
			CHECK_HAS(log, "0.xml:2: ");
			CHECK_HAS(log, row->warning);
		} else {
			CHECK_TEXT(log, "");
		}
		CHECK_SPAN(effect, effect_of(row->same_as));
		host_log();
	}
}

TEST(a_guessed_document_yields_to_the_real_one)
{
	span_t real = S("<" LOCATION " XUI-URI='sip:bob@x'/>");
	span_t guessed = S(HIDDEN(LOCATION "s", "XUI-URI", SHARE));

	CHECK_TEXT(LOAD(real, guessed).error, "");
	CHECK(!location_config_get(work, S("sip:bob@x")).withheld);
	CHECK_TEXT(LOAD(guessed, real).error, "");
	CHECK(!location_config_get(work, S("sip:bob@x")).withheld);
	CHECK_HAS(LOAD(guessed, real, real).error, "1.xml:1, already defines");
}

/* clang-format off */
#define GUESSED(attributes, content) \
	S("<mcptt-user-profil " attributes ">" content "</mcptt-user-profil>")
/* clang-format on */

static const profile_t *profile_of_bob(void)
{
	return profile_get(work, MCPTT, S("sip:bob@x"), DEFAULT_PROFILE);
}

TEST(a_profile_with_a_misspelt_root_only_restricts)
{
	span_t disabled = GUESSED("XUI-URI='sip:bob@x'", IN("Status", "false"));
	span_t real = S("<mcptt-user-profile XUI-URI='sip:bob@x' "
					"user-profile-index='1'/>");

	CHECK_NUMBER(LOAD(disabled).profiles, 0);
	CHECK(profile_of_bob()->disabled);
	CHECK_TEXT(LOAD(disabled, real).error, "");
	CHECK(!profile_of_bob()->disabled);
	CHECK_TEXT(LOAD(real, disabled).error, "");
	CHECK(!profile_of_bob()->disabled);

	LOAD(GUESSED("XUI-URI='sip:bob@x'",
			RULES(GRANT("allow-private-call"))
					IN("OnNetwork", IN("ImplicitAffiliations", URI("fire")))));
	CHECK(!profile_of_bob()->rights && !profile_of_bob()->implicit_groups.len);
	CHECK_TEXT(LOAD(GUESSED("user-profile-index='x'", "")).error, "");
}

static int observed;

static void see_tree(ctx_t *ctx, report_t *report, const compiled_t *compiled)
{
	(void)ctx, (void)report;
	CHECK(compiled->group->disabled);
	CHECK(xml_find(compiled->node, S("on-network-disable")));
	observed++;
}

TEST(an_observer_gets_the_document_as_it_was_written)
{
	documents_observe(see_tree);
	/* One whose root is a guess is not for handsets. */
	LOAD(S(GROUP("<on-network-disable/>")), S("<service-configuration-inf/>"));
	CHECK_NUMBER(observed, 1);
}

TEST(the_distance_of_names)
{
	static const struct
	{
		const char *written, *name;
		unsigned distance;
	} names[] = {{"URI_entry", "uri-entry", 0}, {"lsit", "list", 1},
			{"lost", "last", 1}, {"State", "Status", SPELLING_FAR},
			{"condtoins", "conditions", 2},
			{"condit", "conditions", SPELLING_FAR},
			{"", "conditions", SPELLING_FAR}};

	ROWS(row, names)
		CHECK_NUMBER(
				spelling_distance(span_of(row->written), span_of(row->name)),
				row->distance);
}
