/* Keeps what the caller may see of a callee's refusal, and copies it into our
 * response. */
#include "mcptt/service/call/refusal.h"

#include "mcptt/core/burst.h"

/* Only a server may set the standard elements. An emergency-ind from the callee
 * would seem to tell the caller how its own request was judged. */
static span_t screened_info(
		locked_call_t *locked, const leg_t *callee, info_t *info)
{
	bool names_itself = info->fields[INFO_CALLED_PARTY];

	info_drop_claims(locked->arena, info);
	for(info_field_t field = 0; field < INFO_FIELDS; field++)
		info_set(locked->arena, info, field, NO_SPAN);
	if(names_itself)
		info_set(locked->arena, info, INFO_CALLED_PARTY, callee->user);
	return info_write(locked->arena, info);
}

static void keep_body(
		locked_call_t *locked, const leg_t *callee, const sip_t *response)
{
	request_t read = request_new(locked->ctx, response);
	mime_t body = {0};
	sip_t kept = {0};

	if(response->body.len > MAX_COPIED_PARTS || !request_is_readable(&read))
		return;
	for(size_t i = 0; i < read.mime.count; i++) {
		const part_t *part = &read.mime.parts[i];

		if(part == read.info_part)
			mime_add(locked->arena, &body, read.service->info_type,
					screened_info(locked, callee, &read.info));
		else if(!span_is(part->type, S(TYPE_SDP)))
			mime_add_part(locked->arena, &body, part);
	}
	mime_write(locked->arena, &body, &kept);
	locked->call->setup.content_type = sip_header(&kept, H_CONTENT_TYPE);
	locked->call->setup.body = kept.body;
}

void refusal_keep(
		locked_call_t *locked, const leg_t *callee, const sip_t *response)
{
	setup_t *setup = &locked->call->setup;

	setup->retry_after = setup->content_type = setup->body = NO_SPAN;
	if(!response || !span_eq(locked->call->type, TYPE_PRIVATE))
		return;
	if(sip_header(response, H_RETRY_AFTER).len <= MAX_COPIED_PARTS)
		setup->retry_after = sip_header(response, H_RETRY_AFTER);
	if(response->body.len)
		keep_body(locked, callee, response);
}

void refusal_fill(arena_t *arena, sip_t *response, span_t retry_after,
		span_t content_type, span_t body)
{
	if(retry_after.len)
		headers_set(arena, &response->headers, H_RETRY_AFTER, retry_after);
	if(!body.len)
		return;
	headers_set(arena, &response->headers, H_CONTENT_TYPE, content_type);
	response->body = body;
}
