/* Affiliation to the groups of another controlling function (TS 24.379
 * 9.2.2.2.6 and 9.2.2.2.7). A link publishes until that server has what the
 * user's clients want, and subscribes to learn when it no longer does. */
#ifndef MCPTT_SERVICE_USER_REMOTE_AFFILIATION_H
#define MCPTT_SERVICE_USER_REMOTE_AFFILIATION_H

#include "mcptt/service/user/change.h"
#include "mcptt/core/subscriber.h"

/* Before the user is stored. */
void remote_affiliations_update(user_change_t *change);

/* The final response to a link's PUBLISH, and the lack of one. */
void remote_affiliation_response(ctx_t *ctx, const sip_t *response);
void remote_affiliation_alarm(ctx_t *ctx, span_t id);

extern const listener_t affiliation_listener;

/* The PUBLISH requests in flight. */
extern kind_t publications;

#endif
