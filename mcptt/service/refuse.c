#include "mcptt/service/refuse.h"

#include "mcptt/base/port.h"
#include "mcptt/service/outbox.h"

void refuse(request_t *r)
{
	sip_t response;

	if(ctx_failed(r->ctx))
		request_fail(r, S("out of memory"));
	port_log(SAY_NOTICE, CAT(r->arena, S("refused "), r->sip.method, S(": "),
								 verdict_describe(r->arena, &r->verdict)));
	if(sip_is(&r->sip, S("ACK")))
		return;
	response = verdict_response(r->arena, &r->verdict);
	response.method = r->sip.method;
	response.transaction = r->sip.transaction;
	outbox_response(r->ctx, &response);
}
