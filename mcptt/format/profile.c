/* Reads a user profile, and checks calls against its lists of callers and
 * callees. */
#include "mcptt/format/profile.h"

const profile_t no_profile = {.max_affiliations = NO_LIMIT,
		.max_group_calls = NO_LIMIT,
		.max_clients = NO_LIMIT,
		.max_data = NO_LIMIT};

/* Stands in a list whose entries are all unusable, so that it still restricts. */
#define NOBODY "sip:nobody@nowhere.invalid"

typedef struct
{
	report_t *report;
	buf_t sure, guessed;
	bool has_entries;
	bool of_groups;
} list_t;

#define LIST(of_report)                      \
	((list_t){.report = (of_report),         \
			.sure = BUF((of_report)->arena), \
			.guessed = BUF((of_report)->arena)})

static bool is_list_entry(const xml_t *node)
{
	return xml_is(node, S("PrivateCallURI")) || xml_is(node, S("MCData-ID"))
		   || xml_is(node, S("entry")) || xml_is(node, S("uri-entry"));
}

/* Whether the entry only stands around other entries. */
static bool is_wrapper(const xml_t *node)
{
	if(xml_find(node, S("uri-entry")) || xml_attribute(node, S("uri")).len
			|| xml_text(node).len)
		return false;
	XML_EACH(child, node, NO_SPAN)
		if(is_list_entry(child))
			return true;
	return false;
}

static void collect(list_t *list, xml_t *node)
{
	const xml_t *inner = xml_find(node, S("uri-entry"));
	bool guessed = node->doubtful || (inner && inner->doubtful);
	span_t uri;

	if(!is_list_entry(node) || is_wrapper(node)) {
		XML_EACH(child, node, NO_SPAN)
			if(!xml_is(child, S("EmergencyCall"))
					&& !span_find(child->name, S("KMSURI")))
				collect(list, child);
		return;
	}
	/* No standard has one without its entry, so a bad one is only a warning. */
	node->doubtful |= xml_is(node, S("uri-entry"));
	uri = document_identity(list->report, node);
	uri_list_add(guessed ? &list->guessed : &list->sure, uri);
	list->has_entries = true;
	if(list->of_groups)
		report_reference(list->report, node, REFERS_TO_OWN_GROUP, uri);
}

/* A guess keeps a list from being empty, but adds nobody to the entries that are
 * written correctly. */
static span_t allowed(list_t *list)
{
	return span_or(span_or(buf_span(&list->sure), buf_span(&list->guessed)),
			list->has_entries ? S(NOBODY) : NO_SPAN);
}

/* Collects the entries of every element of that name, even in the wrong section. */
static void collect_named(list_t *list, const xml_t *root, span_t name)
{
	XML_EACH(section, root, NO_SPAN) {
		if(xml_is(section, name))
			collect(list, section);
		else if(!xml_is(section, S("OffNetwork")))
			XML_EACH(node, section, name)
				collect(list, node);
	}
}

static span_t read_implicit_groups(report_t *report, const xml_t *root)
{
	list_t list = LIST(report);

	list.of_groups = true;
	collect_named(&list, root, S("ImplicitAffiliations"));
	return span_or(buf_span(&list.sure), buf_span(&list.guessed));
}

static span_t read_callers(report_t *report, const xml_t *root)
{
	list_t list = LIST(report);

	for(xml_t *node = root->first; node; node = xml_walk(root, node))
		if(xml_is(node, S("IncomingPrivateCallList"))
				|| xml_is(node, S("IncomingOne-to-OneCommunicationList")))
			collect(&list, node);
	return allowed(&list);
}

static span_t read_callees(report_t *report, const xml_t *root)
{
	list_t list = LIST(report);

	XML_EACH(common, root, S("Common"))
		XML_EACH(call, common, S("PrivateCall"))
			XML_EACH(node, call, NO_SPAN)
				if(is_list_entry(node) || xml_is(node, S("PrivateCallList")))
					collect(&list, node);
	return allowed(&list);
}

static span_t read_data_callees(report_t *report, const xml_t *root)
{
	list_t list = LIST(report);

	collect_named(&list, root, S("One-to-One-Communication"));
	return allowed(&list);
}

