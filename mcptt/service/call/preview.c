/* Makes up the INVITE that a caller would send, and runs the real checks on it. */
#include "mcptt/service/call/preview.h"

#include "mcptt/format/answer_mode.h"
#include "mcptt/service/call/check_group.h"
#include "mcptt/service/call/check_private.h"
#include "mcptt/service/call/service.h"
#include "mcptt/service/relay/check_callee.h"
#include "mcptt/service/relay/parameters.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/store/documents.h"

/* Stands for a client that is not there. Nothing is ever sent to it. */
#define NOWHERE S("sip:client@preview.invalid")

static bool read_targets(request_t *r, span_t targets)
{
	do {
		resource_t *entry = PUSH(r->arena, r->list.entries, r->list.count);

		if(!entry
				|| !uri_is_valid(
						entry->uri = span_trim(span_cut(&targets, ','))))
			return false;
	} while(targets.len);
	return true;
}

/* We hold no document of another server's group, but may know its name. */
static bool is_foreign_group(ctx_t *ctx, const user_t *caller, span_t uri)
{
	for(size_t i = 0; i < user_parameters.group_homes.count; i++)
		if(uri_equal(
				   ctx->arena, user_parameters.group_homes.items[i].name, uri))
			return true;
	return uri_list_has(ctx->arena, user_groups(ctx, caller), uri);
}

static span_t type_of(request_t *r, const user_t *caller, span_t option)
{
	span_t first = r->list.entries[0].uri;
	const group_t *group = group_get(r->ctx, first);

	if(r->list.count > 1)
		return TYPE_FIRST_TO_ANSWER;
	if(span_is(option, TYPE_CHAT))
		return TYPE_CHAT;
	if(span_is(option, TYPE_PREARRANGED))
		return TYPE_PREARRANGED;
	if(group)
		return group->prearranged ? TYPE_PREARRANGED : TYPE_CHAT;
	return is_foreign_group(r->ctx, caller, first) ? TYPE_PREARRANGED
												   : TYPE_PRIVATE;
}

/* A client that joins a call is taken to have the call's codec. */
static void add_offer(request_t *r, const call_t *call)
{
	span_t codecs = config.speech_codecs;
	own_media_t own = {.address = S("192.0.2.1"),
			.audio_port = 9,
			.protocol = call ? call->protocol : S("RTP/AVP"),
			.speech = {.payload = S("96"),
					.encoding = call ? call->encoding
									 : CAT(r->arena,
											 span_trim(span_cut(&codecs, ',')),
											 S("/16000")),
					.format = call ? call->format : NO_SPAN}};

	mime_add(r->arena, &r->mime, S(TYPE_SDP),
			description_write(r->arena, &own, NULL));
}

/* Makes `r` a request to the participating function. Returns false for a bad
 * option. */
static bool complete(request_t *r, span_t type, span_t option)
{
	headers_t *headers = &r->sip.headers;
	span_t first = r->list.entries[0].uri;
	bool for_group =
			span_eq(type, TYPE_CHAT) || span_eq(type, TYPE_PREARRANGED);

	r->procedure = for_group ? &group_procedure : &private_procedure;
	r->role = ROLE_PARTICIPATING;
	r->read = r->identified = true;
	r->info = info_new(r->arena, MCPTT);
	info_set(r->arena, &r->info, INFO_TYPE, type);
	headers_add(r->arena, headers, H_CONTACT,
			CAT(r->arena, S("<"), NOWHERE, S(">")));
	sip_ask_for(r->arena, &r->sip, S(TAG_MCPTT), MCPTT->icsi);
	add_offer(r, for_group ? group_call_get(r->ctx, first) : NULL);
	if(for_group) {
		info_set(r->arena, &r->info, INFO_REQUEST_URI, first);
		r->list = (resource_list_t){0};
	}
	if(span_is(option, S("force")))
		headers_add(r->arena, headers, H_PRIV_ANSWER_MODE, S("Auto"));
	else if(span_is(option, S("auto")) || span_is(option, S("manual")))
		headers_add(r->arena, headers, H_ANSWER_MODE, option);
	else
		return !option.len || (for_group && span_is(option, type));
	return true;
}

/* Counts the user if a device of ours can be invited now. */
static verdict_t reach(request_t *r, callee_t callee, preview_t *preview)
{
	verdict_t verdict;

	callee.caller = request_user(r);
	callee.is_call = true;
	verdict = callee_reach(r->ctx, MCPTT, &callee);
	if(callee.count && callee.devices[0].is_server && !callee.group.len)
		preview->unchecked = callee.devices[0].identity;
	preview->reachable += callee.count > 0;
	return verdict;
}

/* The verdict that the user would get if it had a client that is ready for a call. */
static verdict_t check_rights(request_t *r, callee_t callee)
{
	client_t supposed = {.identity = NOWHERE,
			.source = NOWHERE,
			.expires = UINT64_MAX,
			.answer_mode = ANSWER_MANUAL,
			.profile = callee.record.count ? callee.record.client[0].profile
										   : DEFAULT_PROFILE};

	callee.record =
			(user_t){.id = callee.user, .client = &supposed, .count = 1};
	return reach(r, callee, &(preview_t){0});
}

/* Whether we would hold the user's profile if it existed. A controlling function
 * on its own could only refer to the participating one, which refers back. But it
 * holds the profiles of the caller's domain. */
