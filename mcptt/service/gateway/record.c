/* Keeps the index of the phones' users who are in the emergency state. */
#include "mcptt/service/gateway/record.h"

#include "mcptt/base/port.h"
#include "mcptt/base/uri.h"
#include "mcptt/store/index.h"

#define EMERGENCIES S("gateway emergencies")

bool phone_is_in_emergency(ctx_t *ctx, span_t user)
{
	return index_has(ctx, EMERGENCIES, uri_key(ctx->arena, user));
}

bool phone_set_emergency(ctx_t *ctx, span_t user, bool set)
{
	bool was = phone_is_in_emergency(ctx, user);

	if(was == set)
		return was;
	(set ? index_add : index_remove)(
			ctx, EMERGENCIES, uri_key(ctx->arena, user));
	port_log(SAY_NOTICE, CAT(ctx->arena, S("the emergency state of "), user,
								 set ? S(" is set") : S(" is cleared")));
	return was;
}

int phone_cancel_emergency(ctx_t *ctx, span_t user)
{
	bool was_set;

	change_begin(ctx, LOCK_SESSION, uri_key(ctx->arena, user));
	was_set = phone_set_emergency(ctx, user, false);
	return !change_end(ctx) ? 500 : was_set ? 200 : 404;
}
