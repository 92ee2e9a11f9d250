/* Decides whether a client or a server may publish, or subscribe to, a user's
 * affiliations. */
#include "mcptt/service/user/check_affiliation.h"

#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/check_publication.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/service/user/service.h"
#include "mcptt/store/documents.h"

DEFINE_FINDINGS(affiliation_facts);

span_t group_controller(arena_t *arena, span_t group)
{
	return span_or(home_of(arena, &user_parameters.group_homes, group),
			role_psi(ROLE_CONTROLLING));
}

bool group_is_ours(arena_t *arena, span_t group)
{
	span_t home = home_of(arena, &user_parameters.group_homes, group);

	return home.len ? role_is_at(arena, ROLE_CONTROLLING, home)
					: role_is_ours(ROLE_CONTROLLING);
}

size_t affiliation_limit(const profile_t *profile)
{
	return profile && profile->max_affiliations < MAX_AFFILIATIONS_PER_USER
				   ? profile->max_affiliations
				   : MAX_AFFILIATIONS_PER_USER;
}

static bool publication_is_readable(request_t *r)
{
	affiliation_t *facts = affiliation_facts(r);
	const part_t *part = mime_find(&r->mime, S(TYPE_PIDF), NULL);
	xml_fault_t fault;

	facts->tag = sip_header(&r->sip, H_SIP_IF_MATCH);
	facts->has_presence = part;
	if(part && !presence_read(r->arena, part, &facts->presence, &fault))
		return request_bad_xml(r, S("pidf"), &fault);
	if(!part && facts->seconds && (!facts->tag.len || facts->group.len))
		return request_malformed(r, S("pidf"), "the part is missing", NO_SPAN);
	if(!part && r->mime.count > (r->info_part ? 1U : 0U))
		return publication_type_refuse(r, S(TYPE_PIDF));
	/* A removal has left nothing that could be refreshed. */
	facts->after_removal =
			tag_is_of_removal(facts->tag) && (part || !facts->seconds);
	if(facts->after_removal)
		facts->tag = NO_SPAN;
	return true;
}

/* Functional aliases (9A.2) use the same event. */
static bool is_about_affiliation(request_t *r)
{
	const presence_t *presence = &affiliation_facts(r)->presence;
	span_t type = xml_text(xml_find(r->info.params, S("request-type")));

	if(type.len && !span_find(type, S("affiliation")))
		return BECAUSE(r, S("we do not serve the request-type "), type);
	if(presence->is_other)
		return BECAUSE(r, S("the pidf is not about affiliation"));
	return r->info_part || !presence->service || presence->service == r->service
		   || BECAUSE(r, S("the pidf is for "), presence->service->name,
				   S(", but the request is for "), r->service->name);
}

static bool lasts_for_ever(request_t *r)
{
	uint64_t *seconds = &affiliation_facts(r)->seconds;

	if(sip_seconds(&r->sip, H_EXPIRES, seconds)
			&& (!*seconds || *seconds == UINT32_MAX))
		return true;
	headers_add(r->arena, &r->verdict.headers, H_MIN_EXPIRES,
			text_number(r->arena, UINT32_MAX));
	return BECAUSE(r, S("Expires is neither 4294967295 nor 0"));
}

static bool may_act_for_user(request_t *r)
{
	span_t named =
			span_or(info_get(&r->info, INFO_REQUEST_URI), request_user(r));

	affiliation_facts(r)->user = named;
	if(!uri_is_valid(named))
		return request_malformed(r, S("request-uri"), "not a URI", NO_SPAN);
	return uri_equal(r->arena, named, request_user(r))
		   || caller_may(r, sip_is(&r->sip, S("PUBLISH"))
									? MAY_AFFILIATE_OTHERS
									: MAY_SEE_AFFILIATIONS);
}

bool affiliation_tag_matches(const affiliation_t *facts, const user_t *user)
{
	CLIENTS_EACH(client, user)
		if(span_eq(client->affiliation_tag, facts->tag))
			return true;
	return !facts->tag.len && !facts->after_removal;
}

static bool tag_is_known(request_t *r)
{
	user_t user = user_get(r->ctx, r->service, affiliation_facts(r)->user);

	return affiliation_tag_matches(affiliation_facts(r), &user)
		   || BECAUSE(r, S("no publication of "), user.id,
				   S(" has that SIP-If-Match"));
}

static bool clients_are_signed_on(request_t *r)
{
	const affiliation_t *facts = affiliation_facts(r);
	user_t user = user_get(r->ctx, r->service, facts->user);

	if(!uri_equal(r->arena, facts->presence.entity, facts->user))
		return true;
	for(size_t i = 0; i < facts->presence.count; i++) {
		span_t name = facts->presence.tuples[i].id;

		if(!client_id_is_valid(name))
			return request_malformed(
					r, S("pidf"), "a tuple has no valid id", NO_SPAN);
		if(!user_client(r->ctx, &user, name)
				&& !adoptable_client(r->ctx, &user, NO_SPAN))
			return BECAUSE(r, S("the client "), name, S(" of "), facts->user,
					S(" is not signed on"));
	}
	return true;
}

