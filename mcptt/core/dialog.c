/* Makes and updates dialogs and our tags, and routes requests within a
 * dialog. */
#include "mcptt/core/dialog.h"

#include "mcptt/base/uri.h"

#define RECORD dialog_t
kind_t no_record = {.name = SPAN_INIT("n")};

static const field_t fields[] = {FIELD(call_id), FIELD(local), FIELD(local_tag),
		FIELD(remote), FIELD(remote_tag), FIELD(target), FIELD(route),
		FIELD(flow), FIELD(socket), FIELD(advertised), FIELD(local_cseq),
		FIELD(remote_cseq)};
const schema_t dialog_schema = SCHEMA(fields);

span_t tag_new(arena_t *arena, const kind_t *kind)
{
	return CAT(arena, S("mc"), kind->name, S("-"), text_random(arena));
}

const kind_t *tag_kind(span_t tag)
{
	span_t random = span_skip(tag, strlen("mc")), name = span_cut(&random, '-');

	return random.len == RANDOM_TEXT_LENGTH && span_starts(tag, S("mc"))
				   ? kind_named(name)
				   : NULL;
}

span_t session_token(span_t uri)
{
	span_t value;

	if(!uri_param(uri, S("gr"), &value) || !span_starts(value, S(SESSION_MARK)))
		return NO_SPAN;
	return span_skip(value, strlen(SESSION_MARK));
}

dialog_t dialog_offer(const sip_t *request)
{
	return (dialog_t){.call_id = request->call_id,
			.local = request->from,
			.local_tag = request->from_tag,
			.remote = request->to,
			.target = request->uri,
			.flow = request->flow,
			.socket = request->socket,
			.advertised = request->advertised,
			.local_cseq = request->cseq};
}

dialog_t dialog_accept(
		arena_t *arena, const sip_t *request, span_t local_tag, bool symmetric)
{
	dialog_t dialog = {
			.call_id = request->call_id,
			.local = request->to,
			.local_tag = local_tag,
			.remote = request->from,
			.remote_tag = request->from_tag,
			.target = sip_contact(request),
			.route = headers_list(arena, &request->headers, H_RECORD_ROUTE),
			.socket = request->socket,
			.advertised = request->advertised,
			.remote_cseq = request->cseq,
	};
	bool connected = span_find(request->flow, S(";transport="));

	if(request->first_hop ? symmetric || connected
						  : symmetric && !dialog.route.len)
		dialog.flow = request->flow;
	return dialog;
}

void dialog_answered(arena_t *arena, dialog_t *dialog, const sip_t *response,
		span_t record_route)
{
	span_t *hops = NULL;
	size_t count = 0;
	buf_t route = BUF(arena);

	while(record_route.len) {
		span_t hop = value_cut(&record_route, ',');

		if(PUSH(arena, hops, count))
			hops[count - 1] = hop;
	}
	while(count--)
		buf_item(&route, S(","), hops[count]);
	dialog->remote_tag = response->to_tag;
	dialog->route = buf_span(&route);
	dialog->socket = response->socket;
	if(dialog->route.len)
		dialog->flow = NO_SPAN;
	/* A WebSocket client accepts no connections, so its Contact is useless. */
	else if(span_find(response->flow, S(";transport=ws")))
		dialog->flow = response->flow;
	dialog_retarget(dialog, response);
}

bool dialog_matches(const dialog_t *dialog, const sip_t *request)
{
	return span_eq(dialog->call_id, request->call_id)
		   && span_eq(dialog->remote_tag, request->from_tag)
		   && span_eq(dialog->local_tag, request->to_tag);
}

void dialog_retarget(dialog_t *dialog, const sip_t *message)
{
	dialog->target = span_or(sip_contact(message), dialog->target);
	/* A handset that moved, or whose NAT forgot it, comes from a new address. */
	if(dialog->flow.len && (message->status || message->first_hop)) {
		dialog->flow = message->flow;
		dialog->socket = message->socket;
	}
}

void dialog_route(arena_t *arena, const dialog_t *dialog, sip_t *request)
{
	span_t route = dialog->route, rest = route, unused;
	span_t first = value_uri(value_cut(&rest, ','));

	request->uri = dialog->target;
	request->flow = dialog->flow;
	request->socket = dialog->socket;
	request->advertised = span_or(request->advertised, dialog->advertised);
	/* RFC 3261 12.2.1.1: a strict router */
	if(uri_is_sip(first) && !uri_param(first, S("lr"), &unused)) {
		request->uri = request->hop = first;
		route = CAT(arena, rest, rest.len ? S(",<") : S("<"), dialog->target,
				S(">"));
	}
	headers_set(arena, &request->headers, H_ROUTE, route);
}

sip_t dialog_request(arena_t *arena, dialog_t *dialog, span_t method)
{
	sip_t request = {
			.method = method,
			.call_id = dialog->call_id,
			.from = dialog->local,
			.from_tag = dialog->local_tag,
			.to = dialog->remote,
			.to_tag = dialog->remote_tag,
	};

	if(!span_eq(method, S("ACK")))
		dialog->local_cseq++;
	request.cseq = (uint32_t)dialog->local_cseq;
	dialog_route(arena, dialog, &request);
	return request;
}
