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
