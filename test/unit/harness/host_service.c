/* Implements mcptt/core/port.h and the services' port.h. Like the adapter, it
 * sends nothing for work that has failed. */
#include "test/unit/harness/test.h"

#include "mcptt/service/xcap/port.h"

typedef struct sent
{
	struct sent *next;
	sent_as_t kind;
	sip_t message;
} sent_t;

bool host_unreachable, host_retransmission;
bool (*host_on_send)(const sip_t *message);

static sent_t *first, **end = &first;
static size_t count;

static void deepen(sip_t *message)
{
	span_t *const texts[] = {&message->method, &message->uri, &message->reason,
			&message->from, &message->from_tag, &message->to, &message->to_tag,
			&message->call_id, &message->body, &message->flow, &message->socket,
			&message->local, &message->hop, &message->contact.user,
			&message->contact.params, &message->contact.features};
	header_t *headers = host_keep(message->headers.count * sizeof(*headers));

	for(size_t i = 0; i < COUNT(texts); i++)
		*texts[i] = exact(*texts[i]);
	for(size_t i = 0; i < message->headers.count; i++) {
		headers[i] = message->headers.items[i];
		headers[i].name = exact(headers[i].name);
		headers[i].value = exact(headers[i].value);
	}
	message->headers.items = headers;
}

static bool capture(ctx_t *ctx, sent_as_t kind, const sip_t *message)
{
	sent_t *sent;

	CHECK(!host_holds_lock());
	if(ctx_failed(ctx) || host_unreachable)
		return false;
	CHECK(kind == SENT_RESPONSE ? message->status > 0 : message->uri.len > 0);
	sent = host_keep(sizeof(*sent));
	*sent = (sent_t){.kind = kind, .message = *message};
	deepen(&sent->message);
	if(host_on_send)
		return host_on_send(&sent->message);
	*end = sent;
	end = &sent->next;
	count++;
	return true;
}

bool port_accept(ctx_t *ctx, sip_t *request)
{
	static uint64_t transactions;

	(void)ctx;
	CHECK(!host_holds_lock());
	if(!host_retransmission && !request->transaction)
		request->transaction = ++transactions;
	return !host_retransmission;
}

span_t port_hold(ctx_t *ctx)
{
	(void)ctx;
	return S("X-Script: yes\r\n");
}

void port_wake_deferred(void)
{
}

bool port_request(ctx_t *ctx, const sip_t *request)
{
	return capture(ctx, SENT_REQUEST, request);
}

bool port_respond(ctx_t *ctx, const sip_t *response)
{
	return capture(ctx, SENT_RESPONSE, response);
}

bool port_proxy(ctx_t *ctx, const sip_t *request)
{
	return capture(ctx, SENT_PROXIED, request);
}

const sip_t *host_take(sent_as_t kind)
{
	const sent_t *sent = first;

	CHECK(sent && sent->kind == kind);
	first = sent->next;
	if(!--count)
		end = &first;
	return &sent->message;
}

sent_as_t host_next_kind(void)
{
	CHECK(first);
	return first->kind;
}

size_t host_sent_count(void)
{
	return count;
}

void host_forget_sent(void)
{
	first = NULL;
	end = &first;
	count = 0;
}

bool port_prepare_response(ctx_t *ctx, const sip_t *response)
{
	return capture(ctx, SENT_RESPONSE, response);
}

void (*host_on_cancel)(uint64_t transaction);
void (*host_on_acknowledged)(uint64_t transaction);
void (*host_on_event)(span_t name, span_t facts);

void port_cancel(uint64_t transaction)
{
	CHECK(!host_holds_lock());
	if(host_on_cancel)
		host_on_cancel(transaction);
}

void port_acknowledged(uint64_t transaction)
{
	CHECK(!host_holds_lock());
	if(host_on_acknowledged)
		host_on_acknowledged(transaction);
}

void port_count_refusal(int status, int warning)
{
	(void)status, (void)warning;
}

bool port_has_event(span_t name)
{
	(void)name;
	return host_on_event;
}

void port_event(span_t name, span_t facts)
{
	CHECK(!host_holds_lock());
	host_on_event(name, facts);
}

bool port_forward(ctx_t *ctx, const sip_t *request, span_t name)
{
	(void)name;
	return capture(ctx, SENT_PROXIED, request);
}

void (*host_on_tell)(size_t node, span_t body);

void port_tell_node(size_t node, span_t body)
{
	CHECK(!host_holds_lock());
	if(host_on_tell)
		host_on_tell(node, exact(body));
}

span_t port_web_origin(arena_t *arena, const sip_t *request)
{
	return CAT(arena, S("http://"), request->local);
}
