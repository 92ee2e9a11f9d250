/* Requests of our own. */
#include "mcptt/kamailio/private.h"

#include "core/forward.h"
#include "core/parser/parse_uri.h"
#include "core/resolve.h"
#include "core/tcp_conn.h"
#include "core/tcp_server.h"

static bool flow_is_open(span_t flow)
{
	struct tcp_connection *connection;
	struct sip_uri uri;
	ip_addr_t *address;

	if(!flow.len || parse_uri((char *)flow.s, (int)flow.len, &uri) < 0)
		return false;
	if(uri.proto == PROTO_NONE || uri.proto == PROTO_UDP
			|| uri.proto == PROTO_SCTP)
		return true;
	address = uri.host.s[0] == '[' ? str2ip6(&uri.host) : str2ip(&uri.host);
	connection = address && !tcp_disable
						 ? tcpconn_get(0, address, uri.port_no, NULL, 0)
						 : NULL;
	if(connection)
		tcpconn_put(connection);
	return connection;
}

span_t first_hop(const sip_t *request)
{
	if(flow_is_open(request->flow))
		return request->flow;
	return span_or(request->hop,
			span_or(value_uri(sip_header(request, H_ROUTE)), request->uri));
}

static span_t bracketed(arena_t *arena, span_t uri)
{
	buf_t out = BUF(arena);

	buf_char(&out, '<');
	buf_line(&out, uri);
	buf_char(&out, '>');
	return buf_span(&out);
}

bool port_request(ctx_t *ctx, const sip_t *request)
{
	span_t hop = first_hop(request);
	socket_info_t *socket =
			span_eq(hop, request->flow) ? socket_named(request->socket) : NULL;
	str method = to_str(request->method), body = to_str(request->body);
	str headers = to_str(message_headers(ctx->arena, request, socket));
	dlg_t dialog = {
			.id = {.call_id = to_str(request->call_id),
					.rem_tag = to_str(request->to_tag),
					.loc_tag = to_str(request->from_tag)},
			.loc_seq = {request->cseq, 1},
			.loc_uri = to_str(bracketed(ctx->arena, request->from)),
			.rem_uri = to_str(bracketed(ctx->arena, request->to)),
			.rem_target = to_str(request->uri),
			.dst_uri = to_str(hop),
			.send_sock = socket,
	};
	uac_req_t uac;

	set_uac_req(&uac, &method, &headers, &body, &dialog, 0, NULL, NULL);
	if(!ctx_failed(ctx) && tm_api.t_uac(&uac) > 0)
		return true;
	port_log(SAY_WARNING, CAT(ctx->arena, S("cannot send "), request->method,
								  S(" to "), hop));
	return false;
}
