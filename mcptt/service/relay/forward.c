/* Vouches for a user's request, and proxies it to the controlling function. */
#include "mcptt/service/relay/forward.h"

#include "mcptt/core/hooks.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/relay/relay.h"

/* 11.1.1.3.1.1 step 17 */
span_t vouch_for_info(arena_t *arena, info_t *info, span_t user)
{
	info_drop_claims(arena, info);
	info_set(arena, info, INFO_CALLING_USER, user);
	return info_write(arena, info);
}

sip_t vouch_for(request_t *r, span_t user)
{
	sip_t out = sip_copy(r->arena, &r->sip);

	sip_assert(r->arena, &out, role_psi(ROLE_PARTICIPATING));
	headers_remove(&out.headers, H_MCPTT_PROFILE);
	headers_remove(&out.headers, H_P_PREFERRED_SERVICE);
	headers_remove(&out.headers, H_P_ASSERTED_SERVICE);
	if(!out.to_tag.len)
		headers_add(
				r->arena, &out.headers, H_P_ASSERTED_SERVICE, r->service->icsi);
	if(r->info_part)
		r->info_part->replacement = vouch_for_info(r->arena, &r->info, user);
	resource_list_filter(r->arena, &r->list);
	mime_rewrite(r->arena, &r->mime, &out);
	return out;
}

void add_info_part(request_t *r, info_t *info, sip_t *out)
{
	mime_t body = {0};

	for(size_t i = 0; i < r->mime.count; i++)
		mime_add_part(r->arena, &body, &r->mime.parts[i]);
	mime_add(r->arena, &body, info->service->info_type,
			info_write(r->arena, info));
	mime_write(r->arena, &body, out);
}

/* 6.3.2.1.3: Contact gets the MCPTT feature tag. It loses isfocus, as a client is
 * never the focus. */
static void set_contact(request_t *r, sip_t *out)
{
	span_t params = value_params(sip_header(&r->sip, H_CONTACT));
	bool tagged = sip_has_feature(
			r->arena, &r->sip, H_CONTACT, S(TAG_MCPTT), NO_SPAN);
	buf_t contact = BUF(r->arena);

	if(tagged
			&& !sip_has_feature(
					r->arena, &r->sip, H_CONTACT, S("isfocus"), NO_SPAN))
		return;
	BUF_ADD(&contact, S("<"), sip_contact(&r->sip), S(">"),
			tagged ? NO_SPAN : S(";" TAG_MCPTT));
	while(params.len) {
		span_t param = value_cut(&params, ';');

		if(param.len && !span_starts(param, S("isfocus")))
			BUF_ADD(&contact, S(";"), param);
	}
	headers_set(r->arena, &out->headers, H_CONTACT, buf_span(&contact));
}

bool relay_forward(request_t *r, sip_t *out, span_t controller, relay_t relay)
{

	if(!has_contact(r) || !interval_is_long_enough(r))
		return false;
	out->uri = controller;
	set_contact(r, out);
	route_through(r->arena, out, config.next_hop);
	/* A pre-established session can carry the call of another node. */
	if(session_token(controller).len)
		placement()->route_by_address(r->arena, out, controller, false);
	relay.user = request_user(r);
	return relay_start(r, out, &relay);
}
