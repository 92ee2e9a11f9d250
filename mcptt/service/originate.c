#include "mcptt/service/originate.h"

#include "mcptt/check/private.h"
#include "mcptt/service/outbox.h"
#include "mcptt/service/relay.h"

sip_t vouch_for(request_t *r, span_t user)
{
	sip_t out = sip_copy(r->arena, &r->sip);

	sip_assert(r->arena, &out, role_psi(ROLE_PARTICIPATING));
	headers_remove(&out.headers, H_P_PREFERRED_SERVICE);
	headers_remove(&out.headers, H_P_ASSERTED_SERVICE);
	if(!out.to_tag.len)
		headers_add(
				r->arena, &out.headers, H_P_ASSERTED_SERVICE, r->service->icsi);
	if(r->info_part) {
		info_set(r->arena, &r->info, INFO_CALLING_USER, user);
		r->info_part->replacement = info_write(r->arena, &r->info);
	}
	resource_list_filter(r->arena, &r->list);
	mime_rewrite(r->arena, &r->mime, &out);
	return out;
}

/* 11.1.1.3.1.1 step 15 */
static void keep_allowed_targets(request_t *r)
{
	buf_t kept = BUF(r->arena);

	if(!request_has_type(r, TYPE_FIRST_TO_ANSWER) || !callees_are_limited(r))
		return;
	for(size_t i = 0; i < r->list.count; i++) {
		resource_t *entry = &r->list.entries[i];

		entry->unwanted =
				!callee_is_allowed(r, entry->uri)
				|| uri_list_has(r->arena, buf_span(&kept), entry->uri);
		if(!entry->unwanted)
			uri_list_add(&kept, entry->uri);
	}

	if(uri_list_count(buf_span(&kept)) == 1)
		info_set(r->arena, &r->info, INFO_TYPE, TYPE_PRIVATE);
}

/* 11.1.1.3.1.1 step 18. Only a value that was checked goes on. */
static void set_answer_mode(request_t *r, sip_t *out, bool was_private)
{
	span_t asked = sip_header(&r->sip, H_ANSWER_MODE);

	headers_remove(&out->headers, H_ANSWER_MODE);
	headers_remove(&out->headers, H_PRIV_ANSWER_MODE);
	if(was_private && answer_mode_is(&r->sip, H_PRIV_ANSWER_MODE, S("Auto")))
		headers_add(r->arena, &out->headers, H_PRIV_ANSWER_MODE, S("Auto"));
	else if(was_private)
		headers_add(
				r->arena, &out->headers, H_ANSWER_MODE, value_cut(&asked, ','));
}

/* 6.3.2.1.3: the feature tag; and a client is never the focus. */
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

bool originate_call(request_t *r)
{
	bool was_private = request_has_type(r, TYPE_PRIVATE);
	sip_t out;

	/* The script may have taken it away since the check. */
	if(!controlling_is_known(r))
		return request_refuse(
				r, 404, WARN_NO_CONTROLLING, S("script"), r->verdict.why);
	if(!has_contact(r) || !interval_is_long_enough(r))
		return false;
	keep_allowed_targets(r);
	out = vouch_for(r, request_user(r));
	out.uri = request_controlling(r);
	set_answer_mode(r, &out, was_private);
	set_contact(r, &out);
	route_through(r->arena, &out, config.next_hop);
	return relay_start(r, &out);
}
