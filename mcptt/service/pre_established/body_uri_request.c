/* Unescapes the headers and the body of a URI in a REFER's list, and guesses a
 * missing Content-Type. */
#include "mcptt/service/pre_established/body_uri_request.h"

/* Clients leave Content-Type out, or put it in the body. */
static void find_type(arena_t *arena, sip_t *request, span_t info_type)
{
	span_t rest = span_trim(request->body);
	headers_t inner = {0};

	if(span_starts(rest, S("Content-")) && headers_read(arena, &rest, &inner)) {
		headers_copy(arena, &request->headers, &inner, H_CONTENT_TYPE);
		request->body = rest;
	} else if(span_starts(rest, S("--"))) {
		headers_add(arena, &request->headers, H_CONTENT_TYPE,
				CAT(arena, S("multipart/mixed;boundary=\""),
						span_trim(span_skip(span_cut(&rest, '\n'), 2)),
						S("\"")));
	} else {
		headers_add(arena, &request->headers, H_CONTENT_TYPE, info_type);
	}
}

static bool is_one_line(span_t text)
{
	for(size_t i = 0; i < text.len; i++)
		if((unsigned char)text.s[i] < ' ' && text.s[i] != '\t')
			return false;
	return true;
}

const char *uri_request_read(
		arena_t *arena, span_t text, span_t info_type, sip_t *request)
{
	*request = (sip_t){.method = S("INVITE"), .uri = span_cut(&text, '?')};
	while(text.len) {
		span_t value = span_cut(&text, '&');
		span_t name = text_unescape(arena, span_cut(&value, '='));
		header_id_t id = header_id(name);

		value = text_unescape(arena, value);
		if(span_is(name, S("body")) && request->body.len)
			return "an entry has two bodies";
		if(span_is(name, S("body")))
			request->body = value;
		else if(!is_one_line(span_trim(value)))
			return "a header in an entry has a control character";
		else if(id != H_OTHER)
			headers_add(arena, &request->headers, id, span_trim(value));
	}
	if(request->body.len && !sip_header(request, H_CONTENT_TYPE).len)
		find_type(arena, request, info_type);
	return NULL;
}
