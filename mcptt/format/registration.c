#include "mcptt/format/registration.h"

const char *registration_read(arena_t *arena, const mime_t *mime, sip_t *inner)
{
	*inner = (sip_t){0};
	for(part_t *part = NULL; (part = mime_find(mime, S(TYPE_SIP), part));) {
		span_t text;
		uint64_t length;
		const char *fault = part_decode(arena, part, &text);

		if(fault)
			return fault;
		while(text.len && is_space(text.s[0]))
			text = span_skip(text, 1);
		if(span_starts(text, S("SIP/2.0 ")))
			continue;
		if(!span_starts(span_cut(&text, '\n'), S("REGISTER ")))
			return "not a REGISTER";
		if(!headers_read(arena, &text, &inner->headers))
			return "malformed header";
		inner->method = S("REGISTER");
		inner->body = text;
		if(span_number(sip_header(inner, H_CONTENT_LENGTH), text.len, &length))
			inner->body.len = length;
		break;
	}
	return NULL;
}
