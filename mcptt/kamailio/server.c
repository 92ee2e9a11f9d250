/* Server transactions, and responses. */
#include "mcptt/kamailio/private.h"

#include "core/data_lump_rpl.h"

uint64_t transaction_handle(const tm_cell_t *cell)
{
	return (uint64_t)(cell->hash_index + 1) << 32 | cell->label;
}

bool port_accept(ctx_t *ctx, sip_t *request)
{
	tm_cell_t *cell = tm_api.t_gett();

	if(!cell || cell == T_UNDEFINED) {
		int made = tm_api.t_newtran(current_message());

		ctx->arena->failed |= made < 0;
		if(made <= 0)
			return false;
		cell = tm_api.t_gett();
	}
	request->transaction = transaction_handle(cell);
	return true;
}

static bool add_reply_lump(sip_msg_t *msg, span_t text, int kind)
{
	return !text.len || add_lump_rpl(msg, (char *)text.s, (int)text.len, kind);
}

bool port_respond(ctx_t *ctx, const sip_t *response)
{
	sip_msg_t *msg = current_message();
	str reason = to_str(CAT(ctx->arena,
			span_or(response->reason, sip_reason(response->status))));
	span_t headers;

	if(!msg)
		return false;
	headers = message_headers(ctx->arena, response, msg->rcv.bind_address);
	/* With its terminator the phrase is not copied again. */
	reason.len++;
	if(!ctx_failed(ctx) && add_reply_lump(msg, headers, LUMP_RPL_HDR)
			&& add_reply_lump(msg, response->body, LUMP_RPL_BODY))
		return sl_api.freply(msg, response->status, &reason) > 0;
	LM_ERR("out of memory: cannot send %d\n", response->status);
	return false;
}
