#include "mcptt/core/procedure.h"

#include "mcptt/service/location/check.h"
#include "mcptt/service/call/check_private.h"
#include "mcptt/service/sds/check.h"
#include "mcptt/service/user/check_sign_on.h"
#include "mcptt/core/check_subscribe.h"
#include "mcptt/service/relay/record.h"
#include "mcptt/service/pre_established/check.h"
#include "mcptt/service/cluster/nodes.h"

span_t procedure_name(procedure_t procedure)
{
	static const char *const names[PROCEDURE_COUNT] = {
			[PROCEDURE_OTHER] = "other",
			[PROCEDURE_IN_DIALOG] = "in-dialog",
			[PROCEDURE_PRIVATE] = "private",
			[PROCEDURE_GROUP] = "group",
			[PROCEDURE_TERMINATING] = "terminating",
			[PROCEDURE_REGISTER] = "register",
			[PROCEDURE_SETTINGS] = "settings",
			[PROCEDURE_AFFILIATION] = "affiliation",
			[PROCEDURE_AFFILIATION_STATUS] = "affiliation-status",
			[PROCEDURE_CONFERENCE] = "conference",
			[PROCEDURE_MERGE] = "merge",
			[PROCEDURE_PRE_ESTABLISHED] = "pre-established",
			[PROCEDURE_LOCATION] = "location",
			[PROCEDURE_LOCATION_REPORT] = "location-report",
			[PROCEDURE_SDS] = "sds",
	};

	return span_of(names[procedure]);
}

static bool is_for_other_node(request_t *r)
{
	size_t node;

	return cluster_find(r->arena, r->sip.uri, &node) && node != cluster_self();
}

static bool is_in_our_dialog(request_t *r)
{
	char kind = tag_kind(r->sip.to_tag);
	span_t unused;

	if((kind && alarm_exists(r->ctx, kind, r->sip.to_tag))
			|| relay_find(r->ctx, &r->sip).len)
		return true;
	if(kind && is_for_other_node(r))
		return true;
	/* The ACK of a refusal belongs to its transaction. */
	if(sip_is(&r->sip, S("ACK")))
		return false;
	/* With a Route it may be on its way to another server like us. */
	if(sip_header(&r->sip, H_ROUTE).len)
		return uri_param(value_uri(sip_header(&r->sip, H_ROUTE)), S(ROUTE_MARK),
				&unused);
	return kind || session_token(r->sip.uri).len;
}

static bool is_event(const request_t *r, span_t method, span_t event)
{
	return sip_is(&r->sip, method) && span_is(event_of(&r->sip), event);
}

bool request_is_from_server(request_t *r)
{
	return r->sip.from_server && !request_user(r).len
		   && !r->script.identity.len;
}

/* Where the core is a trusted server too, only the content tells. */
bool request_is_for_user(request_t *r)
{
	if(!request_is_from_server(r))
		return false;
	return sip_has_feature(r->arena, &r->sip, H_CONTACT, S("isfocus"), NO_SPAN)
		   || (span_or(info_get(&r->info, INFO_CALLING_USER),
					   info_get(&r->info, INFO_CALLING_GROUP))
						   .len
				   && info_get(&r->info, INFO_REQUEST_URI).len
				   && (!r->list.count || r->service == MCDATA));
}

static procedure_t of_invite(request_t *r)
{
	if(r->service != MCPTT)
		return PROCEDURE_OTHER;
	if(request_has_type(r, TYPE_PRIVATE)
			|| request_has_type(r, TYPE_FIRST_TO_ANSWER))
		return PROCEDURE_PRIVATE;
	return request_has_type(r, TYPE_PREARRANGED)
						   || request_has_type(r, TYPE_CHAT)
				   ? PROCEDURE_GROUP
				   : PROCEDURE_OTHER;
}

/* Another server like us may have made the identity. */
static bool is_our_session(request_t *r)
{
	span_t token = session_token(r->sip.uri), local = r->sip.local;

	return token.len
		   && (alarm_exists(r->ctx, KIND_CALL, token)
				   || alarm_exists(r->ctx, KIND_MAPPING, token)
				   || is_for_other_node(r)
				   || span_find(
						   r->sip.uri, CAT(r->arena, S("@"),
											   span_cut(&local, ';'), S(";"))));
}

static procedure_t at_session(request_t *r)
{
	bool from_server = request_is_from_server(r);

	request_is_readable(r);
	r->role = !role_is_ours(ROLE_PARTICIPATING)
							  || (from_server
									  && span_or(info_get(&r->info,
														 INFO_CALLING_USER),
											  info_get(&r->info,
													  INFO_CALLING_GROUP))
												 .len)
					  ? ROLE_CONTROLLING
					  : ROLE_PARTICIPATING;
	if(is_event(r, S("SUBSCRIBE"), S("conference")))
		return PROCEDURE_CONFERENCE;
	return sip_is(&r->sip, S("INVITE")) ? PROCEDURE_GROUP : PROCEDURE_OTHER;
}

