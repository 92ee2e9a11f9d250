/* Finds the client's REGISTER, its Contact and its identities in what the core
 * sends. */
#include "mcptt/service/user/body_registration.h"

#include "mcptt/base/uri.h"

/* Leaves the part's first line in `start`, and the rest in `text`. */
static const char *open_part(
		arena_t *arena, const part_t *part, span_t *start, span_t *text)
{
	const char *fault = part_decode(arena, part, text);

	if(fault)
		return fault;
	while(text->len && is_space(text->s[0]))
		*text = span_skip(*text, 1);
	*start = span_cut(text, '\n');
	return NULL;
}

static span_t call_id_in(const headers_t *headers)
{
	for(size_t i = 0; i < headers->count; i++)
		if(span_is(headers->items[i].name, S("Call-ID"))
				|| span_is(headers->items[i].name, S("i")))
			return headers->items[i].value;
	return NO_SPAN;
}

const char *registration_read(arena_t *arena, const mime_t *mime, sip_t *inner)
{
	*inner = (sip_t){0};
	for(part_t *part = NULL; (part = mime_find(mime, S(TYPE_SIP), part));) {
		span_t start, text;
		uint64_t length;
		const char *fault = open_part(arena, part, &start, &text);

		if(fault)
			return fault;
		if(span_starts(start, S("SIP/2.0 ")))
			continue;
		if(!span_starts(start, S("REGISTER ")))
			return "not a REGISTER";
		if(!headers_read(arena, &text, &inner->headers))
			return "malformed header";
		inner->method = S("REGISTER");
		inner->call_id = call_id_in(&inner->headers);
		inner->body = text;
		if(span_number(sip_header(inner, H_CONTENT_LENGTH), text.len, &length))
			inner->body.len = length;
		break;
	}
	return NULL;
}

span_t registration_identities(
		arena_t *arena, const sip_t *request, const mime_t *mime)
{
	span_t values = headers_list(arena, &request->headers, H_P_ASSOCIATED_URI);
	buf_t list = BUF(arena);

	for(part_t *part = NULL;
			!values.len && (part = mime_find(mime, S(TYPE_SIP), part));) {
		headers_t headers = {0};
		span_t start, text;

		if(!open_part(arena, part, &start, &text)
				&& span_starts(start, S("SIP/2.0 2"))
				&& headers_read(arena, &text, &headers))
			values = headers_list(arena, &headers, H_P_ASSOCIATED_URI);
	}
	while(values.len)
		uri_list_add(&list, value_uri(value_cut(&values, ',')));
	return buf_span(&list);
}

span_t registration_contact(arena_t *arena, const sip_t *request)
{
	span_t all = headers_list(arena, &request->headers, H_CONTACT);

	for(span_t rest = all, seconds; rest.len;) {
		span_t contact = value_cut(&rest, ',');

		if(!value_param(contact, S("expires"), &seconds)
				|| !span_eq(seconds, S("0")))
			return contact;
	}
	return value_cut(&all, ',');
}
