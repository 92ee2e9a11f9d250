#include "mcptt/service/originate.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/check/private.h"
#include "mcptt/service/outbox.h"
#include "mcptt/service/relay.h"
#include "mcptt/service/call.h"
#include "mcptt/service/implicit.h"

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
		info_drop_claims(r->arena, &r->info);
		info_set(r->arena, &r->info, INFO_CALLING_USER, user);
		r->info_part->replacement = info_write(r->arena, &r->info);
	}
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

/* 11.1.1.3.1.1 step 15 */
static void keep_allowed_targets(request_t *r)
{
	uri_set_t kept = URI_SET(r->arena), allowed;

	if(!request_has_type(r, TYPE_FIRST_TO_ANSWER) || !callees_are_limited(r))
		return;
	allowed = uri_set_of(r->arena, request_profile(r)->callees);
	for(size_t i = 0; i < r->list.count; i++) {
		resource_t *entry = &r->list.entries[i];

		entry->unwanted = !uri_set_has(&allowed, entry->uri)
						  || !uri_set_add(&kept, entry->uri);
	}

	if(kept.count == 1)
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

static bool forward(request_t *r, sip_t *out, span_t controller, relay_t relay)
{
	if(!has_contact(r) || !interval_is_long_enough(r))
		return false;
	out->uri = controller;
	set_contact(r, out);
	route_through(r->arena, out, config.next_hop);
	relay.user = request_user(r);
	return relay_start(r, out, &relay);
}

bool originate_private(request_t *r)
{
	bool was_private = request_has_type(r, TYPE_PRIVATE);
	sip_t out;

	if(r->role == ROLE_CONTROLLING)
		return call_private(r, &r->sip);
	/* The script may have taken it away since the check. */
	if(!controlling_is_known(r))
		return request_refuse(
				r, 404, WARN_NO_CONTROLLING, S("script"), r->verdict.why);
	keep_allowed_targets(r);
	if(r->referral) {
		out = (sip_t){0};
		set_answer_mode(r, &out, was_private);
		/* Step 18a: unlike on demand. */
		if(was_private
				&& answer_mode_is(&r->sip, H_PRIV_ANSWER_MODE, S("Manual")))
			headers_add(
					r->arena, &out.headers, H_PRIV_ANSWER_MODE, S("Manual"));
		return standing_call(r, request_controlling(r), &out);
	}
	if(role_is_at(r->arena, ROLE_CONTROLLING, request_controlling(r))) {
		out = (sip_t){0};
		set_answer_mode(r, &out, was_private);
		return controlling_authorise_private(r) && call_private(r, &out);
	}
	out = vouch_for(r, request_user(r));
	set_answer_mode(r, &out, was_private);
	return forward(r, &out, request_controlling(r),
			(relay_t){.type = info_get(&r->info, INFO_TYPE),
					.peer = was_private ? r->list.entries[0].uri : NO_SPAN});
}

/* A rejoin needs no mcptt-info, but the next server must learn who asks. */
static void add_info(request_t *r, sip_t *out)
{
	info_t info = info_new(r->arena, MCPTT);

	if(sip_is(out, S("INVITE")))
		info_set(r->arena, &info, INFO_TYPE, r->call->type);
	info_set(r->arena, &info, INFO_REQUEST_URI, r->call->group);
	info_set(r->arena, &info, INFO_CALLING_USER, r->call->user);
	add_info_part(r, &info, out);
}

bool originate_group(request_t *r)
{
	const call_facts_t *facts = r->call;
	sip_t out;

	if(r->referral)
		return standing_call(r,
				span_or(facts->controller, role_psi(ROLE_CONTROLLING)),
				&(sip_t){0});
	if(!facts->controller.len)
		return call_group(r);
	out = vouch_for(r, facts->user);
	if(!r->info_part)
		add_info(r, &out);
	set_answer_mode(r, &out, false);
	return forward(r, &out, facts->controller,
			(relay_t){.type = facts->type,
					.group = facts->group,
					.affiliates = implicit_affiliation(r)});
}

bool originate_subscription(request_t *r)
{
	const call_facts_t *facts = r->call;
	sip_t out = vouch_for(r, facts->user);

	if(!r->info_part)
		add_info(r, &out);
	return forward(r, &out, facts->controller,
			(relay_t){.type = S("conference"),
					.group = facts->group,
					.subscription = true});
}
