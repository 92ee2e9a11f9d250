/* The checks of a PUBLISH or SUBSCRIBE about affiliation (TS 24.379 9.2.2,
 * TS 24.282 8.3). */
#ifndef MCPTT_SERVICE_USER_CHECK_AFFILIATION_H
#define MCPTT_SERVICE_USER_CHECK_AFFILIATION_H

#include "mcptt/core/request.h"
#include "mcptt/service/user/body_presence.h"
#include "mcptt/service/user/record.h"

typedef struct affiliation
{
	span_t user;  /* whose affiliations these are */
	span_t group; /* only in a request of another server */
	uint64_t seconds;
	span_t tag; /* SIP-If-Match */
	/* SIP-If-Match has the tag of a removal, so `tag` is empty. */
	bool after_removal;
	bool has_presence;
	presence_t presence;
} affiliation_t;

DECLARE_FINDINGS(affiliation_facts, affiliation_t);

/* Checks a PUBLISH or SUBSCRIBE of presence, in the role that it addresses. */
bool affiliation_authorise(request_t *r);

/* The controlling function of the group, and whether that is us. */
span_t group_controller(arena_t *arena, span_t group);
bool group_is_ours(arena_t *arena, span_t group);

/* The profile's N2, but no more than MAX_AFFILIATIONS_PER_USER. `profile` may be
 * NULL. */
size_t affiliation_limit(const profile_t *profile);

/* Whether SIP-If-Match is absent, or names a publication of that user. */
bool affiliation_tag_matches(const affiliation_t *facts, const user_t *user);

#endif
