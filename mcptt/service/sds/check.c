/* Decides whether a standalone short data message is allowed, and finds its
 * recipients (TS 24.282 9.2.2 and 11.1). */
#include "mcptt/service/sds/check.h"

#include "mcptt/core/procedure.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/sds/record_regroup.h"
#include "mcptt/service/sds/service.h"
#include "mcptt/service/user/check_affiliation.h"

DEFINE_FINDINGS(sds_facts);

static bool is_one_to_one(const request_t *r)
{
	return request_has_type(r, TYPE_ONE_TO_ONE_SDS);
}

static bool fits(request_t *r, uint64_t limit, span_t name)
{
	uint64_t size = sds_facts(r)->content->payload.size;

	return size <= limit
		   || BECAUSE(r, S("the payload has "), text_number(r->arena, size),
				   S(" bytes, and "), name, S(" is "),
				   text_number(r->arena, limit));
}

static bool may_transmit(request_t *r)
{
	return !is_one_to_one(r) || caller_may(r, MAY_SEND_DATA);
}

static bool fits_profile(request_t *r)
{
	return !is_one_to_one(r)
		   || fits(r, request_profile(r)->max_data, S("MaxData1To1"));
}

static bool may_reach_target(request_t *r)
{
	span_t target = sds_facts(r)->target, allowed;

	if(!is_one_to_one(r) || !target.len)
		return true;
	allowed = request_profile(r)->callees;
	return !allowed.len || uri_list_has(r->arena, allowed, target)
		   || BECAUSE(r, target, S(" is not in the one-to-one list of "),
				   sds_facts(r)->user);
}

static bool fits_signalling_plane(request_t *r)
{
	return fits(r, service_config_get(r->ctx, MCDATA).max_signalling_size,
			S("max-payload-size-sds-cplane-bytes"));
}

static bool has_bodies(request_t *r)
{
	const sds_content_t *content = sds_facts(r)->content;

	return (r->info_part && content->signalling_part && content->payload_part)
		   || BECAUSE(r, S("mcdata-info, mcdata-signalling or mcdata-payload "
						   "is missing"));
}

/* A missing part is for the controlling function to refuse. */
static bool has_known_size(request_t *r)
{
	return !has_bodies(r) || sds_decodes(r);
}

/* 9.2.2.3.1 */
static const step_t originating[] = {
		{"1", has_capacity, 500, WARN_NONE},
		{"3", caller_is_bound, 404, WARN_USER_UNKNOWN},
		{"5", sds_has_controller, 404, WARN_NO_CONTROLLING},
		{"7", may_transmit, 403, WARN_DATA_NOT_ALLOWED},
		{"decoding", has_known_size, 400, WARN_NONE},
		{"7", fits_profile, 403, WARN_DATA_OVER_USER_LIMIT},
		{"7", may_reach_target, 403, WARN_DATA_NOT_TO_THIS_USER},
		{"8", fits_signalling_plane, 403, WARN_DATA_OVER_SIGNALLING_LIMIT},
};

static bool has_known_type(request_t *r)
{
	span_t type = info_get(&r->info, INFO_TYPE);

	if(!type.len)
		return request_malformed(
				r, S("mcdata-info"), "no request-type", NO_SPAN);
	if(request_has_type(r, TYPE_GROUP_SDS))
		return uri_is_valid(sds_facts(r)->group)
			   || request_malformed(
					   r, S("mcdata-info"), "it must name the group", NO_SPAN);
	return is_one_to_one(r) || BECAUSE(r, S("no procedure serves "), type);
}

/* 9.2.2.4.2. Step 4 is left to the action, so that the IDs are stored only if
 * the message is sent. */
static const step_t controlling[] = {
		{"trust", sds_is_vouched_for, 403, WARN_NONE},
		{"1", has_capacity, 500, WARN_NONE},
		{"2", has_bodies, 403, WARN_DATA_BODIES_MISSING},
		{"3", sds_decodes, 400, WARN_NONE},
		{"sender", sds_names_user, 400, WARN_NONE},
		{"request-type", has_known_type, 403, WARN_NONE},
};

