/* Keeps the text of each document as it is loaded, so that what we serve is what
 * is in force. */
#include "mcptt/base/utf8.h"
#include "mcptt/service/xcap/internal.h"

/* Clients read UTF-8 only (RFC 4825 section 6), and nothing before the markup. */
static bool is_plain_utf8(span_t bytes)
{
	span_t rest = bytes, head = span_cut(&rest, '>');
	size_t size = 1;

	if(!span_starts(bytes, S("<")) || span_chr(bytes, '\0')
			|| (span_starts(head, S("<?xml")) && span_find(head, S("encoding"))
					&& !span_find(head, S("UTF-8"))
					&& !span_find(head, S("utf-8"))))
		return false;
	for(size_t i = 0; size && i < bytes.len; i += size)
		size = bytes.s[i] & 0x80 ? utf8_size(span_skip(bytes, i)) : 1;
	return size;
}

span_t text_to_serve(report_t *report, const xml_t *root)
{
	return is_plain_utf8(report->bytes) ? report->bytes
										: xml_write(report->arena, root);
}

void *kept_get(ctx_t *ctx, span_t name, const schema_t *schema)
{
	span_t text = texts_get(ctx, name);
	void *record = text.len ? codec_read(ctx->arena, schema, text) : NULL;

	ctx->arena->failed |= text.len && !record;
	return record;
}

void kept_put(
		ctx_t *ctx, span_t name, const schema_t *schema, const void *record)
{
	texts_put(ctx, name, codec_write(ctx->arena, schema, record));
}

void xcap_keep(ctx_t *ctx, report_t *report, const compiled_t *compiled)
{
	if(compiled->profile)
		profile_keep(ctx, report, compiled);
	else if(compiled->group)
		group_keep(ctx, report, compiled);
	else
		service_config_keep(ctx, report, compiled);
}
