/* The script's functions about short data. */
#include "mcptt/kamailio/internal.h"

#include "mcptt/base/port.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/service/sds/sds.h"

static int finish(ctx_t *ctx, span_t function, verdict_t verdict)
{
	if(verdict.status)
		port_log(SAY_ERROR, CAT(ctx->arena, function, S(": "), verdict.why));
	work_end(ctx);
	return verdict.status ? -1 : 1;
}

int ki_regroup(sip_msg_t *msg, str *id, str *preconfigured, str *listed)
{
	ctx_t ctx = work_begin();

	(void)msg;
	return finish(&ctx, S("mcptt_regroup"),
			regroup_create(&ctx, from_str(id), from_str(preconfigured),
					from_str(listed)));
}

int ki_remove_regroup(sip_msg_t *msg, str *id)
{
	ctx_t ctx = work_begin();

	(void)msg;
	return finish(&ctx, S("mcptt_remove_regroup"),
			regroup_remove(&ctx, from_str(id)));
}
