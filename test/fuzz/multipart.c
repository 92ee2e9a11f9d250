/* Header lines, an empty line and a body. */
#include "test/fuzz/fuzz.h"

#include "mcptt/format/mime.h"

void fuzz(arena_t *arena, span_t input)
{
	headers_t headers = {0};
	mime_t mime;

	if(!headers_read(arena, &input, &headers)
			|| mime_read(arena, &headers, input, &mime))
		return;
	REQUIRE(mime.count <= MIME_MAX_PARTS);
	for(size_t i = 0; i < mime.count; i++) {
		const part_t *part = &mime.parts[i];
		span_t bytes;

		TOUCH(part->type, part->content, part->whole);
		if(!part_decode(arena, part, &bytes)) {
			TOUCH(bytes);
			REQUIRE(bytes.len <= part->content.len);
		}
	}
	mime_find(&mime, S("application/resource-lists+xml"), NULL);
	mime_find_id(arena, &mime, S("cid:a@example.org"));
}
