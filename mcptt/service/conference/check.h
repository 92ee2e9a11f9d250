/* Subscriptions to a group call's participants: TS 24.379 10.1.3. */
#ifndef MCPTT_SERVICE_CONFERENCE_CHECK_H
#define MCPTT_SERVICE_CONFERENCE_CHECK_H

#include "mcptt/core/request.h"
#include "mcptt/format/group.h"

/* In every role on its way that is ours. It leaves call facts. */
bool conference_authorise(request_t *r);

/* Whether the group lets the member see its participants; and those of them who
 * have asked for privacy. `member` may be NULL. */
bool member_sees_conference(const member_t *member);
bool member_sees_hidden(ctx_t *ctx, const member_t *member, span_t user);

/* The same for a group that the call of `group` is merged with. */
bool partner_sees_conference(ctx_t *ctx, span_t group, span_t partner);

#endif
