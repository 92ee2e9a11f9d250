/* Decides whether a location SUBSCRIBE or a location report is allowed. */
#include "mcptt/service/location/check.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/core/check_subscribe.h"
#include "mcptt/core/procedure.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/location/document.h"
#include "mcptt/service/location/script.h"
#include "mcptt/service/location/service.h"
#include "mcptt/service/user/body_presence.h"

DEFINE_FINDINGS(location_facts);

bool is_location_message(request_t *r)
{
	return r->service == MCPTT
		   && mime_find(&r->mime, S(TYPE_LOCATION_INFO), NULL)
		   && !r->info.fields[INFO_ALERT] && !r->info.fields[INFO_EMERGENCY];
}

bool location_config_grants(ctx_t *ctx, span_t user)
{
	const profile_t *profile;

	if(!location_config_get(ctx, user).may_subscribe)
		return false;
	profile = profile_get(ctx, MCPTT, user, DEFAULT_PROFILE);
	return !profile || !profile->disabled;
}

bool location_limit_has(ctx_t *ctx, span_t limit, span_t user)
{
	if(!limit.len || uri_list_has(ctx->arena, limit, user))
		return true;
	LIST_EACH(group, limit)
		if(member_get(ctx, MCPTT, group, user))
			return true;
	return false;
}

static bool has_info(request_t *r)
{
	return (r->info_part && r->service == MCPTT)
		   || BECAUSE(r, S("the request has no mcptt-info"));
}

static bool may_subscribe(request_t *r)
{
	return location_is_allowed_by_script(r)
		   || location_config_grants(r->ctx, request_user(r))
		   || caller_may(r, MAY_SUBSCRIBE_TO_LOCATION);
}

/* Without an IMS core nobody turns the preferred service into an asserted one. */
static bool asks_for_mcptt(request_t *r)
{
	header_id_t id = sip_header(&r->sip, H_P_ASSERTED_SERVICE).len
							 ? H_P_ASSERTED_SERVICE
							 : H_P_PREFERRED_SERVICE;

	return headers_have(&r->sip.headers, id, MCPTT->icsi)
		   || BECAUSE(
				   r, S("the request does not name the service "), MCPTT->icsi);
}

static bool add_listed(request_t *r, info_field_t field, buf_t *targets)
{
	span_t url = info_get(&r->info, field);
	const part_t *part = mime_find_id(r->arena, &r->mime, url);
	uri_set_t seen = URI_SET(r->arena);

	if(!r->info.fields[field])
		return true;
	/* A reference that is not a cid: URL can only mean the body's one resource
	 * list. */
	if(url.len && !span_starts(url, S("cid:"))) {
		part = mime_find(&r->mime, S(TYPE_RESOURCE_LISTS), NULL);
		if(part && mime_find(&r->mime, S(TYPE_RESOURCE_LISTS), part))
			part = NULL;
	}
	if(!part)
		return BECAUSE(r, S("no part of the body is the list "), url);
	for(size_t i = 0; i < r->list.count; i++) {
		span_t uri = r->list.entries[i].uri;

		if(r->list.entries[i].part != part)
			continue;
		if(!uri.len)
			return BECAUSE(r, S("an entry of "), url, S(" is not a URI"));
		if(uri_set_add(&seen, uri))
			uri_list_add(targets, uri);
	}
	return seen.count || BECAUSE(r, S("the list "), url, S(" is empty"));
}

static bool has_targets(request_t *r)
{
	span_t single = info_get(&r->info, INFO_REQUEST_URI);
	buf_t listed = BUF(r->arena), groups = BUF(r->arena);

	if(r->list.count > MAX_LOCATION_TARGETS)
		return BECAUSE(r, S("the lists have more than "),
				text_number(r->arena, MAX_LOCATION_TARGETS), S(" entries"));
	if(!add_listed(r, INFO_USER_LIST, &listed)
			|| !add_listed(r, INFO_GROUP_LIST, &groups))
		return false;
	/* mcptt-request-uri is the target only if there is no list. With a list it
	 * names the served user. */
	if(!listed.len && !groups.len) {
		if(!uri_is_valid(single))
			return BECAUSE(r, S("mcptt-info names no target"));
		uri_list_add(group_get(r->ctx, single) ? &groups : &listed, single);
	}
	location_facts(r)->users = buf_span(&listed);
	location_facts(r)->groups = buf_span(&groups);
	LIST_EACH(group, location_facts(r)->groups)
		if(!group_get(r->ctx, group))
			return BECAUSE(r, group, S(" has no group document"));
	return true;
}

