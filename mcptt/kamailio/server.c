/* Makes and holds tm's server transactions, and sends our responses in them. */
#include "mcptt/kamailio/internal.h"

#include "core/data_lump_rpl.h"
#include "core/timer.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/service/call/parameters.h"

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
	/* An ACK that matches nothing makes no transaction. */
	if(cell && cell != T_UNDEFINED)
		request->transaction = transaction_handle(cell);
	return true;
}

static bool add_reply_lump(sip_msg_t *msg, span_t text, int kind)
{
	return !text.len || add_lump_rpl(msg, (char *)text.s, (int)text.len, kind);
}

static span_t response_lines(
		arena_t *arena, const sip_t *response, const sip_msg_t *request)
{
	address_t address = {0};

	if(response->contact.wanted && request->rcv.bind_address)
		address = address_at_receipt(arena, request, response->advertised);
	return message_lines(arena, response, &address);
}

bool port_prepare_response(ctx_t *ctx, const sip_t *response)
{
	sip_msg_t *msg = current_message();
	span_t headers = msg ? response_lines(ctx->arena, response, msg) : NO_SPAN;

	return msg && !ctx_failed(ctx) && add_reply_lump(msg, headers, LUMP_RPL_HDR)
		   && add_reply_lump(msg, response->body, LUMP_RPL_BODY);
}

/* What the script added with mcptt_add_warn or append_to_reply. */
static void put_scripts_headers(buf_t *out, uint64_t transaction)
{
	const sip_msg_t *msg = current_message();

	if(!msg || current_sip()->transaction != transaction)
		return;
	for(const struct lump_rpl *lump = msg->reply_lump; lump; lump = lump->next)
		if(lump->flags & LUMP_RPL_HDR)
			buf_put(out, from_str(&lump->text));
}

static bool reply(ctx_t *ctx, tm_cell_t *cell, const sip_t *response)
{
	str reason =
			to_str(span_or(response->reason, sip_reason(response->status)));
	str body = to_str(response->body), tag = to_str(response->to_tag), headers;
	buf_t lines = BUF(ctx->arena);

	buf_put(&lines, response_lines(ctx->arena, response, cell->uas.request));
	put_scripts_headers(&lines, response->transaction);
	headers = to_str(buf_span(&lines));
	if(ctx_failed(ctx))
		return false;
	/* tm would forget the transaction, and stop repeating the 2xx, after 5 s.
	 * It leaves a running timer alone, and frees no cell that we still hold. */
	if(is_invite(cell) && status_is_success(response->status))
		timer_add(&cell->wait_timer,
				S_TO_TICKS((ticks_t)call_parameters.ack_timeout + 1));
	/* t_reply_with_body drops a reference, unless it cannot build the message.
	 * It drops it too if tm's own 487 has just come first. */
	atomic_inc(&cell->ref_count);
	if(tm_api.t_reply_with_body(
			   cell, (unsigned)response->status, &reason, &body, &headers, &tag)
			> 0)
		return true;
	if(cell->uas.status < 200 && cell->uas.status < (unsigned)response->status)
		atomic_dec(&cell->ref_count);
	return false;
}

static sip_t lack_of_memory(ctx_t *ctx, span_t tag)
{
	sip_t response = {.status = 500, .to_tag = tag};

	ctx->arena->failed = false;
	retry_later_in(ctx->arena, &response.headers);
	return response;
}

/* tm needs shared memory even for a refusal, and a stateless one needs none. It can
 * only answer the request that the script is routing. */
static void refuse_without_tm(
		ctx_t *ctx, const tm_cell_t *cell, const sip_t *refusal)
{
	str reason = to_str(sip_reason(refusal->status));

	if(current_message()
			&& current_sip()->transaction == transaction_handle(cell)
			&& port_prepare_response(ctx, refusal))
		sl_api.sreply(current_message(), refusal->status, &reason);
}

/* Responds with a To tag of our own, from any process. t_reply_with_body hangs
 * its lumps on the shared request, so only one may run at a time. */
static bool respond_in(ctx_t *ctx, tm_cell_t *cell, const sip_t *response)
{
	bool sent;

	port_lock(LOCK_REPLY, cell->hash_index);
	if(cell->uas.status >= 200) {
		sent = response->status < 200 && cell->uas.status < 300;
	} else if(!(sent = reply(ctx, cell, response))) {
		sip_t refusal = lack_of_memory(ctx, response->to_tag);

		if(!reply(ctx, cell, &refusal))
			refuse_without_tm(ctx, cell, &refusal);
	}
	port_unlock(LOCK_REPLY, cell->hash_index);
	return sent;
}

/* The record's service is told before the 487 is sent. Otherwise, if it was
 * just sending a 200, it would take the ACK of the 487 for that of its 200. */
