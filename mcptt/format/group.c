/* Reads a group document into its settings and its members. */
#include "mcptt/format/group.h"

#include "mcptt/format/service.h"
#include "mcptt/base/uri.h"

static member_t read_member(
		report_t *report, const xml_t *entry, const ruleset_t *ruleset)
{
	member_t member = {
			.id = document_identity(report, entry),
			.data_id = document_identity(
					report, xml_find(entry, S("mcdata-mcdata-id"))),
			.required = document_marker(
					report, xml_find(entry, S("on-network-required"))),
			.must_be_affiliated = document_marker(report,
					xml_find(entry,
							S("on-network-affiliation-to-group-required"))),
			.receive_only = document_marker(
					report, xml_find(entry, S("on-network-recvonly"))),
			.priority = document_number(
					report, xml_find(entry, S("user-priority")), 0),
			.participant_type =
					xml_text(xml_find(entry, S("participant-type"))),
			.max_data = document_number(report,
					xml_find(entry, S("mcdata-max-data-in-single-request")),
					NO_LIMIT),
			.line = entry->line,
	};

	report_reference(report, entry, REFERS_TO_MEMBER, member.id);
	report_reference(report, entry, REFERS_TO_DATA_MEMBER, member.data_id);
	member.rights = ruleset_rights(report->arena, ruleset, member.id, true);
	/* A rule may name the member by either identity. */
	if(member.data_id.len && !span_eq(member.data_id, member.id))
		member.rights |=
				ruleset_rights(report->arena, ruleset, member.data_id, true)
				& 1ULL << MAY_SEND_DATA_IN_GROUP;
	return member;
}

/* Some servers write OMA's element instead of 3GPP's, which wins. */
static bool read_prearranged(report_t *report, const xml_t *node)
{
	const xml_t *own = xml_find(node, S("on-network-invite-members"));
	const xml_t *oma = xml_find(node, S("invite-members"));
	bool by_oma = false, prearranged;

	if(oma && !xml_boolean(xml_text(oma), &by_oma))
		report_warning(report, oma->line,
				S("<invite-members> is neither true nor false"));
	prearranged = document_boolean(report, own, by_oma);
	if(oma && prearranged != by_oma)
		report_warning(report, oma->line,
				S("<invite-members> is overruled by "
				  "<on-network-invite-members>"));
	return prearranged;
}

/* TS 24.282 and 24.379 go by its presence; older texts say <disabled>. */
static bool read_disabled(report_t *report, const xml_t *node)
{
	const xml_t *marker = xml_find(node, S("on-network-disabled"));
	bool value;

	if(marker && xml_boolean(xml_text(marker), &value) && !value)
		report_warning(report, marker->line,
				S("<on-network-disabled> disables the group even with false; "
				  "remove it to enable the group"));
	return marker || document_marker(report, xml_find(node, S("disabled")));
}

static void read_calls(report_t *report, const xml_t *node, group_t *group)
{
	const xml_t *regrouped = xml_find(node, S("on-network-regrouped"));
	const xml_t *limit = xml_find(node, S("on-network-max-participant-count"));
	buf_t codecs = BUF(report->arena);

	group->prearranged = read_prearranged(report, node);
	if(regrouped)
		group->regrouped_as = document_uri(report, regrouped,
				xml_attribute(regrouped, S("temporary-MCPTT-group-ID")));
	XML_EACH(encoding, xml_find(node, S("preferred-voice-encodings")),
			S("encoding"))
		buf_item(&codecs, S(","), xml_attribute(encoding, S("name")));
	group->codecs = buf_span(&codecs);
	/* Some servers write OMA's element instead. */
	group->max_participants = document_number(report,
			limit ? limit : xml_find(node, S("max-participant-count")),
			NO_LIMIT);
	group->min_to_start = document_number(
			report, xml_find(node, S("on-network-minimum-number-to-start")), 0);
	group->min_affiliated = document_number(report,
			xml_find(
					node, S("on-network-minimum-number-of-affiliated-members")),
			0);
	group->acknowledge_time = document_duration(report,
			xml_find(node, S("on-network-timeout-for-acknowledgement-of-"
							 "required-members")),
			0);
	group->proceed =
			span_is(xml_text(xml_find(node,
							S("on-network-action-upon-expiration-of-timeout-"
							  "for-acknowledgement-of-required-members"))),
					S("proceed"));
	group->max_duration = document_duration(
			report, xml_find(node, S("on-network-maximum-duration")), 0);
	group->hang_time = document_duration(report,
			xml_find(node, S("on-network-hang-timer")), DEFAULT_HANG_TIME);
	group->cut_in = document_boolean(
			report, xml_find(node, S("mcptt-on-network-audio-cut-in")), false);
	group->emergency_time = document_duration(report,
			xml_find(node, S("on-network-in-progress-emergency-state-"
							 "cancellation-timeout")),
			0);
	group->peril_time = document_duration(report,
			xml_find(node, S("on-network-in-progress-imminent-peril-state-"
							 "cancellation-timeout")),
			0);
}