static bool targets_are_within_limit(request_t *r)
{
	span_t limit = NO_SPAN;
	bool has_limit = location_limit_of_script(r, &limit);
	uri_set_t named = uri_set_of(r->arena, limit);

	if(has_limit && !limit.len)
		return BECAUSE(r, S("the script's limit has nobody"));
	LIST_EACH(user, location_facts(r)->users)
		if(!uri_set_has(&named, user)
				&& !location_limit_has(r->ctx, limit, user))
			return BECAUSE(r, user, S(" is outside the script's limit"));
	LIST_EACH(group, location_facts(r)->groups)
		if(limit.len && !uri_set_has(&named, group))
			return BECAUSE(r, group, S(" is outside the script's limit"));
	return true;
}

static bool is_acceptable(request_t *r)
{
	return subscription_is_acceptable(
			r, S(TYPE_PIDF), request_user(r), MAX_SUBSCRIPTIONS_PER_USER);
}

/* TS 24.379 13.2.6. Step 7 checks the Event header, which has already selected
 * this procedure. */
static const step_t subscribing[] = {
		{"1", has_capacity, 500, WARN_NONE},
		{"3", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"4", has_info, 403, WARN_LOCATION_TARGETS},
		{"5", may_subscribe, 403, WARN_LOCATION_SUBSCRIBE},
		{"6", asks_for_mcptt, 403, WARN_NONE},
		{"8", has_targets, 403, WARN_LOCATION_TARGETS},
		{"5", targets_are_within_limit, 403, WARN_LOCATION_SUBSCRIBE},
		{"9", is_acceptable, 0, WARN_NONE},
};

static bool is_readable(request_t *r)
{
	const part_t *part = mime_find(&r->mime, S(TYPE_LOCATION_INFO), NULL);
	xml_fault_t fault;

	if(mime_find(&r->mime, S(TYPE_LOCATION_INFO), part))
		return request_malformed(
				r, S("location-info"), "more than one part", NO_SPAN);
	if(!location_info_read(r->arena, part, &location_facts(r)->info, &fault))
		return request_bad_xml(r, S("location-info"), &fault);
	return !location_facts(r)->info.encrypted || request_encrypted(r);
}

static bool is_report(request_t *r)
{
	return location_facts(r)->info.kind == LOCATION_REPORT
		   || BECAUSE(r, S("a user's location request or configuration is "
						   "not served"));
}

static bool is_self(request_t *r, span_t named)
{
	return !named.len || uri_equal(r->arena, named, request_user(r))
		   || BECAUSE(r, request_user(r), S(" reports for "), named);
}

static bool is_own(request_t *r)
{
	return is_self(r, location_facts(r)->info.reporter)
		   && is_self(r, info_get(&r->info, INFO_CALLING_USER));
}

/* TS 24.379 13.2.4 */
static const step_t reporting[] = {
		{"binding", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"body", is_readable, 0, WARN_NONE},
		{"report", is_report, 403, WARN_NONE},
		{"reporter", is_own, 403, WARN_NONE},
};

bool location_authorise(request_t *r)
{
	if(!NEW_FINDINGS(r, location_facts))
		return false;
	if(request_procedure(r) == &location_report_procedure)
		return RUN_FOR(r, &location_report_procedure, "13.2.4", reporting);
	if(request_is_for(r, &location_procedure)
			&& RUN_FOR(r, &location_procedure, "13.2.6", subscribing))
		return true;
	/* The warning is an MCPTT one, even if the request had mcdata-info. */
	r->verdict.warning.service = MCPTT;
	return false;
}