static span_t read_target(
		report_t *report, const xml_t *root, span_t path, referent_t referent)
{
	const xml_t *entry = xml_find(root, path);
	span_t uri;

	if(!span_is(xml_attribute(entry, S("entry-info")),
			   referent == REFERS_TO_USER ? S("UsePreConfigured")
										  : S("DedicatedGroup")))
		return NO_SPAN;
	uri = document_identity(report, entry);
	report_reference(report, entry, referent, uri);
	return uri;
}

/* Only handsets use these groups, so a mistake in one is a warning. */
static void check_group_info(report_t *report, const xml_t *root, span_t name)
{
	XML_EACH(section, root, S("OnNetwork"))
		XML_EACH(groups, section, name)
			XML_EACH(node, groups, NO_SPAN) {
				if(!is_list_entry(node) && !xml_is(node, S("MCData-Group-ID")))
					continue;
				for(xml_t *each = node; each; each = xml_walk(node, each))
					each->doubtful = true;
				report_reference(report, node, REFERS_TO_OWN_GROUP,
						document_identity(report, node));
			}
}

static void warn_if_present(report_t *report, const xml_t *root, span_t path)
{
	const xml_t *node = xml_find(root, path);

	if(node)
		report_warning(report, node->line,
				CAT(report->arena, S("<"), node->name,
						S("> belongs in the other service's profile, not in <"),
						root->name, S(">")));
}

/* Warns of what contradicts the rest of the profile. */
static void check_profile(report_t *report, const service_t *service,
		const xml_t *root, const profile_t *profile)
{
	arena_t *arena = report->arena;
	span_t xui = xml_attribute(root, S("XUI-URI"));

	if(profile->id.len && !span_eq(xui, profile->id) && uri_is_valid(xui)
			&& !uri_equal(arena, xui, profile->id))
		report_warning(report, root->line,
				CAT(arena, S("XUI-URI is "), xui,
						S(", but the profile is that of "), profile->id));
	if(profile->max_affiliations != NO_LIMIT
			&& uri_list_count(list_distinct(arena, profile->implicit_groups))
					   > profile->max_affiliations)
		report_warning(report,
				xml_find(root, S("OnNetwork/MaxAffiliationsN2"))->line,
				S("<MaxAffiliationsN2> is less than the number of "
				  "<ImplicitAffiliations>"));
	if(service == MCPTT) {
		check_group_info(report, root, S("MCPTTGroupInfo"));
		warn_if_present(report, root, S("Common/One-to-One-Communication"));
		warn_if_present(report, root, S("Common/TxRxControl"));
	} else {
		check_group_info(report, root, S("MCDataGroupInfo"));
		warn_if_present(report, root, S("Common/PrivateCall"));
		warn_if_present(report, root, S("Common/MCPTT-group-call"));
	}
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
	report_mistake(report, root,
			service == MCPTT ? S("no Common/MCPTTUserID")
							 : S("no Common/MCDataUserID"));
	return NO_SPAN;
}

static void read_mcptt(report_t *report, const xml_t *root, profile_t *profile)
{
	profile->callees = read_callees(report, root);
	profile->emergency_callee = read_target(report, root,
			S("Common/PrivateCall/EmergencyCall/MCPTTPrivateRecipient/entry"),
			REFERS_TO_USER);
	profile->emergency_group = read_target(report, root,
			S("Common/MCPTT-group-call/EmergencyCall/MCPTTGroupInitiation/"
			  "entry"),
			REFERS_TO_OWN_GROUP);
	profile->peril_group = read_target(report, root,
			S("Common/MCPTT-group-call/ImminentPerilCall/MCPTTGroupInitiation/"
			  "entry"),
			REFERS_TO_OWN_GROUP);
	profile->alert_group = read_target(report, root,
			S("Common/MCPTT-group-call/EmergencyAlert/entry"),
			REFERS_TO_OWN_GROUP);
}

profile_t profile_read(
		report_t *report, const service_t *service, const xml_t *root)
{
	span_t index = xml_attribute(root, S("user-profile-index"));
	ruleset_t ruleset = ruleset_read(report, root, PROFILE_RIGHTS);
	profile_t profile = {.id = read_id(report, service, root)};

	if(index.len && !span_number(index, UINT32_MAX, &profile.index))
		report_mistake(
				report, root, S("user-profile-index is not a whole number"));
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
	profile.implicit_groups = read_implicit_groups(report, root);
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
		profile.callees = read_data_callees(report, root);
	check_profile(report, service, root, &profile);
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
