/* RPC commands about documents and users. */
#include "mcptt/kamailio/private.h"

#include "mcptt/check/entitlement.h"
#include "mcptt/check/private.h"
#include "mcptt/format/settings.h"
#include "mcptt/service/dispatch.h"
#include "mcptt/service/users.h"

void rpc_reload(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	loaded_t loaded = documents_load(&ctx, config.documents,
			config.token_keys.items, config.token_keys.count);
	if(loaded.error.len) {
		port_log(SAY_ERROR, CAT(ctx.arena, S("the documents in force stay: "),
									loaded.error));
		rpc->fault(c, 500, "%.*s", (int)loaded.error.len, loaded.error.s);
	} else {
		void *result = rpc_new_struct(rpc, c);

		dispatch_reloaded(&ctx);
		rpc_number(rpc, result, "profiles", loaded.profiles);
		rpc_number(rpc, result, "groups", loaded.groups);
		rpc_number(rpc, result, "configurations", loaded.configurations);
		rpc_number(rpc, result, "warnings", loaded.warnings);
	}
	work_end(&ctx);
}

static void report_status(rpc_t *rpc, void *c, int status)
{
	if(status != 200)
		rpc->fault(c, status, "%s", user_status_text(status));
}

void rpc_bind(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t identity = rpc_argument(rpc, c, &ctx);
	span_t id = rpc_argument(rpc, c, &ctx);
	span_t answer_mode = NO_SPAN, option;
	const service_t *service = MCPTT;
	uint64_t seconds = 0;

	span_number(rpc_argument(rpc, c, &ctx), UINT64_MAX, &seconds);
	while(service && (option = rpc_argument(rpc, c, &ctx)).len) {
		if(answer_mode_named(option).len)
			answer_mode = answer_mode_named(option);
		else
			service = service_named(option);
	}
	if(service)
		report_status(rpc, c,
				user_bind(&ctx, service, identity, id, seconds, answer_mode));
	else
		rpc->fault(c, 400, "Expected mcptt, mcdata, automatic or manual");
	work_end(&ctx);
}

static void end_by(
		rpc_t *rpc, void *c, int (*end)(ctx_t *, const service_t *, span_t))
{
	ctx_t ctx = work_begin();
	span_t identity;
	const service_t *service = rpc_identity(rpc, c, &ctx, &identity);

	if(service)
		report_status(rpc, c, end(&ctx, service, identity));
	work_end(&ctx);
}

void rpc_unbind(rpc_t *rpc, void *c)
{
	end_by(rpc, c, user_unbind);
}

void rpc_log_off(rpc_t *rpc, void *c)
{
	end_by(rpc, c, user_log_off);
}

void rpc_may_call(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t caller = rpc_argument(rpc, c, &ctx);
	span_t targets = rpc_argument(rpc, c, &ctx);
	request_t r;

	if(private_imagine(&ctx, caller, targets, rpc_argument(rpc, c, &ctx), &r)) {
		void *result = rpc_new_struct(rpc, c);

		rpc_flag(rpc, result, "allowed",
				user_is_barred(&ctx, caller) ? sign_on_is_barred(&r, caller)
											 : private_authorise(&r));
		if(r.verdict.status)
			rpc_number(rpc, result, "status", (uint64_t)r.verdict.status);
		if(r.verdict.warning.code)
			rpc_number(rpc, result, "code",
					(uint64_t)warning_number(&r.verdict.warning));
		rpc_text(rpc, result, "clause",
				span_or(r.verdict.clause, S("24.379 11.1.1.3.1.1")));
		rpc_text(rpc, result, "why",
				span_or(r.verdict.why, S("every check passed")));
		rpc_flag(rpc, result, "signed_on", user_get(&ctx, MCPTT, caller).count);
	} else {
		rpc->fault(c, 400,
				"Expected an MCPTT ID, comma-separated targets, and perhaps "
				"auto, manual or force");
	}
	work_end(&ctx);
}
