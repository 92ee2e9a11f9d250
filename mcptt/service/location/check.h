/* Location subscriptions (TS 24.379 13.2.6) and reports (13.2.4). */
#ifndef MCPTT_SERVICE_LOCATION_CHECK_H
#define MCPTT_SERVICE_LOCATION_CHECK_H

#include "mcptt/core/request.h"
#include "mcptt/service/location/body_info.h"

/* In one SUBSCRIBE; a group counts as one. */
#define MAX_LOCATION_TARGETS 256

typedef struct
{
	span_t users, groups; /* lists of the targets of a SUBSCRIBE */
	location_info_t info; /* of a MESSAGE */
} location_facts_t;

DECLARE_FINDINGS(location_facts, location_facts_t);

/* Whether a MESSAGE is about location alone; an alert carries a report too. */
bool is_location_message(request_t *r);

/* For either kind of request. */
bool location_authorise(request_t *r);

/* Whether the user's location configuration lets it subscribe. */
bool location_config_grants(ctx_t *ctx, span_t user);

/* Whether a script's limit has the user, or a group that it is a member of.
 * An empty list is no limit. */
bool location_limit_has(ctx_t *ctx, span_t limit, span_t user);

#endif
