/* Fills in a template for each kind of document. People read and edit these
 * files, so they are laid out as text, which xml_write would not do. */
#include "mcptt/tool/render.h"

#include "mcptt/format/rights.h"
#include "mcptt/format/service.h"
#include "mcptt/service/user/record.h"
#include "mcptt/tool/identity.h"

#define HEADING                                                               \
	XML_DECLARATION                                                           \
	"\n<!-- Written by mcpttctl import. If you edit this file, imports will " \
	"leave it as it is. -->\n"
#define COMMON_POLICY "urn:ietf:params:xml:ns:common-policy"

/* About the size of a member's entry, without its texts. */
#define ENTRY_SIZE 300

#define RESPONDER (1U << FLEET_RESPONDER)
#define DISPATCHER (1U << FLEET_DISPATCHER)
#define LISTENER (1U << FLEET_LISTENER)
#define TALKERS (RESPONDER | DISPATCHER)
#define EVERYONE (TALKERS | LISTENER)

typedef struct
{
	right_t right;
	unsigned roles;
} grant_t;

/* A listener cannot talk in a group, so it needs the private call for its own
 * emergency. */
static const grant_t voice_grants[] = {
		{MAY_CALL_PRIVATELY, EVERYONE},
		{MAY_CALL_ANY_USER, EVERYONE},
		{MAY_BE_CALLED, EVERYONE},
		{MAY_COMMENCE_MANUALLY, EVERYONE},
		{MAY_COMMENCE_AUTOMATICALLY, EVERYONE},
		{MAY_FORCE_ANSWER, DISPATCHER},
		{MAY_EMERGENCY_PRIVATE, EVERYONE},
		{MAY_CANCEL_EMERGENCY_PRIVATE, EVERYONE},
		{MAY_EMERGENCY_GROUP, EVERYONE},
		{MAY_CANCEL_EMERGENCY_GROUP, TALKERS},
		{MAY_IMMINENT_PERIL, TALKERS},
		{MAY_CANCEL_IMMINENT_PERIL, TALKERS},
		{MAY_ALERT, EVERYONE},
		{MAY_CANCEL_ALERT, EVERYONE},
		{MAY_SEE_AFFILIATIONS, DISPATCHER},
		{MAY_AFFILIATE_OTHERS, DISPATCHER},
};

/* Later releases added these, so they stand in <anyExt>. */
static const grant_t later_voice_grants[] = {
		{MAY_CALL_FIRST_TO_ANSWER, EVERYONE},
		{MAY_BE_CALLED_BY_ANY_USER, EVERYONE},
		{MAY_SEE_NON_ACKNOWLEDGED, DISPATCHER},
		{MAY_SUBSCRIBE_TO_LOCATION, DISPATCHER},
};

static const grant_t data_grants[] = {
		{MAY_SEND_DATA, EVERYONE},
		{MAY_SEE_AFFILIATIONS, DISPATCHER},
		{MAY_AFFILIATE_OTHERS, DISPATCHER},
};

static const grant_t later_data_grants[] = {
		{MAY_GET_DATA_FROM_ANY_USER, EVERYONE}};

/* Puts the next text, escaped, in the place of each $. Only IDs and numbers go
 * into attributes, and they have no quotes. */
static void fill(buf_t *out, span_t template, const span_t *texts, size_t count)
{
	arena_t scratch = {0};

	for(size_t i = 0; i < count; i++)
		BUF_ADD(out, span_cut(&template, '$'),
				xml_write_text(&scratch, texts[i]));
	buf_put(out, template);
	out->arena->failed |= scratch.failed;
	arena_free(&scratch);
}
#define FILL(out, template, ...) fill(out, S(template), SPANS(__VA_ARGS__))
#define NUMBER(out, value) text_number((out)->arena, value)

static void put_grants(buf_t *out, span_t indent, const grant_t *grants,
		size_t count, fleet_role_t role)
{
	for(const grant_t *grant = grants; grant < grants + count; grant++)
		FILL(out, "$<$>$</$>\n", indent, right_name(grant->right),
				grant->roles & 1U << role ? S("true") : S("false"),
				right_name(grant->right));
}

static void put_rights(buf_t *out, fleet_role_t role, const grant_t *grants,
		size_t count, const grant_t *later, size_t later_count)
{
	buf_put(out, S("  <cp:ruleset>\n"
				   "    <cp:rule id=\"rights\">\n"
				   "      <cp:actions>\n"));
	put_grants(out, S("        "), grants, count, role);
	buf_put(out, S("        <anyExt>\n"));
	put_grants(out, S("          "), later, later_count, role);
	buf_put(out, S("        </anyExt>\n"
				   "      </cp:actions>\n"
				   "    </cp:rule>\n"
				   "  </cp:ruleset>\n"));
}

/* The start of a profile of either service. The MCOP client stalls without an
 * organisation. */
