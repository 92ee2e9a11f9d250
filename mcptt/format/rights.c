/* Reads and evaluates rulesets. */
#include "mcptt/format/rights.h"

#define RIGHT(name) LEAF(name, TERM_CASED | TERM_MANY)

static const term_t rights_terms[RIGHT_COUNT + 1] = {
		[MAY_CALL_PRIVATELY] = RIGHT("allow-private-call"),
		[MAY_COMMENCE_AUTOMATICALLY] = RIGHT("allow-automatic-commencement"),
		[MAY_COMMENCE_MANUALLY] = RIGHT("allow-manual-commencement"),
		[MAY_FORCE_ANSWER] = RIGHT("allow-force-auto-answer"),
		[MAY_CALL_ANY_USER] = RIGHT("allow-private-call-to-any-user"),
		[MAY_CALL_FIRST_TO_ANSWER] =
				RIGHT("allow-request-first-to-answer-call"),
		[MAY_BE_CALLED] = RIGHT("allow-private-call-participation"),
		[MAY_BE_CALLED_BY_ANY_USER] =
				RIGHT("allow-to-receive-private-call-from-any-user"),
		[MAY_EMERGENCY_PRIVATE] = RIGHT("allow-emergency-private-call"),
		[MAY_CANCEL_EMERGENCY_PRIVATE] =
				RIGHT("allow-cancel-private-emergency-call"),
		[MAY_EMERGENCY_GROUP] = RIGHT("allow-emergency-group-call"),
		[MAY_CANCEL_EMERGENCY_GROUP] = RIGHT("allow-cancel-group-emergency"),
		[MAY_IMMINENT_PERIL] = RIGHT("allow-imminent-peril-call"),
		[MAY_CANCEL_IMMINENT_PERIL] = RIGHT("allow-cancel-imminent-peril"),
		[MAY_ALERT] = RIGHT("allow-activate-emergency-alert"),
		[MAY_CANCEL_ALERT] = RIGHT("allow-cancel-emergency-alert"),
		[MAY_SEE_NON_ACKNOWLEDGED] =
				RIGHT("allow-to-receive-non-acknowledged-users-information"),
		[MAY_SEE_AFFILIATIONS] = RIGHT("allow-request-affiliated-groups"),
		[MAY_AFFILIATE_OTHERS] =
				RIGHT("allow-request-to-affiliate-other-users"),
		[MAY_SUBSCRIBE_TO_LOCATION] =
				RIGHT("allow-subscription-on-location-information"),
		[MAY_SEND_DATA] = RIGHT("allow-transmit-data"),
		[MAY_GET_DATA_FROM_ANY_USER] =
				RIGHT("allow-one-to-one-communication-from-any-user"),
		[MAY_INITIATE] = RIGHT("allow-initiate-conference"),
		[MAY_JOIN] = RIGHT("join-handling"),
		[MAY_EMERGENCY_IN_GROUP] = RIGHT("allow-MCPTT-emergency-call"),
		[MAY_ALERT_IN_GROUP] = RIGHT("allow-MCPTT-emergency-alert"),
		[MAY_SEE_CONFERENCE] = RIGHT("on-network-allow-conference-state"),
		[MAY_SEND_DATA_IN_GROUP] =
				RIGHT("mcdata-allow-transmit-data-in-this-group"),
		[MAY_GET_MEMBER_LIST] = RIGHT("on-network-allow-getting-member-list"),
};

static const term_t exception[] = {
		LEAF("id", TERM_ATTRIBUTE | TERM_RESTRICTS),
		LEAF("domain", TERM_ATTRIBUTE | TERM_RESTRICTS),
		END_OF_TERMS,
};

static const term_t many[] = {
		LEAF("domain", TERM_ATTRIBUTE | TERM_RESTRICTS),
		BRANCH("except", TERM_RESTRICTS | TERM_MANY, exception),
		END_OF_TERMS,
};

static const term_t identities[] = {
		BRANCH("one", TERM_NEUTRAL | TERM_MANY,
				TERMS(LEAF("id", TERM_ATTRIBUTE))),
		BRANCH("many", TERM_NEUTRAL | TERM_MANY, many),
		END_OF_TERMS,
};

static const term_t rule_terms[] = {
		BRANCH("conditions", TERM_RESTRICTS | TERM_MANY,
				TERMS(LEAF("is-list-member", TERM_NEUTRAL | TERM_MANY),
						BRANCH("identity", TERM_NEUTRAL | TERM_MANY,
								identities))),
		BRANCH("actions", TERM_MANY, rights_terms),
		END_OF_TERMS,
};

const term_t ruleset_terms[] = {
		BRANCH("rule", TERM_MANY, rule_terms),
		END_OF_TERMS,
};

span_t right_name(right_t right)
{
	return rights_terms[right].name;
}

static void warn(report_t *report, const xml_t *node, span_t cause)
{
	report_warning(report, node->line,
			CAT(report->arena, S("<"), node->name, S("> grants nothing: "),
					cause));
}

/* Within one rule, a right that is withheld anywhere is not granted. */
static uint64_t read_actions(
		report_t *report, const xml_t *rule, uint64_t meant)
{
	uint64_t granted = 0, withheld = 0;

	XML_EACH(actions, rule, S("actions"))
		XML_EACH(node, actions, NO_SPAN) {
			right_t right = 0;
			bool value;

			while(right < RIGHT_COUNT
					&& !span_eq(node->name, right_name(right)))
				right++;
			if(right == RIGHT_COUNT)
				continue;
			if(!xml_boolean(xml_text(node), &value))
				warn(report, node, S("it is neither true nor false"));
			else if(value && !rights_have(meant, right))
				warn(report, node,
						rights_have(PROFILE_RIGHTS, right)
								? S("it belongs in a user profile")
								: S("it belongs in a group document"));
			else if(rights_have(value ? withheld : granted, right))
				warn(report, node, S("it is both true and false"));
			*(value ? &granted : &withheld) |= 1ULL << right;
		}
	return granted & ~withheld & meant;
}