static bool would_be_known(request_t *r, span_t id)
{
	uri_parts_t caller, callee;

	return !home_of(r->arena, &relay_parameters.user_homes, id).len
		   && uri_split(request_user(r), &caller) && uri_split(id, &callee)
		   && !callee.tel && span_is(caller.host, callee.host);
}

static verdict_t check_callee(
		request_t *r, span_t id, bool controlled, preview_t *preview)
{
	callee_t callee = {.user = id, .record = user_get(r->ctx, MCPTT, id)};
	bool signed_on = user_is_signed_on(r->ctx, &callee.record);
	bool exists = signed_on || profile_get(r->ctx, MCPTT, id, DEFAULT_PROFILE);
	verdict_t verdict;

	if(!exists && controlled && !callee.record.count && would_be_known(r, id))
		return (verdict_t){.status = 404,
				.clause = S("24.379 11.1.1.3.2"),
				.why = CAT(r->arena, id,
						S(" is not signed on, and has no user profile"))};
	/* Only the controlling function knows where any other user is served. */
	if(!exists && !controlled) {
		preview->absence = CAT(r->arena, id, S(" has no user profile here"));
		return (verdict_t){0};
	}
	verdict = reach(r, callee, preview);
	if(!verdict.status || (signed_on && controlled))
		return verdict;
	if(!exists) {
		verdict.why =
				CAT(r->arena, verdict.why, S(", and has no user profile"));
		return verdict;
	}
	preview->absence = verdict.why;
	return check_rights(r, callee);
}

/* One user who can take the call is enough. Otherwise the call gets the last
 * user's verdict. */
static bool check_callees(request_t *r, bool controlled, preview_t *preview)
{
	map_t done = MAP(r->arena);
	bool allowed = false;

	for(size_t i = 0; i < r->list.count; i++) {
		span_t id = r->list.entries[i].uri;

		if(r->list.entries[i].unwanted
				|| !map_add(&done, uri_key(r->arena, id)))
			continue;
		r->verdict = check_callee(r, id, controlled, preview);
		allowed |= !r->verdict.status;
	}
	if(preview->reachable)
		preview->absence = NO_SPAN;
	if(!allowed && done.count > 1)
		request_refuse(r, 480, WARN_NONE, S("24.379 11.1.1.4.2"),
				CAT(r->arena, S("none of the targets can be called; "),
						r->verdict.why));
	return allowed;
}

static bool check_private(request_t *r, preview_t *preview)
{
	span_t psi = request_controlling(r);
	bool controlled = role_is_at(r->arena, ROLE_CONTROLLING, psi);

	preview->verdict.clause = S("24.379 11.1.1.3.1.1");
	preview->unchecked = controlled ? NO_SPAN : psi;
	return private_authorise(r)
		   && (!controlled || controlling_authorise_private(r))
		   && check_callees(r, controlled, preview);
}

static bool check_group(request_t *r, preview_t *preview)
{
	const call_facts_t *facts;

	if(!group_authorise(r))
		return false;
	facts = call_facts(r);
	preview->unchecked = facts->controller;
	/* Servers that split the roles have the same documents. */
	if(facts->controller.len)
		return !group_get(r->ctx, facts->group)
			   || member_get(r->ctx, MCPTT, facts->group, facts->user)
			   || request_refuse(r, 403, WARN_NOT_MEMBER, S("24.379 6.3.5.2"),
					   CAT(r->arena, facts->user, S(" is not a member of "),
							   facts->group));
	preview->verdict.clause = controlling_clause(r);
	LIST_EACH(member, membership_get(r->ctx, MCPTT, facts->group).members) {
		callee_t callee = {.user = member,
				.group = facts->group,
				.record = user_get(r->ctx, MCPTT, member)};

		if(user_is_affiliated(r->ctx, &callee.record, facts->group, NO_SPAN)
				&& !uri_equal(r->arena, member, facts->user))
			reach(r, callee, preview);
	}
	/* A temporary group's members may be other servers' to invite. */
	if(!facts->call && !is_chat(r) && !facts->document->constituents.len
			&& (!preview->reachable
					|| preview->reachable < facts->document->min_to_start))
		preview->absence = S("too few members can be invited now");
	return true;
}

static bool check(request_t *r, preview_t *preview)
{
	if(user_is_barred(r->ctx, request_user(r)))
		return sign_on_is_barred(r, request_user(r));
	return r->procedure == &group_procedure ? check_group(r, preview)
											: check_private(r, preview);
}

static span_t why_allowed(arena_t *arena, const preview_t *preview)
{
	return CAT(arena,
			preview->unchecked.len ? S("every check of this server passed")
								   : S("every check passed"),
			preview->absence.len ? S(", but ") : NO_SPAN, preview->absence);
}

bool call_preview(ctx_t *ctx, span_t caller, span_t targets, span_t option,
		preview_t *preview)
{
	request_t r = request_new(ctx, &(sip_t){.method = S("INVITE")});
	user_t user = user_get(ctx, MCPTT, caller);

	r.user = caller;
	r.selected_profile =
			user.count ? user.client[user.count - 1].profile : DEFAULT_PROFILE;
	r.supposes_sign_on = !user.count;
	if(!uri_is_valid(caller) || !read_targets(&r, targets))
		return false;
	*preview = (preview_t){
			.type = type_of(&r, &user, option), .signed_on = user.count};
	if(!complete(&r, preview->type, option))
		return false;
	if(check(&r, preview))
		preview->verdict.why = why_allowed(ctx->arena, preview);
	else
		preview->verdict = r.verdict;
	return true;
}
