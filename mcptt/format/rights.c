/* Reads and evaluates rulesets, and warns of rights that look misspelt. */
#include "mcptt/format/rights.h"

#define NEAR_MISS_EDITS 2
#define LONGEST_NAME 80

static const span_t names[RIGHT_COUNT] = {
		[MAY_CALL_PRIVATELY] = SPAN_INIT("allow-private-call"),
		[MAY_COMMENCE_AUTOMATICALLY] =
				SPAN_INIT("allow-automatic-commencement"),
		[MAY_COMMENCE_MANUALLY] = SPAN_INIT("allow-manual-commencement"),
		[MAY_FORCE_ANSWER] = SPAN_INIT("allow-force-auto-answer"),
		[MAY_CALL_ANY_USER] = SPAN_INIT("allow-private-call-to-any-user"),
		[MAY_CALL_FIRST_TO_ANSWER] =
				SPAN_INIT("allow-request-first-to-answer-call"),
		[MAY_BE_CALLED] = SPAN_INIT("allow-private-call-participation"),
		[MAY_BE_CALLED_BY_ANY_USER] =
				SPAN_INIT("allow-to-receive-private-call-from-any-user"),
		[MAY_EMERGENCY_PRIVATE] = SPAN_INIT("allow-emergency-private-call"),
		[MAY_CANCEL_EMERGENCY_PRIVATE] =
				SPAN_INIT("allow-cancel-private-emergency-call"),
		[MAY_EMERGENCY_GROUP] = SPAN_INIT("allow-emergency-group-call"),
		[MAY_CANCEL_EMERGENCY_GROUP] =
				SPAN_INIT("allow-cancel-group-emergency"),
		[MAY_IMMINENT_PERIL] = SPAN_INIT("allow-imminent-peril-call"),
		[MAY_CANCEL_IMMINENT_PERIL] = SPAN_INIT("allow-cancel-imminent-peril"),
		[MAY_ALERT] = SPAN_INIT("allow-activate-emergency-alert"),
		[MAY_CANCEL_ALERT] = SPAN_INIT("allow-cancel-emergency-alert"),
		[MAY_SEE_NON_ACKNOWLEDGED] = SPAN_INIT(
				"allow-to-receive-non-acknowledged-users-information"),
		[MAY_SEE_AFFILIATIONS] = SPAN_INIT("allow-request-affiliated-groups"),
		[MAY_AFFILIATE_OTHERS] =
				SPAN_INIT("allow-request-to-affiliate-other-users"),
		[MAY_SUBSCRIBE_TO_LOCATION] =
				SPAN_INIT("allow-subscription-on-location-information"),
		[MAY_SEND_DATA] = SPAN_INIT("allow-transmit-data"),
		[MAY_GET_DATA_FROM_ANY_USER] =
				SPAN_INIT("allow-one-to-one-communication-from-any-user"),
		[MAY_INITIATE] = SPAN_INIT("allow-initiate-conference"),
		[MAY_JOIN] = SPAN_INIT("join-handling"),
		[MAY_EMERGENCY_IN_GROUP] = SPAN_INIT("allow-MCPTT-emergency-call"),
		[MAY_ALERT_IN_GROUP] = SPAN_INIT("allow-MCPTT-emergency-alert"),
		[MAY_SEE_CONFERENCE] = SPAN_INIT("on-network-allow-conference-state"),
		[MAY_SEND_DATA_IN_GROUP] =
				SPAN_INIT("mcdata-allow-transmit-data-in-this-group"),
		[MAY_GET_MEMBER_LIST] =
				SPAN_INIT("on-network-allow-getting-member-list"),
};

span_t right_name(right_t right)
{
	return names[right];
}

