/* The actions and alarms of standalone short data (TS 24.282 9.2.2) and of its
 * dispositions (12.2). */
#ifndef MCPTT_SERVICE_SDS_SDS_H
#define MCPTT_SERVICE_SDS_SDS_H

#include "mcptt/core/request.h"

/* These serve a request that sds_authorise, or sds_from_operator, has
 * allowed. */
bool sds_serve(request_t *r);
bool sds_send_for_operator(request_t *r);

/* For the script: serves the request only if it is short data. */
bool sds_deliver(request_t *r);

/* Takes a recipient's final response to our MESSAGE, or the transaction's
 * timeout. */
void delivery_response(ctx_t *ctx, const sip_t *response);

/* The alarms, in order: a stored message expires, TDC1 expires, TDP1 expires,
 * and a backlog may go on. */
void sds_alarm(ctx_t *ctx, span_t id);
void batch_alarm(ctx_t *ctx, span_t id);
void resend_alarm(ctx_t *ctx, span_t id);
void mailing_alarm(ctx_t *ctx, span_t id);

/* For operators. `listed` is comma-separated users. A verdict with status 0 is
 * success. */
verdict_t regroup_create(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t listed);
verdict_t regroup_remove(ctx_t *ctx, span_t id);

/* Replaces a regroup with another node's version, within the group's change. An
 * empty `preconfigured` removes it. */
void regroup_replace(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t members);

#endif