static bool is_known_condition(const xml_t *node)
{
	return xml_is(node, S("is-list-member")) || xml_is(node, S("identity"));
}

static bool is_about_conditions(const xml_t *node)
{
	return is_known_condition(node) || xml_is(node, S("conditions"))
		   || xml_is(node, S("one")) || xml_is(node, S("many"))
		   || xml_is(node, S("except"));
}

/* Whether an element below <conditions> may be an attempt to leave somebody out
 * that would not work. */
static bool is_failed_exception(report_t *report, const xml_t *node)
{
	span_t id = xml_attribute(node, S("id"));

	if(xml_is(node, S("many")))
		return id.len || xml_attribute(node, S("uri")).len
			   || xml_text(node).len;
	if(!xml_is(node, S("except")))
		return xml_is(node->parent, S("many")) && !xml_is(node, S("anyExt"))
			   && (!node->foreign || span_is(node->name, S("except")));
	if(id.len || !xml_attribute(node, S("domain")).len) {
		id = document_uri(report, node, id);
		report_reference(report, node, REFERS_TO_EXCEPTED, id);
		if(!id.len)
			return true;
	}
	return xml_is(node->parent, S("identity"));
}

/* Returns an element that may be meant to narrow the rule but that we cannot
 * evaluate, or NULL. RFC 4745 section 6.1 makes such a condition false. */
static const xml_t *unknown_condition(
		report_t *report, const xml_t *rule, const xml_t *conditions)
{
	const xml_t *unknown = NULL;

	XML_EACH(node, rule, NO_SPAN)
		if(node != conditions && is_about_conditions(node))
			unknown = node;
	XML_EACH(actions, rule, S("actions"))
		XML_EACH(node, actions, NO_SPAN)
			if(is_about_conditions(node))
				unknown = node;
	for(const xml_t *node = xml_walk(conditions, NULL); node;
			node = xml_walk(conditions, node)) {
		span_t id = xml_attribute(node, S("id"));

		if(is_failed_exception(report, node)
				|| (node->parent == conditions && !is_known_condition(node)))
			unknown = node;
		if(xml_is(node, S("one")) && !document_as_uri(report->arena, id).len)
			warn(report, node, S("its id is not a sip: or tel: URI"));
	}
	return unknown;
}

static rule_t read_rule(report_t *report, const xml_t *node, uint64_t meant)
{
	rule_t rule = {
			xml_find(node, S("conditions")), read_actions(report, node, meant)};
	const xml_t *unknown = unknown_condition(report, node, rule.conditions);

	if(unknown) {
		warn(report, node,
				CAT(report->arena, S("unknown condition <"), unknown->name,
						S("> in <"), unknown->parent->name, S(">")));
		rule.rights = 0;
	}
	return rule;
}

ruleset_t ruleset_read(report_t *report, const xml_t *parent, uint64_t meant)
{
	ruleset_t ruleset = {0};

	XML_EACH(rules, parent, S("ruleset"))
		XML_EACH(rule, rules, S("rule"))
			if(PUSH(report->arena, ruleset.rules, ruleset.count))
				ruleset.rules[ruleset.count - 1] =
						read_rule(report, rule, meant);
	return ruleset;
}

static bool names_identity(arena_t *arena, const xml_t *node, span_t identity)
{
	span_t id = xml_attribute(node, S("id"));
	uri_parts_t parts;

	return (id.len && uri_equal(arena, document_as_uri(arena, id), identity))
		   || (uri_split(identity, &parts) && parts.host.len
				   && span_is(xml_attribute(node, S("domain")), parts.host));
}

/* RFC 4745 section 7.1 */
static bool identity_matches(
		arena_t *arena, const xml_t *condition, span_t identity)
{
	XML_EACH(node, condition, NO_SPAN) {
		bool everyone = xml_is(node, S("many"))
						&& !xml_attribute(node, S("domain")).len;
		bool matches = (xml_is(node, S("one")) || xml_is(node, S("many")))
					   && (everyone || names_identity(arena, node, identity));

		XML_EACH(except, node, S("except"))
			matches = matches && !names_identity(arena, except, identity);
		if(matches)
			return true;
	}
	return false;
}

uint64_t ruleset_rights(arena_t *arena, const ruleset_t *ruleset,
		span_t identity, bool list_member)
{
	uint64_t rights = 0;

	for(size_t i = 0; i < ruleset->count; i++) {
		bool applies = true;

		XML_EACH(condition, ruleset->rules[i].conditions, NO_SPAN)
			applies = applies
					  && (xml_is(condition, S("identity")) ? identity_matches(
								  arena, condition, identity)
														   : list_member);
		if(applies)
			rights |= ruleset->rules[i].rights;
	}
	return rights;
}

uint64_t ruleset_common_rights(arena_t *arena, const ruleset_t *ruleset)
{
	uint64_t rights = 0;

	for(size_t i = 0; i < ruleset->count; i++)
		if(!xml_find(ruleset->rules[i].conditions, S("identity/many/except")))
			rights |= ruleset_rights(arena, &(ruleset_t){&ruleset->rules[i], 1},
					S("sip:anybody@anywhere.invalid"), true);
	return rights;
}