static void read_data(report_t *report, const xml_t *node, group_t *group)
{
	group->sds_forbidden = !document_boolean(
			report, xml_find(node, S("mcdata-allow-short-data-service")), true);
	group->sds_to_all = document_boolean(report,
			xml_find(node,
					S("mcdata-on-network-deliver-SDS-to-all-group-members")),
			false);
	group->max_sds_size = document_number(report,
			xml_find(node, S("mcdata-on-network-max-data-size-for-SDS")),
			NO_LIMIT);
	XML_EACH(supported, node, S("supported-services"))
		XML_EACH(service, supported, S("service"))
			group->sds_supported |=
					span_is(xml_attribute(service, S("enabler")), S(ICSI_SDS));
}

static void read_merging(report_t *report, const xml_t *node,
		const ruleset_t *ruleset, group_t *group)
{
	buf_t constituents = BUF(report->arena), partners = BUF(report->arena);

	XML_EACH(id,
			xml_find(node,
					S("on-network-temporary/constituent-MCPTT-group-IDs")),
			NO_SPAN) {
		span_t uri = NO_SPAN;

		id->doubtful |= xml_is(id, S("entry"));
		if(xml_is(id, S("constituent-MCPTT-group-ID"))
				|| xml_is(id, S("entry")))
			uri = document_identity(report, id);
		report_reference(report, id, REFERS_TO_CONSTITUENT, uri);
		if(uri.len && !uri_equal(report->arena, uri, group->id)
				&& !uri_list_has(report->arena, buf_span(&constituents), uri))
			uri_list_add(&constituents, uri);
	}
	group->constituents = buf_span(&constituents);
	group->prearranged |= group->constituents.len > 0;
	/* A partner, a group that this one is merged with, takes part as a member
	 * does. But it is in no member list, so only the rules name it. */
	group->any_partner_sees = rights_have(
			ruleset_common_rights(report->arena, ruleset), MAY_SEE_CONFERENCE);
	for(size_t i = 0; i < ruleset->count; i++)
		XML_EACH(one, xml_find(ruleset->rules[i].conditions, S("identity")),
				S("one")) {
			span_t uri = xml_attribute(one, S("id"));

			if(uri_is_valid(uri)
					&& rights_have(ruleset_rights(report->arena,
										   &(ruleset_t){&ruleset->rules[i], 1},
										   uri, true),
							MAY_SEE_CONFERENCE))
				uri_list_add(&partners, uri);
		}
	group->seeing_partners =
			group->any_partner_sees ? NO_SPAN : buf_span(&partners);
}

group_document_t group_read(report_t *report, const xml_t *node)
{
	ruleset_t ruleset = ruleset_read(report, node, GROUP_RIGHTS);
	group_document_t document = {0};
	group_t *group = &document.group;

	group->id = document_uri(report, node, xml_attribute(node, S("uri")));
	document.name = xml_text(xml_find(node, S("display-name")));
	group->disabled = read_disabled(report, node);
	group->preconfigured_only = document_boolean(
			report, xml_find(node, S("preconfigured-group-use-only")), false);
	read_calls(report, node, group);
	read_data(report, node, group);
	group->any_member_sends =
			rights_have(ruleset_common_rights(report->arena, &ruleset),
					MAY_SEND_DATA_IN_GROUP);
	read_merging(report, node, &ruleset, group);
	XML_EACH(list, node, S("list"))
		XML_EACH(entry, list, NO_SPAN) {
			if(xml_is(entry, S("external")) || xml_is(entry, S("entry-ref")))
				report_warning(report, entry->line,
						CAT(report->arena, S("<"), entry->name,
								S("> is not followed; give each member an "
								  "<entry>")));
			else if(xml_is(entry, S("entry"))
					&& PUSH(report->arena, document.members, document.count))
				document.members[document.count - 1] =
						read_member(report, entry, &ruleset);
		}
	return document;
}