static bool fits_service(request_t *r)
{
	return fits(r, service_config_get(r->ctx, MCDATA).max_sds_size,
			S("max-data-size-sds-bytes"));
}

static void add_recipient(request_t *r, recipient_t recipient)
{
	if(PUSH(r->arena, sds_facts(r)->recipients, sds_facts(r)->count))
		sds_facts(r)->recipients[sds_facts(r)->count - 1] = recipient;
}

static bool has_recipient(request_t *r)
{
	if(!sds_has_one_target(r))
		return false;
	add_recipient(r, (recipient_t){.user = sds_facts(r)->target});
	return true;
}

static const step_t one_to_one[] = {
		{"5a", fits_service, 403, WARN_DATA_OVER_ONE_TO_ONE_LIMIT},
		{"5b", has_recipient, 403, WARN_DATA_NO_TARGET},
};

static bool group_exists(request_t *r)
{
	sds_facts(r)->document = data_group_get(r->ctx, sds_facts(r)->group);
	if(ctx_failed(r->ctx)) {
		request_fail(r, S("the group's document cannot be read"));
		r->verdict.warning.code = WARN_GROUP_UNREADABLE;
		return false;
	}
	return sds_facts(r)->document
		   || BECAUSE(r, S("no document defines "), sds_facts(r)->group);
}

static bool group_is_usable(request_t *r)
{
	return !sds_facts(r)->document->preconfigured_only
		   || BECAUSE(
				   r, sds_facts(r)->group, S(" is for preconfigured use only"));
}

static bool group_is_enabled(request_t *r)
{
	return !sds_facts(r)->document->disabled
		   || BECAUSE(r, sds_facts(r)->group, S(" is disabled"));
}

static bool group_allows_sds(request_t *r)
{
	return !sds_facts(r)->document->sds_forbidden
		   || BECAUSE(r, sds_facts(r)->group, S(" does not allow short data"));
}

static bool group_supports_sds(request_t *r)
{
	return sds_facts(r)->document->sds_supported
		   || BECAUSE(r, S("no <service> of "), sds_facts(r)->group,
				   S(" has the SDS enabler"));
}

static bool member_may_transmit(request_t *r)
{
	return rights_have(sds_facts(r)->member->rights, MAY_SEND_DATA_IN_GROUP)
		   || BECAUSE(r, sds_facts(r)->group, S(" does not grant "),
				   right_name(MAY_SEND_DATA_IN_GROUP), S(" to "),
				   sds_facts(r)->user);
}

static bool fits_member(request_t *r)
{
	return fits(r, sds_facts(r)->member->max_data,
			S("mcdata-max-data-in-single-request"));
}

static bool fits_group(request_t *r)
{
	return fits(r, sds_facts(r)->document->max_sds_size,
			S("mcdata-on-network-max-data-size-for-SDS"));
}

static bool sender_is_affiliated(request_t *r)
{
	const sds_facts_t *facts = sds_facts(r);
	user_t user = user_get(r->ctx, MCDATA, facts->user);

	return user_is_affiliated(r->ctx, &user, facts->group,
				   info_get(&r->info, INFO_CLIENT_ID))
		   || BECAUSE(
				   r, facts->user, S(" is not affiliated to "), facts->group);
}

/* 6.3.4 */
static bool find_targets(request_t *r)
{
	const sds_facts_t *facts = sds_facts(r);
	span_t sender = uri_key(r->arena, facts->user);

	LIST_EACH(member, membership_get(r->ctx, MCDATA, facts->group).members) {
		user_t user;

		/* Skip the sender. A list item starts with its URI key, so the cheap
		 * test comes first. */
		if(span_starts(member, sender)
				&& span_eq(uri_key(r->arena, member), sender))
			continue;
		user = user_get(r->ctx, MCDATA, member);
		if(facts->document->sds_to_all
				|| user_is_affiliated(r->ctx, &user, facts->group, NO_SPAN))
			add_recipient(r, (recipient_t){member, user});
	}
	return true;
}

