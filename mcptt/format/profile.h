/* What we keep of a user profile: TS 24.484 8.3 (MCPTT) and 10.3 (MCData). */
#ifndef MCPTT_FORMAT_PROFILE_H
#define MCPTT_FORMAT_PROFILE_H

#include "mcptt/format/rights.h"
#include "mcptt/format/service.h"

typedef struct
{
	span_t id;
	uint64_t index;
	bool preselected;
	bool disabled; /* and so without rights */
	uint64_t rights;
	span_t participant_type;

	/* Lists of identities. */
	span_t callees, callers, implicit_groups;

	/* The one target that is allowed; empty if the user may choose. */
	span_t emergency_callee, emergency_group, peril_group, alert_group;

	uint64_t max_affiliations, max_group_calls, max_clients, max_data;
} profile_t;

/* Stands in for a missing document: no identity, no rights, no limits. */
extern const profile_t no_profile;

extern const vocabulary_t profile_vocabulary;

profile_t profile_read(
		report_t *report, const service_t *service, const xml_t *root);

/* Whether the private call list limits whom the user may call; and whether it lets
 * the user call this one. */
bool profile_limits_callees(const profile_t *profile);
bool profile_may_call(arena_t *arena, const profile_t *profile, span_t callee);

/* Whether the profile's incoming private call list admits the caller. */
bool profile_takes_calls_from(
		arena_t *arena, const profile_t *profile, span_t caller);

#endif
