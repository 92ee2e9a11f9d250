/* The checks of a subscription to a group call's participants (TS 24.379 10.1.3). */
#ifndef MCPTT_SERVICE_CONFERENCE_CHECK_H
#define MCPTT_SERVICE_CONFERENCE_CHECK_H

#include "mcptt/core/request.h"
#include "mcptt/format/group.h"

/* Checks the SUBSCRIBE in each role on its way that is ours. It leaves its
 * findings in call_facts(r). */
bool conference_authorise(request_t *r);

/* Whether the member may see the participants; here `member` may be NULL. */
bool member_sees_conference(const member_t *member);
/* Whether the member may also see those who have asked for privacy. */
bool member_sees_hidden(ctx_t *ctx, const member_t *member, span_t user);

/* Whether the server of the group `partner` may see the participants, while the
 * call of `group` is merged with its call. */
bool partner_sees_conference(ctx_t *ctx, span_t group, span_t partner);

#endif
