/* Standalone short data (TS 24.282 9.2.2) and its dispositions (12.2). */
#ifndef MCPTT_SERVICE_SDS_SDS_H
#define MCPTT_SERVICE_SDS_SDS_H

#include "mcptt/service/sds/check.h"
#include "mcptt/service/cluster/record.h"

/* Act on what sds_authorise, or sds_imagine, allowed. */
bool sds_serve(request_t *r);
bool sds_send_for_operator(request_t *r);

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

/* Takes the regroup in another node's share. False if memory is out. */
bool regroup_import(ctx_t *ctx, const shared_state_t *theirs);

#endif
