#include "mcptt/service/relay/forward.h"

#include "mcptt/service/call/check_private.h"
#include "mcptt/service/user/selection.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/relay/relay.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/implicit.h"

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

/* 11.1.1.3.1.1 step 15, and 11.1.1.3.1.2 step 16 */
static void drop_unwanted_targets(request_t *r)
{
	size_t kept = 0;

	if(!request_has_type(r, TYPE_FIRST_TO_ANSWER) || !callees_are_limited(r))
		return;
	resource_list_filter(r->arena, &r->list);
	for(size_t i = 0; i < r->list.count; i++)
		if(!r->list.entries[i].unwanted)
			r->list.entries[kept++] = r->list.entries[i];
	r->list.count = kept;
	if(kept == 1)
		info_set(r->arena, &r->info, INFO_TYPE, TYPE_PRIVATE);
}

/* In our spelling, with its parameters; empty if it asks for another mode. */
static span_t forced_mode(request_t *r, span_t mode)
{
	return answer_mode_is(&r->sip, H_PRIV_ANSWER_MODE, mode) ? CAT(r->arena,
				   mode, value_params(sip_header(&r->sip, H_PRIV_ANSWER_MODE)))
															 : NO_SPAN;
}

/* Step 18 of both clauses. Only the first value was checked, so no other goes on. */
static answer_modes_t answer_modes(request_t *r)
{
	span_t asked = sip_header(&r->sip, H_ANSWER_MODE);
	span_t automatic = forced_mode(r, S("Auto"));

	if(!request_has_type(r, TYPE_PRIVATE))
		return (answer_modes_t){0};
	if(automatic.len)
		return (answer_modes_t){.forced = automatic};
	/* The two clauses differ in step 18a. */
	return (answer_modes_t){.asked = value_cut(&asked, ','),
			.forced = r->referral ? forced_mode(r, S("Manual")) : NO_SPAN};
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
	size_t node;

	if(!has_contact(r) || !interval_is_long_enough(r))
		return false;
	out->uri = controller;
	set_contact(r, out);
	route_through(r->arena, out, config.next_hop);
	/* A pre-established session can carry the call of another node. */
	if(session_token(controller).len
			&& cluster_find(r->arena, controller, &node))
		relay_to_node(r->arena, out, node);
	relay.user = request_user(r);
	return relay_start(r, out, &relay);
}

static bool forward_call(request_t *r, sip_t *out, span_t controller,
		answer_modes_t modes, relay_t relay)
{
	answer_modes_set(r->arena, out, modes);
	selection_tell(r->arena, out, caller_selection(r));
	return forward(r, out, controller, relay);
}

/* The steps are done once. The three ways only carry their result. */
bool originate_private(request_t *r)
{
	span_t controller = request_controlling(r);
	answer_modes_t modes;
	sip_t out;

	if(r->role == ROLE_CONTROLLING)
		return call_private(
				r, (answer_modes_t){sip_header(&r->sip, H_ANSWER_MODE),
						   sip_header(&r->sip, H_PRIV_ANSWER_MODE)});
	/* The script may have taken it away since the check. */
	if(!controlling_is_known(r))
		return request_refuse(
				r, 404, WARN_NO_CONTROLLING, S("script"), r->verdict.why);
	/* First, as no mode has been checked in a call that only now becomes private. */
	modes = answer_modes(r);
	drop_unwanted_targets(r);
	if(r->referral)
		return pre_established_call(r, controller, modes);
	if(role_is_at(r->arena, ROLE_CONTROLLING, controller))
		return controlling_authorise_private(r) && call_private(r, modes);
	out = vouch_for(r, request_user(r));
	return forward_call(r, &out, controller, modes,
			(relay_t){.type = info_get(&r->info, INFO_TYPE),
					.peer = request_callee(r)});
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
		return pre_established_call(r,
				span_or(facts->controller, role_psi(ROLE_CONTROLLING)),
				(answer_modes_t){0});
	if(!facts->controller.len)
		return call_group(r);
	out = vouch_for(r, facts->user);
	if(!r->info_part)
		add_info(r, &out);
	return forward_call(r, &out, facts->controller, (answer_modes_t){0},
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
