/* Reads and sets the identities, option tags, feature tags and privacy of a
 * message. */
#include "mcptt/format/sip.h"

#include "mcptt/base/uri.h"
#include "mcptt/format/asserted.h"
#include "mcptt/format/service.h"

sip_t sip_copy(arena_t *arena, const sip_t *message)
{
	sip_t copy = *message;

	copy.headers.items = arena_clone(arena, message->headers.items,
			message->headers.count, sizeof(header_t));
	if(!copy.headers.items)
		copy.headers.count = 0;
	return copy;
}

bool sip_seconds(const sip_t *message, header_id_t id, uint64_t *seconds)
{
	return span_number(
			value_token(sip_header(message, id)), UINT32_MAX, seconds);
}

span_t sip_contact(const sip_t *message)
{
	span_t uri = value_uri(sip_header(message, H_CONTACT));

	return uri_is_sip(uri) ? uri : NO_SPAN;
}

span_t sip_asserted(arena_t *arena, const sip_t *message)
{
	span_t all = asserted_list(arena, message);

	return span_cut(&all, LIST_SEPARATOR);
}

void sip_assert(arena_t *arena, sip_t *message, span_t identity)
{
	headers_remove(&message->headers, H_P_PREFERRED_IDENTITY);
	headers_set(arena, &message->headers, H_P_ASSERTED_IDENTITY,
			identity.len ? CAT(arena, S("<"), identity, S(">")) : NO_SPAN);
}

bool sip_supports(const sip_t *message, span_t option)
{
	return headers_have(&message->headers, H_SUPPORTED, option)
		   || headers_have(&message->headers, H_REQUIRE, option);
}

void sip_add_token(arena_t *arena, sip_t *message, header_id_t id, span_t token)
{
	buf_t list = BUF(arena);
	span_t others;

	if(headers_have(&message->headers, id, token))
		return;
	/* One field, as some peers read only the first. A quote or a bracket has no
	 * place among tokens, and one that is left open would swallow ours. */
	others = headers_list(arena, &message->headers, id);
	others = span_cut(&others, '"');
	buf_put(&list, span_cut(&others, '<'));
	buf_item(&list, S(", "), token);
	headers_set(arena, &message->headers, id, buf_span(&list));
}

void sip_remove_token(
		arena_t *arena, sip_t *message, header_id_t id, span_t token)
{
	span_t rest = headers_list(arena, &message->headers, id);
	buf_t list = BUF(arena);

	while(rest.len) {
		span_t item = value_cut(&rest, ',');

		if(!span_is(value_token(item), token))
			buf_item(&list, S(", "), item);
	}
	headers_set(arena, &message->headers, id, buf_span(&list));
}

/* Gives up at the next =, which belongs to another tag. So a repeated tag
 * cannot make us read the same text twice. */
static span_t unquoted_value(span_t text)
{
	size_t end = 0;

	for(; end < text.len && text.s[end] != ';'; end++)
		if(text.s[end] == '=')
			return NO_SPAN;
	return (span_t){text.s, end};
}

static bool lists_value(arena_t *arena, span_t text, span_t value)
{
	text = span_trim(text);
	if(!span_starts(text, S("=")))
		return false;
	text = span_trim(span_skip(text, 1));
	if(span_starts(text, S("\""))) {
		text = span_skip(text, 1);
		text = span_cut(&text, '"');
	} else {
		text = unquoted_value(text);
	}
	while(text.len)
		if(span_is(text_unescape(arena, span_trim(span_cut(&text, ','))),
				   value))
			return true;
	return false;
}

/* This searches for the tag instead of parsing, as one client omits the ;
 * before its second tag. */
