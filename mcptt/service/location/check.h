/* The checks of location subscriptions (TS 24.379 13.2.6) and reports
 * (13.2.4). */
#ifndef MCPTT_SERVICE_LOCATION_CHECK_H
#define MCPTT_SERVICE_LOCATION_CHECK_H

#include "mcptt/core/request.h"
#include "mcptt/service/location/body_info.h"

/* The most targets in one SUBSCRIBE. A group counts as one. */
#define MAX_LOCATION_TARGETS 256

typedef struct
{
	span_t users, groups; /* lists of the targets of a SUBSCRIBE */
	location_info_t info; /* the body of a MESSAGE */
} location_facts_t;

DECLARE_FINDINGS(location_facts, location_facts_t);

/* Whether a MESSAGE is about location alone. An emergency alert carries a
 * report too, and does not count. */
bool is_location_message(request_t *r);

/* Checks a SUBSCRIBE or a report. False leaves a verdict. */
bool location_authorise(request_t *r);

/* Whether the user's location configuration lets it subscribe. */
bool location_config_grants(ctx_t *ctx, span_t user);

/* Whether `limit`, a list from the script, names the user or a group of which
 * the user is a member. An empty list admits everybody. */
bool location_limit_has(ctx_t *ctx, span_t limit, span_t user);

#endif