static void put_identity(buf_t *out, const fleet_user_t *user, span_t root,
		span_t namespace, span_t id_element)
{
	FILL(out,
			HEADING "<$ xmlns=\"$\"\n"
					"    xmlns:cp=\"" COMMON_POLICY "\"\n"
					"    XUI-URI=\"$\" user-profile-index=\"0\">\n"
					"  <Name>$</Name>\n"
					"  <Status>true</Status>\n"
					"  <Pre-selected-indication/>\n"
					"  <Common index=\"1\">\n",
			root, namespace, user->id, user->name);
	FILL(out,
			"    <UserAlias><alias-entry "
			"index=\"1\">$</alias-entry></UserAlias>\n"
			"    <$><uri-entry>$</uri-entry>"
			"<display-name>$</display-name></$>\n",
			user->name, id_element, user->id, user->name, id_element);
	FILL(out,
			"    <MissionCriticalOrganization>$</MissionCriticalOrganization>\n"
			"    <ParticipantType>$</ParticipantType>\n",
			identity_domain(user->id), fleet_role_names[user->role]);
}

static void put_group_list(buf_t *out, const fleet_user_t *user, span_t element)
{
	FILL(out, "    <$>\n", element);
	for(size_t i = 0; i < user->group_count; i++)
		FILL(out,
				"      <entry index=\"$\"><uri-entry>$</uri-entry>"
				"<display-name>$</display-name></entry>\n",
				NUMBER(out, i + 1), user->groups[i]->id, user->groups[i]->name);
	FILL(out, "    </$>\n", element);
}

static void put_affiliations(buf_t *out, const fleet_user_t *user)
{
	FILL(out, "    <MaxAffiliationsN2>$</MaxAffiliationsN2>\n",
			NUMBER(out, MAX_AFFILIATIONS_PER_USER));
	put_group_list(out, user, S("ImplicitAffiliations"));
	buf_put(out, S("  </OnNetwork>\n"));
}

#define SELECTED_GROUP                                                     \
	"        <entry entry-info=\"UseCurrentlySelectedGroup\"><uri-entry>$" \
	"</uri-entry></entry>\n"

/* The emergency button calls the group that the handset has selected, or else
 * the one that is named here. */
static void put_emergency_targets(buf_t *out, span_t group)
{
	FILL(out,
			"      <EmergencyCall><MCPTTGroupInitiation>\n" SELECTED_GROUP
			"      </MCPTTGroupInitiation></EmergencyCall>\n"
			"      <ImminentPerilCall><MCPTTGroupInitiation>\n" SELECTED_GROUP
			"      </MCPTTGroupInitiation></ImminentPerilCall>\n"
			"      <EmergencyAlert>\n" SELECTED_GROUP
			"      </EmergencyAlert>\n",
			group, group, group);
}

/* TS 24.484 8.3 */
void render_profile(buf_t *out, const fleet_user_t *user)
{
	put_identity(out, user, S("mcptt-user-profile"),
			S("urn:3gpp:mcptt:user-profile:1.0"), S("MCPTTUserID"));
	buf_put(out, S("    <MCPTT-group-call>\n"));
	if(user->group_count)
		put_emergency_targets(out, user->groups[0]->id);
	FILL(out,
			"      <Priority>$</Priority>\n"
			"    </MCPTT-group-call>\n"
			"  </Common>\n"
			"  <OnNetwork index=\"1\">\n",
			NUMBER(out, user->priority));
	put_group_list(out, user, S("MCPTTGroupInfo"));
	put_affiliations(out, user);
	put_rights(out, user->role, voice_grants, COUNT(voice_grants),
			later_voice_grants, COUNT(later_voice_grants));
	buf_put(out, S("</mcptt-user-profile>\n"));
}

/* TS 24.484 10.3. The schema demands servers for each group. They are left empty,
 * as the handset has them from its initial configuration. */
void render_data_profile(buf_t *out, const fleet_user_t *user)
{
	put_identity(out, user, S("mcdata-user-profile"),
			S("urn:3gpp:ns:mcdata:user-profile:1.0"), S("MCDataUserID"));
	buf_put(out, S("  </Common>\n"
				   "  <OnNetwork index=\"1\">\n"));
	for(size_t i = 0; i < user->group_count; i++)
		FILL(out,
				"    <MCDataGroupInfo>\n"
				"      <MCData-Group-ID><uri-entry>$</uri-entry>"
				"<display-name>$</display-name></MCData-Group-ID>\n"
				"      <GMS-App-Serv-Id><uri-entry/></GMS-App-Serv-Id>\n"
				"      <IdMS-Token-Endpoint><uri-entry/>"
				"</IdMS-Token-Endpoint>\n"
				"      <GroupKMSURI><uri-entry/></GroupKMSURI>\n"
				"      <RelativePresentationPriority>0"
				"</RelativePresentationPriority>\n"
				"    </MCDataGroupInfo>\n",
				user->groups[i]->id, user->groups[i]->name);
	put_affiliations(out, user);
	put_rights(out, user->role, data_grants, COUNT(data_grants),
			later_data_grants, COUNT(later_data_grants));
	buf_put(out, S("</mcdata-user-profile>\n"));
}

