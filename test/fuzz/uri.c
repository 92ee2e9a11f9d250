/* A URI, and the request in its headers. */
#include "test/fuzz/fuzz.h"

#include "mcptt/base/uri.h"
#include "mcptt/format/mime.h"
#include "mcptt/service/pre_established/body_uri_request.h"

void fuzz(arena_t *arena, span_t input)
{
	buf_t list = BUF(arena);
	uri_parts_t parts;
	sip_t request;
	mime_t mime;

	if(!uri_request_read(arena, input, S("text/plain"), &request)) {
		TOUCH(request.uri, request.body);
		mime_read(arena, &request.headers, request.body, &mime);
	}
	if(!uri_split(input, &parts))
		return;
	TOUCH(parts.user, parts.host, parts.port, parts.params, parts.headers);
	for(size_t i = 0; i < input.len; i++)
		REQUIRE(!is_control(input.s[i]) && input.s[i] != '>');
	REQUIRE(uri_equal(arena, input, input));
	REQUIRE(!span_chr(uri_key(arena, input), LIST_SEPARATOR));
	uri_list_add(&list, input);
	REQUIRE(uri_list_count(buf_span(&list)) == 1);
}
