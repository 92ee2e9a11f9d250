/* Answers OPTIONS with the methods, events and body types that we take. */
#include "mcptt/core/options.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/core/respond.h"
#include "mcptt/core/steps.h"

#define METHODS                                                           \
	"INVITE, ACK, CANCEL, BYE, UPDATE, INFO, OPTIONS, MESSAGE, PUBLISH, " \
	"SUBSCRIBE, NOTIFY"

static span_t body_types(arena_t *arena)
{
	const span_t types[] = {S(TYPE_SDP), S("multipart/mixed"), MCPTT->info_type,
			MCDATA->info_type, S(TYPE_RESOURCE_LISTS)};
	buf_t list = BUF(arena);

	for(size_t i = 0; i < COUNT(types); i++)
		buf_item(&list, S(", "), types[i]);
	DESCRIPTORS_EACH(service)
		ENTRIES_EACH(type, service->body_types, type->len)
			buf_item(&list, S(", "), *type);
	buf_item(&list, S(", "), S(TYPE_SIP));
	return buf_span(&list);
}

void options_answer_with(request_t *r, span_t methods)
{
	sip_t response = response_to(r, 200);
	headers_t *headers = &response.headers;

	headers_add(r->arena, headers, H_ALLOW, methods);
	if(!r->sip.to_tag.len)
		headers_add(r->arena, headers, H_ALLOW_EVENTS,
				events_served(r, S("SUBSCRIBE")));
	headers_add(r->arena, headers, H_ACCEPT, body_types(r->arena));
	headers_add(r->arena, headers, H_ACCEPT_ENCODING, CODING_IDENTITY);
	headers_add(r->arena, headers, H_ACCEPT_LANGUAGE, S("en"));
	headers_add(r->arena, headers, H_SUPPORTED,
			S("timer, tdialog, norefersub, multiple-refer, resource-priority"));
	outbox_response(r->ctx, &response);
}

/* Only a declared overload gives 503. If reaching a limit did, a load balancer
 * would hold back emergency calls too. */
bool options_answer(request_t *r)
{
	if(!request_read(r))
		return false;
	if(overload_is_switched_on() || r->script.overloaded) {
		request_retry_later(r);
		return request_refuse(r, 503, WARN_NONE, S("RFC 3261 11.2"),
				r->script.overloaded ? S("the script reported overload")
									 : S("mcptt.overload is on"));
	}
	options_answer_with(r, role_is_ours(ROLE_PARTICIPATING)
								   ? S(METHODS ", REFER, REGISTER")
								   : S(METHODS));
	return true;
}