static void put_member(buf_t *out, const fleet_user_t *user)
{
	FILL(out,
			"      <entry uri=\"$\">\n"
			"        <rl:display-name>$</rl:display-name>\n"
			"        <gi:user-priority>",
			user->id, user->name);
	buf_number(out, user->priority);
	FILL(out,
			"</gi:user-priority>\n"
			"        <gi:participant-type>$</gi:participant-type>\n"
			"        <gi:mcdata-mcdata-id uri=\"$\"/>\n",
			fleet_role_names[user->role], user->id);
	if(user->role == FLEET_LISTENER)
		buf_put(out, S("        <gi:on-network-recvonly/>\n"));
	buf_put(out, S("      </entry>\n"));
}

/* clang-format off */
/* Media are protected unless the document says otherwise, and we have no keys. */
static const span_t group_ending = SPAN_INIT(
"    <gi:preferred-voice-encodings><gi:encoding name=\"AMR-WB\"/></gi:preferred-voice-encodings>\n"
"    <gi:protect-media>false</gi:protect-media>\n"
"    <gi:protect-floor-control-signalling>false</gi:protect-floor-control-signalling>\n"
"    <gi:mcdata-protect-media>false</gi:mcdata-protect-media>\n"
"    <gi:mcdata-protect-transmission-control>false</gi:mcdata-protect-transmission-control>\n"
"    <gi:mcdata-allow-short-data-service>true</gi:mcdata-allow-short-data-service>\n"
"    <cp:ruleset>\n"
"      <cp:rule id=\"members\">\n"
"        <cp:conditions><is-list-member/></cp:conditions>\n"
"        <cp:actions>\n"
"          <allow-initiate-conference>true</allow-initiate-conference>\n"
"          <join-handling>true</join-handling>\n"
"          <gi:on-network-allow-getting-member-list>true</gi:on-network-allow-getting-member-list>\n"
"          <gi:on-network-allow-conference-state>true</gi:on-network-allow-conference-state>\n"
"          <gi:allow-MCPTT-emergency-call>true</gi:allow-MCPTT-emergency-call>\n"
"          <gi:allow-imminent-peril-call>true</gi:allow-imminent-peril-call>\n"
"          <gi:allow-MCPTT-emergency-alert>true</gi:allow-MCPTT-emergency-alert>\n"
"          <gi:mcdata-allow-transmit-data-in-this-group>true</gi:mcdata-allow-transmit-data-in-this-group>\n"
"        </cp:actions>\n"
"      </cp:rule>\n"
"    </cp:ruleset>\n"
"    <oxe:supported-services>\n"
"      <oxe:service enabler=\"" ICSI_MCPTT "\">\n"
"        <oxe:group-media><gi:mcptt-speech/></oxe:group-media>\n"
"      </oxe:service>\n"
"      <oxe:service enabler=\"" ICSI_SDS "\"/>\n"
"    </oxe:supported-services>\n"
"  </list-service>\n"
"</group>\n");

static const span_t prearranged = SPAN_INIT(
"    <gi:on-network-invite-members>true</gi:on-network-invite-members>\n"
"    <gi:on-network-hang-timer>PT30S</gi:on-network-hang-timer>\n"
"    <gi:on-network-maximum-duration>PT1H</gi:on-network-maximum-duration>\n");

static const span_t chat = SPAN_INIT(
"    <gi:on-network-invite-members>false</gi:on-network-invite-members>\n");
/* clang-format on */

/* TS 24.481 7.2 */
void render_group(buf_t *out, const fleet_group_t *group)
{
	size_t size = 2 * group_ending.len;

	/* A buffer that doubles would take three times the memory. */
	for(size_t i = 0; i < group->member_count; i++)
		size += ENTRY_SIZE + 2 * group->members[i]->id.len
				+ group->members[i]->name.len;
	buf_reserve(out, size);
	FILL(out,
			HEADING "<group xmlns=\"urn:oma:xml:poc:list-service\"\n"
					"    xmlns:cp=\"" COMMON_POLICY "\"\n"
					"    xmlns:rl=\"urn:ietf:params:xml:ns:resource-lists\"\n"
					"    xmlns:oxe=\"urn:oma:xml:xdm:extensions\"\n"
					"    xmlns:gi=\"urn:3gpp:ns:mcpttGroupInfo:1.0\">\n"
					"  <list-service uri=\"$\">\n"
					"    <display-name>$</display-name>\n"
					"    <list>\n",
			group->id, group->name);
	for(size_t i = 0; i < group->member_count; i++)
		put_member(out, group->members[i]);
	BUF_ADD(out, S("    </list>\n"), group->is_chat ? chat : prearranged,
			group_ending);
}
