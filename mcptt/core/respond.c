/* Builds responses to a request, and logs and counts refusals. */
#include "mcptt/core/respond.h"

#include "mcptt/base/port.h"
#include "mcptt/core/hooks.h"
#include "mcptt/core/inner.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"

static void address(const request_t *r, sip_t *response)
{
	response->method = r->sip.method;
	response->call_id = r->sip.call_id;
	response->from_tag = r->sip.from_tag;
	response->to_tag = r->reply_tag;
	response->cseq = r->sip.cseq;
	response->transaction = r->sip.transaction;
	response->advertised = r->sip.advertised;
	for(size_t i = 0; i < r->reply_headers.count; i++)
		if(PUSH(r->arena, response->headers.items, response->headers.count))
			response->headers.items[response->headers.count - 1] =
					r->reply_headers.items[i];
}

void refuse(request_t *r)
{
	sip_t response;

	if(request_lacks_memory(r))
		r->verdict = r->unreadable;
	if(port_logs(SAY_NOTICE))
		port_log(
				SAY_NOTICE, CAT(r->arena, S("refused "), r->sip.method, S(": "),
									verdict_describe(r->arena, &r->verdict)));
	if(sip_is(&r->sip, S("ACK")))
		return;
	port_count_refusal(r->verdict.status,
			r->verdict.warning.code ? warning_number(&r->verdict.warning) : 0);
	response = verdict_response(r->arena, &r->verdict);
	address(r, &response);
	outbox_response(r->ctx, &response);
}

bool accept_request(request_t *r)
{
	if(r->deferred || is_inner(r->sip.flow))
		return true;
	if(!r->sip.transaction && !EXTENSION(sender_hooks)->is_within_share(r))
		return false;
	if(port_accept(r->ctx, &r->sip))
		return true;
	return ctx_failed(r->ctx)
		   && request_fail(r, S("no transaction could be made"));
}

sip_t response_to(const request_t *r, int status)
{
	sip_t response = {.status = status};

	address(r, &response);
	return response;
}

sip_t response_granting(const request_t *r, uint64_t seconds)
{
	sip_t response = response_to(r, 200);

	headers_add(r->arena, &response.headers, H_EXPIRES,
			text_number(r->arena, seconds));
	return response;
}

void respond(request_t *r, int status)
{
	sip_t response = response_to(r, status);

	outbox_response(r->ctx, &response);
}

bool commit(request_t *r)
{
	return change_end(r->ctx) || request_fail(r, S("out of memory"));
}

span_t entity_tag_new(const request_t *r)
{
	return CAT(r->arena, r->service->name, S("-"),
			span_skip(text_random(r->arena), RANDOM_TEXT_LENGTH / 2));
}
