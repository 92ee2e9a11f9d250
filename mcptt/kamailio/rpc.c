/* Arguments and results of RPC commands. */
#include "mcptt/kamailio/private.h"

void *rpc_new_struct(rpc_t *rpc, void *c)
{
	void *object = NULL;

	if(rpc->add(c, "{", &object) < 0)
		rpc->fault(c, 500, "Out of memory");
	return object;
}

void rpc_text(rpc_t *rpc, void *object, const char *name, span_t text)
{
	str value = to_str(text);

	if(object && text.len)
		rpc->struct_add(object, "S", name, &value);
}

void rpc_flag(rpc_t *rpc, void *object, const char *name, bool value)
{
	rpc_text(rpc, object, name, value ? S("yes") : S("no"));
}

void rpc_number(rpc_t *rpc, void *object, const char *name, uint64_t number)
{
	/* kamcmd knows no wider type. */
	if(object)
		rpc->struct_add(
				object, "d", name, number < INT_MAX ? (int)number : INT_MAX);
}

span_t rpc_argument(rpc_t *rpc, void *c, ctx_t *ctx)
{
	str text = STR_NULL;

	return rpc->scan(c, "*.S", &text) == 1 ? CAT(ctx->arena, from_str(&text))
										   : NO_SPAN;
}

const service_t *rpc_identity(rpc_t *rpc, void *c, ctx_t *ctx, span_t *identity)
{
	const service_t *service;

	*identity = rpc_argument(rpc, c, ctx);
	service = service_named(span_or(rpc_argument(rpc, c, ctx), MCPTT->name));
	if(service && uri_is_valid(*identity))
		return service;
	rpc->fault(c, 400, "Expected a URI, and perhaps mcptt or mcdata");
	return NULL;
}

void rpc_list(rpc_t *rpc, void *object, const char *name, span_t list)
{
	void *array;

	if(!object || rpc->struct_add(object, "[", name, &array) < 0)
		return;
	LIST_EACH(item, list) {
		str text = to_str(item);

		rpc->array_add(array, "S", &text);
	}
}

void rpc_each(rpc_t *rpc, void *c, char kind,
		void (*show)(rpc_t *rpc, void *c, ctx_t *ctx, span_t id))
{
	ctx_t ctx = work_begin();
	keys_t ids = alarm_ids(&ctx, kind);

	for(size_t i = 0; i < ids.count; i++) {
		ctx_t child = ctx_child(&ctx);

		show(rpc, c, &child, ids.items[i]);
		ctx_end(&child);
	}
	work_end(&ctx);
}

uint64_t rpc_time_left(const ctx_t *ctx, uint64_t time)
{
	return time > ctx->now ? (time - ctx->now + 999) / SECONDS(1) : 0;
}