bool sip_has_feature(arena_t *arena, const sip_t *message, header_id_t id,
		span_t tag, span_t value)
{
	span_t items = headers_list(arena, &message->headers, id);

	while(items.len) {
		span_t rest = value_cut(&items, ',');
		span_t params = value_params(rest);

		if(id == H_CONTACT)
			rest = params;
		for(size_t i = 0; i < rest.len; i++) {
			span_t after;

			if(lower(rest.s[i]) != lower(tag.s[0])
					|| !span_starts(span_skip(rest, i), tag)
					|| (tag.s[0] != '+' && i && rest.s[i - 1] != ';'
							&& !is_space(rest.s[i - 1])))
				continue;
			after = span_skip(rest, i + tag.len);
			if(after.len
					&& (is_alnum(after.s[0]) || after.s[0] == '.'
							|| after.s[0] == '-'))
				continue;
			if(!value.len || lists_value(arena, after, value))
				return true;
		}
	}
	return false;
}

void sip_ask_for(arena_t *arena, sip_t *request, span_t tag, span_t icsi)
{
	buf_t line = BUF(arena);

	buf_put(&line, S("*;" TAG_ICSI "=\""));
	for(span_t rest = icsi; rest.len;) {
		buf_put(&line, span_cut(&rest, ':'));
		buf_put(&line, rest.len ? S("%3A") : S("\";require;explicit"));
	}
	headers_add(arena, &request->headers, H_ACCEPT_CONTACT,
			CAT(arena, S("*;"), tag, S(";require;explicit")));
	headers_add(arena, &request->headers, H_ACCEPT_CONTACT, buf_span(&line));
	headers_add(arena, &request->headers, H_P_ASSERTED_SERVICE, icsi);
}

void route_through(arena_t *arena, sip_t *request, span_t hop)
{
	span_t unused;

	request->hop = hop;
	request->flow = request->socket = NO_SPAN;
	headers_set(arena, &request->headers, H_ROUTE,
			uri_param(hop, S("lr"), &unused) ? CAT(arena, S("<"), hop, S(">"))
											 : NO_SPAN);
}

span_t sip_reason(int status)
{
	static const struct
	{
		int status;
		const char *text;
	} reasons[] = {
			{100, "Trying"},
			{180, "Ringing"},
			{183, "Session Progress"},
			{200, "OK"},
			{202, "Accepted"},
			{302, "Moved Temporarily"},
			{400, "Bad Request"},
			{401, "Unauthorized"},
			{403, "Forbidden"},
			{404, "Not Found"},
			{405, "Method Not Allowed"},
			{406, "Not Acceptable"},
			{408, "Request Timeout"},
			{410, "Gone"},
			{412, "Conditional Request Failed"},
			{413, "Request Entity Too Large"},
			{415, "Unsupported Media Type"},
			{417, "Unknown Resource-Priority"},
			{420, "Bad Extension"},
			{422, "Session Interval Too Small"},
			{423, "Interval Too Brief"},
			{469, "Bad Info Package"},
			{480, "Temporarily Unavailable"},
			{481, "Call/Transaction Does Not Exist"},
			{482, "Loop Detected"},
			{486, "Busy Here"},
			{487, "Request Terminated"},
			{488, "Not Acceptable Here"},
			{489, "Bad Event"},
			{491, "Request Pending"},
			{500, "Server Internal Error"},
			{501, "Not Implemented"},
			{502, "Bad Gateway"},
			{503, "Service Unavailable"},
			{504, "Server Time-out"},
			{600, "Busy Everywhere"},
			{603, "Decline"},
	};

	for(size_t i = 0; i < COUNT(reasons); i++)
		if(reasons[i].status == status)
			return span_of(reasons[i].text);
	return status < 300 ? S("OK") : S("Refused");
}

size_t sip_size(const sip_t *message)
{
	size_t size = message->uri.len + message->body.len;

	for(size_t i = 0; i < message->headers.count; i++)
		size += message->headers.items[i].name.len
				+ message->headers.items[i].value.len;
	return size;
}

void sip_ask_privacy(arena_t *arena, sip_t *message)
{
	if(!sip_wants_privacy(arena, message))
		headers_set(arena, &message->headers, H_PRIVACY, S("id"));
}

bool sip_wants_privacy(arena_t *arena, const sip_t *message)
{
	span_t items = headers_list(arena, &message->headers, H_PRIVACY);

	while(items.len)
		for(span_t rest = value_cut(&items, ','); rest.len;)
			if(span_is(value_cut(&rest, ';'), S("id")))
				return true;
	return false;
}
