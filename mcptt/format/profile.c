/* Reads a user profile, and checks calls against its lists of callers and
 * callees. */
#include "mcptt/format/profile.h"

const profile_t no_profile = {.max_affiliations = NO_LIMIT,
		.max_group_calls = NO_LIMIT,
		.max_clients = NO_LIMIT,
		.max_data = NO_LIMIT};

static bool is_list_entry(const xml_t *node)
{
	return xml_is(node, S("PrivateCallURI")) || xml_is(node, S("MCData-ID"))
		   || xml_is(node, S("entry"));
}

static void collect(report_t *report, const xml_t *parent, buf_t *list)
{
	XML_EACH(node, parent, NO_SPAN) {
		if(is_list_entry(node))
			uri_list_add(list, document_identity(report, node));
		else if(!xml_is(node, S("EmergencyCall")))
			collect(report, node, list);
	}
}

/* Collects the entries of every element of that name. A list restricts the
 * user, so it counts even in the wrong section. */
static span_t read_list(report_t *report, const xml_t *root, span_t name)
{
	buf_t list = BUF(report->arena);

	XML_EACH(section, root, NO_SPAN) {
		if(xml_is(section, name))
			collect(report, section, &list);
		else if(!xml_is(section, S("OffNetwork")))
			XML_EACH(node, section, name)
				collect(report, node, &list);
	}
	return buf_span(&list);
}

static span_t read_callers(report_t *report, const xml_t *root)
{
	buf_t list = BUF(report->arena);

	for(const xml_t *node = root; node; node = xml_walk(root, node))
		if(xml_is(node, S("IncomingPrivateCallList"))
				|| xml_is(node, S("IncomingOne-to-OneCommunicationList")))
			collect(report, node, &list);
	return buf_span(&list);
}

static span_t read_callees(report_t *report, const xml_t *root)
{
	buf_t list = BUF(report->arena);

	XML_EACH(common, root, S("Common"))
		XML_EACH(call, common, S("PrivateCall"))
			XML_EACH(node, call, NO_SPAN) {
				if(is_list_entry(node))
					uri_list_add(&list, document_identity(report, node));
				else if(xml_is(node, S("PrivateCallList")))
					collect(report, node, &list);
			}
	return buf_span(&list);
}

static span_t read_target(
		report_t *report, const xml_t *root, span_t path, span_t fixed)
{
	const xml_t *entry = xml_find(root, path);

	return span_is(xml_attribute(entry, S("entry-info")), fixed)
				   ? document_identity(report, entry)
				   : NO_SPAN;
}

static span_t read_id(
		report_t *report, const service_t *service, const xml_t *root)
{
	const xml_t *node =
			xml_find(root, service == MCPTT ? S("Common/MCPTTUserID")
											: S("Common/MCDataUserID"));
	span_t xui = xml_attribute(root, S("XUI-URI"));

	if(node)
		return document_identity(report, node);
	if(uri_is_valid(xui))
		return xui;
	report_error(report, root->line,
			service == MCPTT ? S("no Common/MCPTTUserID")
							 : S("no Common/MCDataUserID"));
	return NO_SPAN;
}

static void read_mcptt(report_t *report, const xml_t *root, profile_t *profile)
{
	profile->callees = read_callees(report, root);
	profile->emergency_callee = read_target(report, root,
			S("Common/PrivateCall/EmergencyCall/MCPTTPrivateRecipient/entry"),
			S("UsePreConfigured"));
	profile->emergency_group = read_target(report, root,
			S("Common/MCPTT-group-call/EmergencyCall/MCPTTGroupInitiation/"
			  "entry"),
			S("DedicatedGroup"));
	profile->peril_group = read_target(report, root,
			S("Common/MCPTT-group-call/ImminentPerilCall/MCPTTGroupInitiation/"
			  "entry"),
			S("DedicatedGroup"));
	profile->alert_group = read_target(report, root,
			S("Common/MCPTT-group-call/EmergencyAlert/entry"),
			S("DedicatedGroup"));
}

profile_t profile_read(
		report_t *report, const service_t *service, const xml_t *root)
{
	span_t index = xml_attribute(root, S("user-profile-index"));
	ruleset_t ruleset = ruleset_read(report, root);
	profile_t profile = {.id = read_id(report, service, root)};

	if(index.len && !span_number(index, UINT32_MAX, &profile.index))
		report_error(report, root->line,
				S("user-profile-index is not a whole number"));
	profile.preselected = document_marker(
			report, xml_find(root, S("Pre-selected-indication")));
	profile.disabled =
			!document_boolean(report, xml_find(root, S("Status")), true);
	if(!profile.disabled)
		profile.rights =
				ruleset_rights(report->arena, &ruleset, profile.id, false);
	profile.participant_type =
			xml_text(xml_find(root, S("Common/ParticipantType")));
	profile.callers = read_callers(report, root);
	profile.implicit_groups =
			read_list(report, root, S("ImplicitAffiliations"));
	profile.max_affiliations = document_number(
			report, xml_find(root, S("OnNetwork/MaxAffiliationsN2")), NO_LIMIT);
	profile.max_clients = document_number(report,
			xml_find(root, S("OnNetwork/user-max-simultaneous-authorizations")),
			NO_LIMIT);
	profile.max_group_calls = document_number(report,
			xml_find(root, S("Common/MCPTT-group-call/MaxSimultaneousCallsN6")),
			NO_LIMIT);
	profile.max_data = document_number(report,
			xml_find(root, S("Common/TxRxControl/MaxData1To1")), NO_LIMIT);
	if(service == MCPTT)
		read_mcptt(report, root, &profile);
	else
		profile.callees =
				read_list(report, root, S("One-to-One-Communication"));
	return profile;
}

bool profile_limits_callees(const profile_t *profile)
{
	return profile->callees.len
		   && !rights_have(profile->rights, MAY_CALL_ANY_USER);
}

bool profile_may_call(arena_t *arena, const profile_t *profile, span_t callee)
{
	return !profile_limits_callees(profile)
		   || uri_list_has(arena, profile->callees, callee);
}

bool profile_takes_calls_from(
		arena_t *arena, const profile_t *profile, span_t caller)
{
	return !profile->callers.len
		   || rights_have(profile->rights, MAY_BE_CALLED_BY_ANY_USER)
		   || uri_list_has(arena, profile->callers, caller);
}
