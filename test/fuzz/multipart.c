/* Header lines, an empty line and a body: read, changed and written. */
#include "test/fuzz/fuzz.h"

#include "mcptt/format/mime.h"
#include "mcptt/service/user/body_registration.h"
#include "mcptt/format/resource_list.h"

/* Whoever reads the new body must find the same parts. */
static void require_parts(
		arena_t *arena, const sip_t *message, const mime_t *mime)
{
	mime_t again;

	if(message->body.len > MIME_MAX_SIZE)
		return;
	REQUIRE(!mime_read(arena, &message->headers, message->body, &again));
	REQUIRE(again.count == mime->count);
	for(size_t i = 0; i < mime->count; i++) {
		const part_t *part = &mime->parts[i];

		/* An unchanged part keeps its old name, and is found by the new. */
		if(part->renamed)
			mime_find(&again, part->type, i ? &again.parts[i - 1] : NULL);
		REQUIRE(span_is(again.parts[i].type, part->type));
		REQUIRE(span_eq(again.parts[i].content,
				span_or(part->replacement, part->content)));
	}
}

static void write_again(arena_t *arena, const sip_t *original, mime_t *mime)
{
	sip_t rewritten = sip_copy(arena, original), rebuilt = {0};
	mime_t copy = {0};

	/* The parts that we change or pass on were found by their types. */
	for(size_t i = 0; i < mime->count; i++) {
		if(!span_is(mime->parts[i].type, S(TYPE_SDP))
				&& !span_is(mime->parts[i].type, S(TYPE_RESOURCE_LISTS)))
			continue;
		if(i % 2 == original->body.len % 2)
			mime->parts[i].replacement = S("<a/>\r\n");
		mime_add_part(arena, &copy, &mime->parts[i]);
	}
	mime_rewrite(arena, mime, &rewritten);
	require_parts(arena, &rewritten, mime);
	mime_write(arena, &copy, &rebuilt);
	require_parts(arena, &rebuilt, &copy);
}

void fuzz(arena_t *arena, span_t input)
{
	headers_t headers = {0};
	mime_t mime;
	sip_t inner;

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
	if(!registration_read(arena, &mime, &inner))
		TOUCH(inner.method, inner.body);
	write_again(arena, &(sip_t){.headers = headers, .body = input}, &mime);
}