static bool names_group_and_user(request_t *r)
{
	affiliation_facts(r)->group = info_get(&r->info, INFO_REQUEST_URI);
	affiliation_facts(r)->user = info_get(&r->info, INFO_CALLING_USER);
	return (uri_is_valid(affiliation_facts(r)->group)
				   && uri_is_valid(affiliation_facts(r)->user))
		   || request_malformed(r, CAT(r->arena, r->service->name, S("-info")),
				   "it must name the group and the user", NO_SPAN);
}

static bool user_is_member(request_t *r)
{
	const affiliation_t *facts = affiliation_facts(r);

	/* Leaving is always possible. */
	if(sip_is(&r->sip, S("PUBLISH")) && !facts->seconds)
		return true;
	if(member_get(r->ctx, r->service, facts->group, facts->user))
		return user_is_admitted(r, facts->user);
	return BECAUSE(r, facts->user, S(" is not a member of "), facts->group,
			S(", or there is no such group"));
}

static bool may_subscribe(request_t *r)
{
	/* A participating function subscribes once for each group of a user. */
	if(affiliation_facts(r)->group.len)
		return subscription_is_acceptable(r, S(TYPE_PIDF),
				affiliation_facts(r)->user,
				MAX_SUBSCRIPTIONS_PER_USER + MAX_AFFILIATIONS_PER_USER);
	return subscription_is_acceptable(
			r, S(TYPE_PIDF), request_user(r), MAX_SUBSCRIPTIONS_PER_USER);
}

static const step_t clients_publish[] = {
		{"service", is_for_our_service, 403, WARN_NONE},
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"user", may_act_for_user, 403, WARN_NONE},
		{"Expires", lasts_for_ever, 423, WARN_NONE},
		{"body", publication_is_readable, 400, WARN_NONE},
		{"subject", is_about_affiliation, 403, WARN_NONE},
		{"SIP-If-Match", tag_is_known, 412, WARN_NONE},
		{"client", clients_are_signed_on, 403, WARN_NONE},
};

static const step_t clients_subscribe[] = {
		{"overload", has_capacity, 500, WARN_NONE},
		{"service", is_for_our_service, 403, WARN_NONE},
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"subject", is_about_affiliation, 403, WARN_NONE},
		{"user", may_act_for_user, 403, WARN_NONE},
		{"subscription", may_subscribe, 403, WARN_NONE},
};

static const step_t servers_publish[] = {
		{"trust", server_is_trusted, 403, WARN_NONE},
		{"body", names_group_and_user, 400, WARN_NONE},
		{"Expires", lasts_for_ever, 423, WARN_NONE},
		{"body", publication_is_readable, 400, WARN_NONE},
		{"subject", is_about_affiliation, 403, WARN_NONE},
		{"member", user_is_member, 403, WARN_NOT_MEMBER},
};

static const step_t servers_subscribe[] = {
		{"trust", server_is_trusted, 403, WARN_NONE},
		{"body", names_group_and_user, 400, WARN_NONE},
		{"subject", is_about_affiliation, 403, WARN_NONE},
		{"member", user_is_member, 403, WARN_NOT_MEMBER},
		{"subscription", may_subscribe, 403, WARN_NONE},
};

bool affiliation_authorise(request_t *r)
{
	bool publish = sip_is(&r->sip, S("PUBLISH"));
	const procedure_t *procedure =
			publish ? &affiliation_procedure : &affiliation_status_procedure;

	if(!request_is_for(r, procedure) || !NEW_FINDINGS(r, affiliation_facts))
		return false;
	if(r->role == ROLE_PARTICIPATING && r->service == MCDATA)
		return publish ? RUN_FOR(r, procedure, "8.3.2.3", clients_publish)
					   : RUN_FOR(r, procedure, "8.3.2.4", clients_subscribe);
	if(r->role == ROLE_PARTICIPATING)
		return publish ? RUN_FOR(r, procedure, "9.2.2.2.3", clients_publish)
					   : RUN_FOR(r, procedure, "9.2.2.2.4", clients_subscribe);
	if(r->service == MCDATA)
		return publish ? RUN_FOR(r, procedure, "8.3.3.3", servers_publish)
					   : RUN_FOR(r, procedure, "8.3.3.4", servers_subscribe);
	return publish ? RUN_FOR(r, procedure, "9.2.2.3.3", servers_publish)
				   : RUN_FOR(r, procedure, "9.2.2.3.4", servers_subscribe);
}