/* Whether that many edits turn one name into the other, ignoring case. */
static bool is_within(span_t a, span_t b, size_t edits)
{
	if(a.len > b.len + edits || b.len > a.len + edits)
		return false;
	while(a.len && b.len && lower(a.s[0]) == lower(b.s[0])) {
		a = span_skip(a, 1);
		b = span_skip(b, 1);
	}
	if(!a.len || !b.len)
		return true;
	return edits
		   && (is_within(span_skip(a, 1), span_skip(b, 1), edits - 1)
				   || is_within(span_skip(a, 1), b, edits - 1)
				   || is_within(a, span_skip(b, 1), edits - 1));
}

static void warn(report_t *report, const xml_t *node, span_t cause)
{
	report_warning(report, node->line,
			CAT(report->arena, S("<"), node->name, S("> grants nothing: "),
					cause));
}

static void warn_if_near(report_t *report, const xml_t *node)
{
	char dashed[LONGEST_NAME];
	span_t name = {dashed, node->name.len};

	if(name.len > sizeof(dashed))
		return;
	for(size_t i = 0; i < name.len; i++)
		dashed[i] = node->name.s[i] == '_' ? '-' : node->name.s[i];
	for(right_t right = 0; right < RIGHT_COUNT; right++)
		if(is_within(name, names[right], NEAR_MISS_EDITS)) {
			warn(report, node,
					CAT(report->arena, S("did you mean <"), names[right],
							S(">?")));
			return;
		}
}

/* Within one rule, a right that is withheld anywhere is not granted. */
static void read_actions(report_t *report, const xml_t *actions,
		uint64_t *granted, uint64_t *withheld)
{
	for(const xml_t *node = actions->first; node; node = node->next) {
		right_t right = 0;
		bool value;

		while(right < RIGHT_COUNT && !span_eq(node->name, names[right]))
			right++;
		if(xml_is(node, S("anyExt"))) {
			read_actions(report, node, granted, withheld);
		} else if(right == RIGHT_COUNT) {
			if(!node->foreign)
				warn_if_near(report, node);
		} else if(node->foreign) {
			warn(report, node,
					CAT(report->arena, S("it is in the namespace "),
							node->namespace));
		} else if(!xml_boolean(xml_text(node), &value)) {
			warn(report, node, S("it is neither true nor false"));
			*withheld |= 1ULL << right;
		} else {
			*(value ? granted : withheld) |= 1ULL << right;
			if(rights_have(*granted & *withheld, right))
				warn(report, node, S("it is both true and false"));
		}
	}
}

static bool is_known_condition(const xml_t *node)
{
	return xml_is(node, S("is-list-member")) || xml_is(node, S("identity"));
}

/* An exception that matches nobody would grant more than was meant. */
static void check_identities(report_t *report, const xml_t *conditions)
{
	for(const xml_t *node = conditions; node;
			node = xml_walk(conditions, node)) {
		span_t id = xml_attribute(node, S("id"));

		if(xml_is(node, S("except"))
				&& (id.len || !xml_attribute(node, S("domain")).len))
			document_uri(report, node, id);
	}
}

static void read_rule(report_t *report, const xml_t *node, ruleset_t *ruleset)
{
	rule_t *rule = PUSH(report->arena, ruleset->rules, ruleset->count);
	uint64_t withheld = 0;

	if(!rule)
		return;
	rule->conditions = xml_find(node, S("conditions"));
	XML_EACH(actions, node, S("actions"))
		read_actions(report, actions, &rule->rights, &withheld);
	rule->rights &= ~withheld;
	check_identities(report, rule->conditions);
	/* RFC 4745 section 6.1: a condition that we do not know is false. */
	for(const xml_t *c = rule->conditions ? rule->conditions->first : NULL; c;
			c = c->next)
		if(!is_known_condition(c)) {
			warn(report, node,
					CAT(report->arena, S("unknown condition <"), c->name,
							S(">")));
			rule->rights = 0;
		}
}

ruleset_t ruleset_read(report_t *report, const xml_t *parent)
{
	ruleset_t ruleset = {0};

	XML_EACH(rules, parent, S("ruleset"))
		XML_EACH(rule, rules, S("rule"))
			read_rule(report, rule, &ruleset);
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