static bool has_affiliated(request_t *r)
{
	return sds_facts(r)->count || sds_facts(r)->document->sds_to_all
		   || BECAUSE(
				   r, S("nobody else is affiliated to "), sds_facts(r)->group);
}

static bool has_members(request_t *r)
{
	return sds_facts(r)->count
		   || BECAUSE(r, sds_facts(r)->group, S(" has no other member"));
}

static const step_t to_group[] = {
		{"6a", group_exists, 404, WARN_NO_GROUP},
		{"6a1", group_is_usable, 403, WARN_PRECONFIGURED},
		{"6b", group_is_enabled, 403, WARN_GROUP_DISABLED},
		{"6c", sds_user_is_member, 403, WARN_NOT_MEMBER},
		{"6d", group_allows_sds, 403, WARN_DATA_SDS_FORBIDDEN},
		{"6e", group_supports_sds, 488, WARN_DATA_SDS_UNSUPPORTED},
		{"6f", member_may_transmit, 403, WARN_DATA_NOT_IN_THIS_GROUP},
		{"6f", fits_member, 403, WARN_DATA_OVER_MEMBER_LIMIT},
		{"6f", fits_group, 403, WARN_DATA_OVER_GROUP_LIMIT},
		{"6g", sender_is_affiliated, 403, WARN_NOT_AFFILIATED},
		{"6h", find_targets, 500, WARN_NONE},
		{"6i", has_affiliated, 403, WARN_DATA_NONE_AFFILIATED},
		{"6i", has_members, 403, WARN_DATA_NO_MEMBERS},
};

static bool message_authorise(request_t *r)
{
	if(request_has_type(r, TYPE_GROUP_SDS)) {
		sds_facts(r)->group = info_get(&r->info, INFO_REQUEST_URI);
		sds_facts(r)->target = NO_SPAN;
	}
	if(r->role == ROLE_PARTICIPATING
			&& !RUN(r, "24.282 9.2.2.3.1", originating))
		return false;
	if(sds_facts(r)->controller.len)
		return true;
	return RUN(r, "24.282 9.2.2.4.2", controlling)
		   && (is_one_to_one(r) ? RUN(r, "24.282 9.2.2.4.2", one_to_one)
								: RUN(r, "24.282 9.2.2.4.2", to_group));
}

static const step_t terminating[] = {
		{"decoding", sds_decodes, 400, WARN_NONE},
};

static bool incoming_authorise(request_t *r)
{
	sds_facts_t *facts = sds_facts(r);

	if(!NEW_FINDINGS(r, callee_facts))
		return false;
	facts->callee = callee_facts(r);
	facts->callee->screens_sender = !facts->content->is_notification
									&& !request_has_type(r, TYPE_GROUP_SDS);
	if(!callee_authorise(r))
		return false;
	facts->user = facts->callee->caller;
	facts->target = facts->callee->user;
	facts->group = facts->callee->group;
	return RUN(r, "24.282 9.2.2.3.2", terminating);
}

/* Applies step 2 early, where no other step could run without mcdata-info: we
 * could neither vouch for another service's info, nor tell for which user a
 * server speaks. */
static bool has_needed_info(request_t *r)
{
	bool of_server = r->sip.from_server && !r->script.identity.len
					 && (r->role != ROLE_PARTICIPATING || !r->sip.from_core);

	return sds_has_info(r)
		   || (!r->info_part && (!of_server || sds_content(r)->is_notification))
		   || BECAUSE(r, S("mcdata-info is missing"));
}

static const step_t without_info[] = {
		{"1", has_capacity, 500, WARN_NONE},
		{"2", has_needed_info, 403, WARN_DATA_BODIES_MISSING},
};

bool sds_authorise(request_t *r)
{
	sds_facts_t *facts;
	bool allowed;

	if(!request_is_for(r, &sds_procedure) || !NEW_FINDINGS(r, sds_facts))
		return false;
	facts = sds_facts(r);

	facts->content = sds_content(r);
	facts->user = r->role == ROLE_PARTICIPATING
						  ? request_user(r)
						  : info_get(&r->info, INFO_CALLING_USER);
	if(r->list.count == 1)
		facts->target = r->list.entries[0].uri;
	if(!has_needed_info(r))
		return RUN(r, "24.282 9.2.2.4.2", without_info);
	if(r->role == ROLE_PARTICIPATING && request_is_for_user(r))
		allowed = incoming_authorise(r);
	else if(facts->content->is_notification)
		allowed = disposition_authorise(r);
	else
		allowed = message_authorise(r);
	r->allowed = allowed ? &sds_procedure : NULL;
	return allowed;
}

