/* What the script can say and do about a location subscription. */
#ifndef MCPTT_SERVICE_LOCATION_SCRIPT_H
#define MCPTT_SERVICE_LOCATION_SCRIPT_H

#include "mcptt/core/request.h"

/* The routing script calls these. `targets` is a comma-separated list of users
 * and groups. */
bool location_check_and_subscribe(request_t *r);
bool location_allow(request_t *r);
bool location_limit(request_t *r, span_t targets);

bool location_is_allowed_by_script(const request_t *r);

/* Whether the script has set a limit. If so, gives it as a list, which may be empty. */
bool location_limit_of_script(const request_t *r, span_t *limit);

#endif
