/* Server transactions, and responses. */
#include "mcptt/kamailio/private.h"

#include "core/data_lump_rpl.h"

uint64_t transaction_handle(const tm_cell_t *cell)
{
	return (uint64_t)(cell->hash_index + 1) << 32 | cell->label;
}

tm_cell_t *transaction_take(uint64_t handle)
{
	tm_cell_t *current = tm_api.t_gett(), *cell = NULL;
	int branch = tm_api.t_gett_branch();

	/* The look-up makes it tm's current transaction, which it must not be. */
	if(!handle
			|| tm_api.t_lookup_ident(
					   &cell, (unsigned)(handle >> 32) - 1, (unsigned)handle)
					   < 0)
		cell = NULL;
	tm_api.t_sett(current, branch);
	return cell;
}

void transaction_leave(tm_cell_t *cell)
{
	if(cell)
		tm_api.unref_cell(cell);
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

bool port_prepare_response(ctx_t *ctx, const sip_t *response)
{
	sip_msg_t *msg = current_message();
	span_t headers =
			msg ? message_headers(ctx->arena, response, msg->rcv.bind_address)
				: NO_SPAN;

	return msg && !ctx_failed(ctx) && add_reply_lump(msg, headers, LUMP_RPL_HDR)
		   && add_reply_lump(msg, response->body, LUMP_RPL_BODY);
}

/* What the script added with mcptt_add_warn or append_to_reply. */
static void put_scripts_headers(buf_t *out, const sip_t *response)
{
	const sip_msg_t *msg = current_message();

	if(!msg || current_sip()->transaction != response->transaction)
		return;
	for(const struct lump_rpl *lump = msg->reply_lump; lump; lump = lump->next)
		if(lump->flags & LUMP_RPL_HDR)
			buf_put(out, from_str(&lump->text));
}

/* With a To tag of our own, and from any process. */
static bool respond_in(
		ctx_t *ctx, tm_cell_t *cell, const sip_t *response, str *reason)
{
	str body = to_str(response->body), tag = to_str(response->to_tag), headers;
	buf_t lines = BUF(ctx->arena);

	buf_put(&lines, message_headers(ctx->arena, response,
							cell->uas.request->rcv.bind_address));
	put_scripts_headers(&lines, response);
	headers = to_str(buf_span(&lines));
	if(ctx_failed(ctx) || cell->uas.status >= 200)
		return false;
	/* t_reply_with_body drops a reference. */
	atomic_inc(&cell->ref_count);
	return tm_api.t_reply_with_body(cell, (unsigned)response->status, reason,
				   &body, &headers, &tag)
		   > 0;
}

bool port_respond(ctx_t *ctx, const sip_t *response)
{
	str reason = to_str(CAT(ctx->arena,
			span_or(response->reason, sip_reason(response->status))));
	bool sent;

	if(response->to_tag.len) {
		tm_cell_t *cell = transaction_take(response->transaction);

		sent = cell && respond_in(ctx, cell, response, &reason);
		transaction_leave(cell);
		return sent;
	}
	/* With its terminator the phrase is not copied again. */
	reason.len++;
	if(port_prepare_response(ctx, response))
		return sl_api.freply(current_message(), response->status, &reason) > 0;
	LM_ERR("out of memory: cannot send %d\n", response->status);
	return false;
}
