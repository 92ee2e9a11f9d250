/* Builds multipart bodies, and replaces parts in received ones. */
#include "mcptt/format/mime.h"

/* Content-Type comes first, and spelt just so: the MCOP client needs that. */
static void put_part(buf_t *out, const part_t *part)
{
	bool replaced = part->replacement.len;
	header_t type = {.id = H_CONTENT_TYPE, .value = part->type};

	if(!replaced)
		type.value = span_or(
				headers_get(&part->headers, H_CONTENT_TYPE), part->type);
	if(type.value.len)
		header_write(out, &type);
	for(size_t i = 0; i < part->headers.count; i++) {
		const header_t *header = &part->headers.items[i];
		bool outdated = replaced
						&& (header->id == H_CONTENT_TRANSFER_ENCODING
								|| span_is(header->name, S("Content-MD5")));

		if(header->id != H_CONTENT_TYPE && header->id != H_CONTENT_LENGTH
				&& !outdated)
			header_write(out, header);
	}
	BUF_ADD(out, S("\r\n"), replaced ? part->replacement : part->content);
}

void mime_rewrite(arena_t *arena, const mime_t *mime, sip_t *message)
{
	const char *done = message->body.s;
	buf_t out = BUF(arena);

	for(size_t i = 0; i < mime->count; i++) {
		const part_t *part = &mime->parts[i];

		if(!part->replacement.len)
			continue;
		if(!part->whole.len) {
			headers_remove(&message->headers, H_CONTENT_TRANSFER_ENCODING);
			headers_set(arena, &message->headers, H_CONTENT_TYPE, part->type);
			message->body = part->replacement;
			return;
		}
		buf_reserve(
				&out, out.len ? 0 : message->body.len + part->replacement.len);
		buf_put(&out, span_range(done, part->whole.s));
		put_part(&out, part);
		done = part->whole.s + part->whole.len;
	}
	if(out.len) {
		buf_put(&out, span_range(done, message->body.s + message->body.len));
		message->body = buf_span(&out);
	}
}

void mime_add(arena_t *arena, mime_t *mime, span_t type, span_t content)
{
	if(content.len)
		mime_add_part(arena, mime, &(part_t){.type = type, .content = content});
}

void mime_add_part(arena_t *arena, mime_t *mime, const part_t *part)
{
	part_t *added = PUSH(arena, mime->parts, mime->count);

	if(!added)
		return;
	*added = *part;
	if(!part->whole.len && part->headers.count) {
		/* It was a whole body: leave the message's own headers behind. */
		added->headers = (headers_t){0};
		headers_copy(arena, &added->headers, &part->headers, H_CONTENT_TYPE);
		headers_copy(arena, &added->headers, &part->headers,
				H_CONTENT_TRANSFER_ENCODING);
	}
}

void mime_write(arena_t *arena, const mime_t *mime, sip_t *message)
{
	buf_t out = BUF(arena);
	size_t size = 0;
	span_t boundary;

	if(!mime->count)
		return;
	if(mime->count == 1 && !mime->parts->headers.count) {
		headers_set(
				arena, &message->headers, H_CONTENT_TYPE, mime->parts->type);
		message->body = span_or(mime->parts->replacement, mime->parts->content);
		return;
	}
	/* The boundary is drawn at random after the content is fixed, so no sender
	 * can put it into a part. */
	boundary = text_random(arena);
	for(size_t i = 0; i < mime->count; i++)
		size += mime->parts[i].content.len + 128;
	buf_reserve(&out, size);
	for(size_t i = 0; i < mime->count; i++) {
		BUF_ADD(&out, S("--"), boundary, S("\r\n"));
		put_part(&out, &mime->parts[i]);
		buf_put(&out, S("\r\n"));
	}
	BUF_ADD(&out, S("--"), boundary, S("--\r\n"));
	headers_set(arena, &message->headers, H_CONTENT_TYPE,
			CAT(arena, S("multipart/mixed;boundary="), boundary));
	message->body = buf_span(&out);
}
