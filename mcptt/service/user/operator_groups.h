/* Affiliating and deaffiliating a user at an operator's command. */
#ifndef MCPTT_SERVICE_USER_OPERATOR_GROUPS_H
#define MCPTT_SERVICE_USER_OPERATOR_GROUPS_H

#include "mcptt/format/service.h"
#include "mcptt/store/ctx.h"

typedef struct
{
	int status; /* 200, or nothing has changed and `why` says why not */
	span_t why;
	size_t clients; /* how many the command was about */
	bool waits;		/* another server has yet to confirm the affiliation */
} group_change_t;

/* Each acts as a PUBLISH would, for all of the user's clients that are signed on
 * here. */
group_change_t user_affiliate(
		ctx_t *ctx, const service_t *service, span_t id, span_t group);
group_change_t user_deaffiliate(
		ctx_t *ctx, const service_t *service, span_t id, span_t group);

#endif
