/* The rights that a document's ruleset grants (RFC 4745). An element that is
 * absent, malformed or in a vendor's namespace grants nothing. */
#ifndef MCPTT_FORMAT_RIGHTS_H
#define MCPTT_FORMAT_RIGHTS_H

#include "mcptt/format/vocabulary.h"

/* The numbers are stored: add at the end. */
typedef enum
{
	/* User profile, TS 24.484 8.3 and 10.3 */
	MAY_CALL_PRIVATELY,
	MAY_COMMENCE_AUTOMATICALLY,
	MAY_COMMENCE_MANUALLY,
	MAY_FORCE_ANSWER,
	MAY_CALL_ANY_USER,
	MAY_CALL_FIRST_TO_ANSWER,
	MAY_BE_CALLED,
	MAY_BE_CALLED_BY_ANY_USER,
	MAY_EMERGENCY_PRIVATE,
	MAY_CANCEL_EMERGENCY_PRIVATE,
	MAY_EMERGENCY_GROUP,
	MAY_CANCEL_EMERGENCY_GROUP,
	MAY_IMMINENT_PERIL, /* the group document has the same name */
	MAY_CANCEL_IMMINENT_PERIL,
	MAY_ALERT,
	MAY_CANCEL_ALERT,
	MAY_SEE_NON_ACKNOWLEDGED,
	MAY_SEE_AFFILIATIONS,
	MAY_AFFILIATE_OTHERS,
	MAY_SUBSCRIBE_TO_LOCATION,
	MAY_SEND_DATA,
	MAY_GET_DATA_FROM_ANY_USER,
	/* Group document, TS 24.481 7.2 */
	MAY_INITIATE,
	MAY_JOIN,
	MAY_EMERGENCY_IN_GROUP,
	MAY_ALERT_IN_GROUP,
	MAY_SEE_CONFERENCE,
	MAY_SEND_DATA_IN_GROUP,
	MAY_GET_MEMBER_LIST,
	RIGHT_COUNT
} right_t;

static inline bool rights_have(uint64_t rights, right_t right)
{
	return rights >> right & 1;
}

/* The rights that mean something in each kind of document. */
#define PROFILE_RIGHTS ((1ULL << MAY_INITIATE) - 1)
#define GROUP_RIGHTS (~PROFILE_RIGHTS | 1ULL << MAY_IMMINENT_PERIL)

/* For the vocabulary of a document that has rules. */
extern const term_t ruleset_terms[];
#define RULESET_TERM BRANCH("ruleset", TERM_MANY, ruleset_terms)
#define RULESET_UNUSED " transformations sphere validity from until"

/* The element's name. */
span_t right_name(right_t right);

typedef struct
{
	const xml_t *conditions;
	uint64_t rights;
} rule_t;

typedef struct
{
	rule_t *rules;
	size_t count;
} ruleset_t;

/* Reads the ruleset below `parent`. It warns of a value or a condition that it
 * cannot use, and of a right that is not among those `meant` for this document. */
ruleset_t ruleset_read(report_t *report, const xml_t *parent, uint64_t meant);

/* The union of the rights of all rules that apply to the identity. */
uint64_t ruleset_rights(arena_t *arena, const ruleset_t *ruleset,
		span_t identity, bool list_member);

/* The rights that every list member has, whatever its identity. Rules with an
 * <except> do not count. */
uint64_t ruleset_common_rights(arena_t *arena, const ruleset_t *ruleset);

#endif
