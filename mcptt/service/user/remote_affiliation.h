/* Affiliation to the groups of another controlling function (TS 24.379 9.2.2.2.6
 * and 9.2.2.2.7). For each such group we publish until that server has what the
 * user's clients want, and subscribe to learn when it no longer does. */
#ifndef MCPTT_SERVICE_USER_REMOTE_AFFILIATION_H
#define MCPTT_SERVICE_USER_REMOTE_AFFILIATION_H

#include "mcptt/service/user/change.h"
#include "mcptt/core/subscriber.h"

/* Starts, updates and ends the user's remote affiliations. Call it within the
 * change, before the user is stored. */
void remote_affiliations_update(user_change_t *change);

/* These take the final response to our PUBLISH, and the lack of one. */
void remote_affiliation_response(ctx_t *ctx, const sip_t *response);
void remote_affiliation_alarm(ctx_t *ctx, span_t id);

extern const listener_t affiliation_listener;

/* The PUBLISH requests in flight. */
extern kind_t publications;

#endif
