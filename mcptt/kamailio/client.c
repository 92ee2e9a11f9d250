/* Sends requests of our own through tm, and dispatches their responses. */
#include "mcptt/kamailio/internal.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/core/dialog.h"

/* The bytes that tm adds: Via, Max-Forwards, CSeq, Content-Length, and the
 * header names. */
#define OTHER_HEADERS_SIZE 330
#define DATAGRAM_SIZE 65000

/* The transaction's request as tm sent it: method, headers and body. */
static sip_t request_of(arena_t *arena, const tm_cell_t *cell)
{
	sip_t request = {.body = {cell->uac[0].request.buffer,
							 (size_t)cell->uac[0].request.buffer_len}};
	span_t line = span_cut(&request.body, '\n');

	request.method = span_cut(&line, ' ');
	headers_read(arena, &request.body, &request.headers);
	return request;
}

/* When tm gives up there is no response, so we make one from the request. */
static bool imagine_response(
		arena_t *arena, const tm_cell_t *cell, int status, sip_t *response)
{
	sip_t request = request_of(arena, cell);
	headers_t headers = request.headers;
	uint64_t number = 0;

	*response = (sip_t){.method = request.method, .status = status};
	for(size_t i = 0; i < headers.count; i++) {
		span_t value = headers.items[i].value;

		if(span_is(headers.items[i].name, S("From")))
			value_param(value, S("tag"), &response->from_tag);
		else if(span_is(headers.items[i].name, S("CSeq")))
			span_number(span_cut(&value, ' '), UINT32_MAX, &number);
	}
	response->cseq = (uint32_t)number;
	return response->from_tag.len;
}

static void on_response(tm_cell_t *cell, int type, struct tmcb_params *event)
{
	bool real = event->rpl && event->rpl != FAKED_REPLY;
	ctx_t ctx;
	sip_t request, response;

	/* An INVITE's real responses have all passed as TMCB_LOCAL_RESPONSE_IN. */
	if(real && is_invite(cell) && type == TMCB_LOCAL_COMPLETED)
		return;
	if(real)
		keep_cancellable(cell);
	ctx = work_begin();
	if(real ? message_read(ctx.arena, event->rpl, event->rpl->buf, &response)
			: imagine_response(ctx.arena, cell, event->code, &response)) {
		response.transaction = transaction_handle(cell);
		if(response.status >= 300 && sip_is(&response, S("MESSAGE"))) {
			request = request_of(ctx.arena, cell);
			response.request = &request;
		}
		dispatch_response(&ctx, &response);
	}
	work_end(&ctx);
}

void late_response(sip_msg_t *msg)
{
	ctx_t ctx = work_begin();
	sip_t response;

	if(message_read(ctx.arena, msg, msg->buf, &response))
		dispatch_response(&ctx, &response);
	work_end(&ctx);
}

void port_cancel(uint64_t transaction)
{
	tm_cell_t *cell = transaction_take(transaction);

	/* tm has not yet noted the 1xx that it is showing us, and will send the CANCEL
	 * when it does. */
	if(cell)
		tm_api.cancel_all_uacs(cell, cell == tm_api.t_gett()
											 ? F_CANCEL_B_FORCE_RETR
											 : F_CANCEL_B_FORCE_C);
	transaction_leave(cell);
}

static span_t bracketed(arena_t *arena, span_t uri)
{
	buf_t out = BUF(arena);

	buf_char(&out, '<');
	buf_line(&out, uri);
	buf_char(&out, '>');
	return buf_span(&out);
}

static size_t size_of(const sip_t *request)
{
	size_t size = OTHER_HEADERS_SIZE + request->uri.len + request->from.len
				  + request->from_tag.len + request->to.len
				  + request->to_tag.len + request->call_id.len
				  + request->contact.params.len + request->contact.features.len
				  + request->body.len;

	for(size_t i = 0; i < request->headers.count; i++)
		size += request->headers.items[i].name.len
				+ request->headers.items[i].value.len + strlen(": \r\n");
	return size;
}

bool port_request(ctx_t *ctx, const sip_t *request)
{
	size_t size = size_of(request);
	way_t way = way_out(ctx, request, size);
	str method = to_str(request->method), body = to_str(request->body);
	str headers = to_str(message_lines(ctx->arena, request, &way.contact));
	dlg_t dialog = {
			.id = {.call_id = to_str(request->call_id),
					.rem_tag = to_str(request->to_tag),
					.loc_tag = to_str(request->from_tag)},
			.loc_seq = {request->cseq, 1},
			.loc_uri = to_str(bracketed(ctx->arena, request->from)),
			.rem_uri = to_str(bracketed(ctx->arena, request->to)),
			.rem_target = to_str(request->uri),
			.dst_uri = to_str(way.hop),
			.send_sock = way.forced,
	};
	bool followed = tag_kind(request->from_tag) && !sip_is(request, S("ACK"));
	const socket_info_t *socket = way.forced ? way.forced : way.socket;
	bool fits = size < DATAGRAM_SIZE || (socket && socket->proto != PROTO_UDP);
	uac_req_t uac;

	set_uac_req(&uac, &method, &headers, &body, &dialog,
			sip_is(request, S("INVITE"))
					? TMCB_LOCAL_COMPLETED | TMCB_LOCAL_RESPONSE_IN
							  | TMCB_DONT_ACK
					: TMCB_LOCAL_COMPLETED,
			followed ? on_response : NULL, NULL);
	if(!ctx_failed(ctx) && socket && fits && request_from(&way.via, &uac) > 0)
		return true;
	port_log(SAY_WARNING,
			CAT(ctx->arena, S("cannot send "), request->method, S(" to "),
					way.hop, fits ? NO_SPAN : S(": too large")));
	return false;
}