static bool is_controlled_here(request_t *r)
{
	return (sds_facts(r)->group.len
						   ? group_is_ours(r->arena, sds_facts(r)->group)
						   : role_is_ours(ROLE_CONTROLLING)
									 && role_psi(ROLE_CONTROLLING).len)
		   || BECAUSE(r, S("the controlling function is another server"));
}

static const step_t operator_to_user[] = {
		{"role", is_controlled_here, 404, WARN_NO_CONTROLLING},
		{"5a", fits_service, 403, WARN_DATA_OVER_ONE_TO_ONE_LIMIT},
		{"5b", has_recipient, 403, WARN_DATA_NO_TARGET},
};

static const step_t operator_to_group[] = {
		{"role", is_controlled_here, 404, WARN_NO_CONTROLLING},
		{"6a", group_exists, 404, WARN_NO_GROUP},
		{"6a1", group_is_usable, 403, WARN_PRECONFIGURED},
		{"6b", group_is_enabled, 403, WARN_GROUP_DISABLED},
		{"6d", group_allows_sds, 403, WARN_DATA_SDS_FORBIDDEN},
		{"6e", group_supports_sds, 488, WARN_DATA_SDS_UNSUPPORTED},
		{"6f", fits_group, 403, WARN_DATA_OVER_GROUP_LIMIT},
		{"6h", find_targets, 500, WARN_NONE},
		{"6i", has_affiliated, 403, WARN_DATA_NONE_AFFILIATED},
		{"6i", has_members, 403, WARN_DATA_NO_MEMBERS},
};

/* We ask for a delivery report only if the sender has a client to show it. */
static void write_operators_body(
		request_t *r, span_t from, span_t type, span_t text)
{
	user_t sender = user_get(r->ctx, MCDATA, from);
	signalling_t signalling = {.disposition = sender.count ? ASK_DELIVERY : 0,
			.conversation = uuid_new(r->arena),
			.message = uuid_new(r->arena)};

	r->info = info_new(r->arena, MCDATA);
	info_set(r->arena, &r->info, INFO_TYPE, type);
	mime_add(r->arena, &r->mime, S(TYPE_SIGNALLING),
			signalling_write(r->arena, &signalling, r->ctx->now / SECONDS(1)));
	mime_add(r->arena, &r->mime, S(TYPE_PAYLOAD),
			payload_write_text(r->arena, text));
}

bool sds_from_operator(
		ctx_t *ctx, span_t from, span_t target, span_t text, request_t *r)
{
	bool for_group;

	*r = request_new(ctx, &(sip_t){.method = S("MESSAGE")});
	r->service = MCDATA;
	r->read = true;
	if(!uri_is_valid(from) || !uri_is_valid(target) || !text.len)
		return request_refuse(r, 400, WARN_NONE, S("arguments"),
				S("expected the sender, a user or a group, and a text"));
	if(text.len > SDS_MAX_OWN_TEXT)
		return request_refuse(
				r, 413, WARN_NONE, S("arguments"), S("the text is too long"));
	for_group = data_group_get(ctx, target);
	write_operators_body(
			r, from, for_group ? TYPE_GROUP_SDS : TYPE_ONE_TO_ONE_SDS, text);
	if(!NEW_FINDINGS(r, sds_facts))
		return false;
	*sds_facts(r) = (sds_facts_t){.content = sds_content(r),
			.user = from,
			.target = for_group ? NO_SPAN : target,
			.group = for_group ? target : NO_SPAN};
	return for_group ? RUN(r, "24.282 9.2.2.4.2", operator_to_group)
					 : RUN(r, "24.282 9.2.2.4.2", operator_to_user);
}
