/* Standalone short data (TS 24.282 9.2.2) and its dispositions (12.2). */
#ifndef MCPTT_SERVICE_SDS_SDS_H
#define MCPTT_SERVICE_SDS_SDS_H

#include "mcptt/core/request.h"

/* Act on what sds_authorise, or sds_imagine, allowed. */
bool sds_serve(request_t *r);
bool sds_send_for_operator(request_t *r);

/* For the script: serves the request only if it is short data. */
bool sds_deliver(request_t *r);

/* The final response of a recipient, or the lack of one. */
void delivery_response(ctx_t *ctx, const sip_t *response);

/* The end of a stored message, of TDC1 and of TDP1. */
void sds_alarm(ctx_t *ctx, span_t id);
void batch_alarm(ctx_t *ctx, span_t id);
void resend_alarm(ctx_t *ctx, span_t id);
void mailing_alarm(ctx_t *ctx, span_t id);

/* For operators. `listed` is comma-separated. A status of 0 is success. */
verdict_t regroup_create(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t listed);
verdict_t regroup_remove(ctx_t *ctx, span_t id);

/* Within the group's change: takes a regroup as another node has it. An empty
 * `preconfigured` removes it. */
void regroup_replace(
		ctx_t *ctx, span_t id, span_t preconfigured, span_t members);

#endif