static void terminate_request(tm_cell_t *cell, span_t tag)
{
	ctx_t owner = work_begin(), own = work_begin();
	uint64_t cseq = 0;

	span_number(
			from_str(&get_cseq(cell->uas.request)->number), UINT32_MAX, &cseq);
	port_lock(LOCK_REPLY, cell->hash_index);
	if(cell->uas.status < 200) {
		dispatch_unanswered(&owner, tag, (uint32_t)cseq);
		reply(&own, cell, &(sip_t){.status = 487, .to_tag = tag});
	}
	port_unlock(LOCK_REPLY, cell->hash_index);
	work_end(&own);
	work_end(&owner);
}

static void on_cancel(tm_cell_t *cell, int type, struct tmcb_params *event)
{
	(void)type;
	terminate_request(cell, span_of(*event->param));
}

/* A script that calls t_check_trans on an ACK never gets to show it to us. */
static void on_ack(tm_cell_t *cell, int type, struct tmcb_params *event)
{
	ctx_t ctx = work_begin();
	sip_t ack;

	(void)type;
	if(cell->uas.status < 300
			&& message_read(ctx.arena, event->req, event->req->buf, &ack)) {
		request_t r = request_new(&ctx, &ack);

		/* tm absorbs this ACK, even if its Route leads through our gateway. */
		headers_remove(&r.sip.headers, H_ROUTE);
		r.sip.transaction = transaction_handle(cell);
		dispatch_in_dialog(&r);
	}
	work_end(&ctx);
}

/* Keeps the request that is being routed open after the script has ended. */
static void keep_open(tm_cell_t *cell)
{
	tm_cell_t *current = tm_api.t_gett();
	int unused;

	/* Finding it again is the only way to tell tm that it is taken care of. */
	if(current == cell && current_message()
			&& tm_api.t_lookup_request(current_message(), 0, &unused) > 0)
		tm_api.unref_cell(tm_api.t_gett());
	tm_api.t_sett(current, T_BR_UNDEFINED);
}

span_t port_hold(ctx_t *ctx)
{
	buf_t lines = BUF(ctx->arena);

	put_scripts_headers(&lines, current_sip()->transaction);
	ask_node_to_wait(current_message(), current_sip());
	keep_open(tm_api.t_gett());
	return buf_span(&lines);
}

/* The same for a request that a CANCEL can end. */
static bool hold(ctx_t *ctx, tm_cell_t *cell, span_t tag)
{
	char *copy = shm_malloc(tag.len + 1);

	keep_open(cell);
	if(copy) {
		memcpy(copy, tag.s, tag.len);
		copy[tag.len] = '\0';
	}
	if(!copy
			|| tm_api.register_tmcb(NULL, cell, TMCB_E2ECANCEL_IN, on_cancel,
					   copy, port_shared_free)
					   <= 0) {
		sip_t refusal = lack_of_memory(ctx, tag);

		port_shared_free(copy);
		respond_in(ctx, cell, &refusal);
		return false;
	}
	if(cell->flags & T_CANCELED)
		terminate_request(cell, tag);
	return true;
}

static bool respond_as_callee(ctx_t *ctx, const sip_t *response)
{
	tm_cell_t *cell = transaction_take(response->transaction);
	/* Take over CANCEL before the first response to an INVITE. Left to itself,
	 * tm would build a 487 from the shared request while our lumps hang on
	 * it. */
	bool holds = response->status == 100
				 || (cell && is_invite(cell) && !cell->uas.status);
	bool sent = cell && (!holds || hold(ctx, cell, response->to_tag));

	if(sent && is_invite(cell) && status_is_success(response->status))
		tm_api.register_tmcb(NULL, cell, TMCB_ACK_NEG_IN, on_ack, NULL, NULL);
	sent = sent && respond_in(ctx, cell, response);
	transaction_leave(cell);
	return sent;
}

void port_acknowledged(uint64_t transaction)
{
	tm_cell_t *cell = transaction_take(transaction);

	if(!cell)
		return;
	/* Back to tm's own, shorter wait. */
	port_lock(LOCK_REPLY, cell->hash_index);
	if(timer_del(&cell->wait_timer) == 0)
		timer_reinit(&cell->wait_timer);
	tm_api.t_release_transaction(cell);
	port_unlock(LOCK_REPLY, cell->hash_index);
	transaction_leave(cell);
}

bool port_respond(ctx_t *ctx, const sip_t *response)
{
	str reason;

	if(response->to_tag.len)
		return respond_as_callee(ctx, response);
	reason = to_str(CAT(ctx->arena,
			span_or(response->reason, sip_reason(response->status))));
	/* With its terminator the phrase is not copied again. */
	reason.len++;
	if(port_prepare_response(ctx, response))
		return sl_api.freply(current_message(), response->status, &reason) > 0;
	LM_ERR("out of memory: cannot send %d\n", response->status);
	return false;
}
