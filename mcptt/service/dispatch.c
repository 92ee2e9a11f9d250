#include "mcptt/service/dispatch.h"

#include "mcptt/service/originate.h"
#include "mcptt/service/outbox.h"
#include "mcptt/service/relay.h"
#include "mcptt/service/users.h"
#include "mcptt/store/relay.h"

bool dispatch_serve(request_t *r)
{
	procedure_t allowed = r->allowed;

	r->allowed = PROCEDURE_UNKNOWN;
	if(allowed == PROCEDURE_PRIVATE)
		return originate_call(r);
	if(!r->verdict.status)
		request_refuse(r, 500, WARN_NONE, S("script"),
				S("the script acts on a request that no check has allowed"));
	return false;
}

bool dispatch_in_dialog(request_t *r)
{
	return relay_request(r, relay_find(r->ctx, &r->sip));
}

bool dispatch_alarm(ctx_t *ctx)
{
	span_t id;
	char kind;

	if(!alarm_take(ctx, &kind, &id))
		return false;
	switch(kind) {
		case KIND_RELAY:
			task_run(ctx, relay_alarm, id);
			break;
		case KIND_USER:
			task_run(ctx, user_tidy, id);
			break;
		default:
			alarm_clear(ctx, kind, id);
	}
	return true;
}