static procedure_t in_role(request_t *r, role_t role)
{
	bool participating = role == ROLE_PARTICIPATING;

	r->role = role;
	request_is_readable(r);
	if(is_sds_request(r))
		return PROCEDURE_SDS;
	if(participating
			&& (sip_is(&r->sip, S("INVITE")) || sip_is(&r->sip, S("MESSAGE")))
			&& request_is_for_user(r))
		return PROCEDURE_TERMINATING;
	if(sip_is(&r->sip, S("INVITE")))
		return of_invite(r);
	if(participating && is_event(r, S("PUBLISH"), S("poc-settings")))
		return PROCEDURE_SETTINGS;
	if(is_event(r, S("PUBLISH"), S("presence")))
		return PROCEDURE_AFFILIATION;
	if(is_event(r, S("SUBSCRIBE"), S("presence")))
		return PROCEDURE_AFFILIATION_STATUS;
	if(is_event(r, S("SUBSCRIBE"), S("conference")))
		return PROCEDURE_CONFERENCE;
	if(participating && is_event(r, S("SUBSCRIBE"), S("location")))
		return PROCEDURE_LOCATION;
	if(participating && is_location_message(r))
		return PROCEDURE_LOCATION_REPORT;
	return PROCEDURE_OTHER;
}

static procedure_t as_non_controlling(request_t *r)
{
	r->role = ROLE_NON_CONTROLLING;
	if(is_event(r, S("SUBSCRIBE"), S("conference")))
		return PROCEDURE_CONFERENCE;
	return sip_is(&r->sip, S("INVITE")) ? PROCEDURE_MERGE : PROCEDURE_OTHER;
}

static bool is_for_session_psi(request_t *r)
{
	return role_is_ours(ROLE_PARTICIPATING)
		   && identities_have(
				   r->arena, &config.pre_established_psi, r->sip.uri);
}

static bool is_referral(request_t *r)
{
	const leg_t *leg;

	if(!sip_is(&r->sip, S("REFER")) || !role_is_ours(ROLE_PARTICIPATING))
		return false;
	if(!r->sip.to_tag.len)
		return is_our_session(r) || is_for_session_psi(r)
			   || role_is_at(r->arena, ROLE_PARTICIPATING, r->sip.uri);
	leg = tag_kind(r->sip.to_tag) == KIND_LEG
				  ? record_get(r->ctx, &legs, r->sip.to_tag)
				  : NULL;
	return leg && leg->kind == LEG_HANDSET;
}

static procedure_t classify(request_t *r)
{
	const sip_t *sip = &r->sip;

	if(sip->status || sip_is(sip, S("CANCEL")))
		return PROCEDURE_NOT_OURS;
	if(sip_is(sip, S("REGISTER")))
		return !r->script.identity.len && is_third_party_register(r)
					   ? PROCEDURE_REGISTER
					   : PROCEDURE_NOT_OURS;
	if(is_referral(r))
		return referral_read(r);
	if(sip->to_tag.len)
		return is_in_our_dialog(r) ? PROCEDURE_IN_DIALOG : PROCEDURE_NOT_OURS;
	if(sip_is(sip, S("ACK")))
		return PROCEDURE_NOT_OURS;
	if(is_our_session(r))
		return at_session(r);
	if(sip_is(sip, S("INVITE")) && is_for_session_psi(r)
			&& !(role_is_at(r->arena, ROLE_PARTICIPATING, sip->uri)
					&& in_role(r, ROLE_PARTICIPATING) != PROCEDURE_OTHER))
		return PROCEDURE_PRE_ESTABLISHED;
	if(role_is_at(r->arena, ROLE_PARTICIPATING, sip->uri))
		return in_role(r, ROLE_PARTICIPATING);
	if(role_is_at(r->arena, ROLE_CONTROLLING, sip->uri))
		return in_role(r, ROLE_CONTROLLING);
	if(role_is_at(r->arena, ROLE_NON_CONTROLLING, sip->uri))
		return as_non_controlling(r);
	if(identities_have(r->arena, &config.pre_established_psi, sip->uri))
		return PROCEDURE_OTHER;
	return PROCEDURE_NOT_OURS;
}

procedure_t request_procedure(request_t *r)
{
	if(r->procedure)
		return r->procedure;
	r->procedure = classify(r);
	/* A look-up that failed has found nothing, whatever there was to find. */
	if(request_lacks_memory(r))
		r->procedure = PROCEDURE_OTHER;
	return r->procedure;
}

/* With an info body it asks whether a user may start a call (TS 24.379
 * 10.1.1.5.4), and a 200 would say yes. */
bool is_capability_query(request_t *r)
{
	return sip_is(&r->sip, S("OPTIONS"))
		   && request_procedure(r) == PROCEDURE_OTHER
		   && !session_token(r->sip.uri).len
		   && !(request_is_readable(r) && r->info_part);
}

span_t events_served(const request_t *r)
{
	if(r->role == ROLE_NON_CONTROLLING)
		return S("conference");
	return r->role == ROLE_PARTICIPATING ? S("presence, conference, location")
										 : S("presence, conference");
}

bool procedure_refuse(request_t *r)
{
	span_t type;

	if(!request_read(r))
		return false;
	if(sip_is(&r->sip, S("PUBLISH")))
		return event_refuse(r, r->role == ROLE_PARTICIPATING
									   ? S("poc-settings, presence")
									   : S("presence"));
	if(sip_is(&r->sip, S("SUBSCRIBE")))
		return event_refuse(r, events_served(r));
	type = info_get(&r->info, INFO_TYPE);
	if(sip_is(&r->sip, S("INVITE")) && !type.len)
		return request_malformed(r, S("mcptt-info"),
				r->info_part ? "no session-type" : "the part is missing",
				NO_SPAN);
	return request_refuse(r, 403, WARN_NONE, S("24.379 6.3.1"),
			CAT(r->arena, S("no procedure serves this "), type,
					type.len ? S(" ") : NO_SPAN, r->sip.method, S(" at "),
					r->sip.uri));
}
