/* The call that a pre-established session carries, whoever has started it:
 * TS 24.379 6.3.2.1 and TS 24.380 9.3.2. */
#include "mcptt/service/pre_established/internal.h"

#include "mcptt/service/user/selection.h"
#include "mcptt/service/call/refusal.h"
#include "mcptt/service/relay/forward.h"
#include "mcptt/service/relay/record.h"

static uint64_t selection_of(session_t *s, const leg_t *leg)
{
	return party_selection(s->ctx, leg->user, &leg->party, leg->profile);
}

leg_t upstream_model(session_t *s, const leg_t *handset)
{
	return (leg_t){.kind = LEG_UPSTREAM,
			.user = handset->user,
			.client = handset->client,
			.party = {.identity = handset->party.identity,
					.clients = handset->party.clients},
			.psi = role_psi(ROLE_PARTICIPATING),
			.profile = selection_of(s, handset),
			.anonymous = handset->anonymous,
			.interval = (uint64_t)config.session_expires,
			.place = {.ceiling = handset->place.wiring.priority,
					.may_queue = handset->place.wiring.queueing}};
}

void carried_begin(session_t *s, const leg_t *upstream, connection_t carried)
{
	call_t *call = s->call;

	call->standing.upstream = leg_id(upstream);
	call->standing.carried = carried;
	/* Our own controlling function counts the call already. */
	if(!is_inner(upstream->dialog.flow))
		user_calls_set(s->ctx, call->caller,
				(part_in_t){carried.group, KIND_CALL, call->id}, true);
}

/* 6.3.2.1.5: the user sees a session identity of ours. */
void carried_map_identity(session_t *s, const leg_t *upstream)
{
	standing_t *standing = &s->call->standing;
	connection_t *carried = &standing->carried;
	bool own = is_inner(upstream->dialog.flow);
	span_t token = own ? session_token(upstream->dialog.target)
					   : text_random(s->arena);

	if(!own && carried->group.len)
		record_keep(s->ctx, &mappings, token,
				&(mapping_t){
						upstream->dialog.target, carried->group, carried->type},
				0);
	carried->identity =
			session_identity(s->arena, upstream->psi, standing->address, token);
	carried->floor_line = upstream->place.wiring.floor_port > 0;
}

static bool has_indicator(const info_t *info)
{
	return info->fields[INFO_EMERGENCY] || info->fields[INFO_IMMINENT_PERIL]
		   || info_is_true(info, INFO_ALERT);
}

void carried_take_priority(session_t *s, const sip_t *request)
{
	s->call->resource_priority =
			headers_list(s->arena, &request->headers, H_RESOURCE_PRIORITY);
}

static void set_unless_given(
		session_t *s, info_t *info, info_field_t indicator, bool value)
{
	if(!info->fields[indicator])
		info_set_flag(s->arena, info, indicator, value);
}

/* A re-INVITE that has not left yet is replaced, and what it had to tell stays. */
static void keep_untold(session_t *s, const leg_t *handset, info_t *info)
{
	static const info_field_t indicators[] = {
			INFO_EMERGENCY, INFO_ALERT, INFO_IMMINENT_PERIL};
	info_t untold;

	if(!handset->next_info.len
			|| !info_read(s->arena, MCPTT,
					&(part_t){.content = handset->next_info}, &untold,
					&(xml_fault_t){0}))
		return;
	for(size_t i = 0; i < COUNT(indicators); i++)
		if(untold.fields[indicators[i]])
			set_unless_given(s, info, indicators[i],
					info_is_true(&untold, indicators[i]));
}

/* 6.3.2.1.8.6 */
void carried_confirm_level(session_t *s, leg_t *handset, info_t info)
{
	const standing_t *standing = &s->call->standing;
	bool emergency = standing->emergency.granted;

	if(info.service != MCPTT || !info.params)
		info = info_new(s->arena, MCPTT);
	info_set(s->arena, &info, INFO_TYPE, standing->carried.type);
	info_set(s->arena, &info, INFO_REQUEST_URI, handset->user);
	info_set(s->arena, &info, INFO_CALLING_USER, handset->user);
	info_set(s->arena, &info, INFO_CALLING_GROUP, standing->carried.group);
	keep_untold(s, handset, &info);
	/* An emergency overrides an imminent peril. */
	set_unless_given(s, &info, level_indicator(standing->asked_level),
			standing->asked_level == LEVEL_EMERGENCY ? emergency : !emergency);
	handset->next_info = info_write(s->arena, &info);
}

/* An UPDATE without an offer gets no SDP (RFC 3311 5.2). */
static void accept_change(session_t *s, leg_t *asker, sip_t *response)
{
	if(!asker->asked_by_update || !asker->offered_in_answer) {
		leg_accept(s, asker, response, NO_SPAN);
		return;
	}
	timer_grant(s, asker, response);
	outbox_response(s->ctx, response);
	asker->transaction = 0;
	asker->offered_in_answer = false;
}

void leg_pass_on(session_t *s, leg_t *asker, const sip_t *response)
{
	bool success = status_is_success(response->status);
	sip_t own = leg_reply(
			s, asker, success ? 200 : status_passed_on(response->status));

	headers_copy(s->arena, &own.headers, &response->headers, H_WARNING);
	if(success) {
		accept_change(s, asker, &own);
		return;
	}
	refusal_fill(s->arena, &own, sip_header(response, H_RETRY_AFTER),
			sip_header(response, H_CONTENT_TYPE), response->body);
	leg_refuse(s, asker, &own);
}

/* The level of the carried call is for its controlling function to change. */
bool carried_changes(request_t *r, session_t *s, leg_t *handset)
{
	leg_t *upstream = upstream_of(s);

	if(!upstream || !has_indicator(&r->info))
		return leg_negotiate(r, s, handset);
	if(!upstream->joined || upstream->inviting || upstream->next_info.len
			|| handset->transaction)
		return request_refuse(r, 491, WARN_NONE, S("RFC 3261 14.2"),
				S("the carried call is being changed"));
	s->call->standing.old_priority = s->call->resource_priority;
	carried_take_priority(s, &r->sip);
	emergency_follow(&s->call->standing.emergency, &r->info, false);
	upstream->profile = selection_of(s, upstream);
	upstream->next_info = vouch_for_info(s->arena, &r->info, handset->user);
	return leg_hold(r, s, handset);
}

static void concluded(session_t *s, leg_t *upstream, const sip_t *response)
{
	leg_t *handset = handset_of(s);

	(void)upstream;
	if(status_is_success(response->status))
		s->call->standing.emergency.granted = s->call->standing.emergency.asked;
	else
		s->call->resource_priority = s->call->standing.old_priority;
	if(handset && leg_is_asked(handset))
		leg_pass_on(s, handset, response);
}

static bool changes(request_t *r, session_t *s, leg_t *upstream)
{
	leg_t *handset = handset_of(s);

	if(handset && has_indicator(&r->info)) {
		carried_take_priority(s, &r->sip);
		emergency_follow(&s->call->standing.emergency, &r->info, true);
		handset->next_info = info_write(s->arena, &r->info);
	}
	return leg_negotiate(r, s, upstream);
}

/* 11.1.1.3.1.2: in an emergency private call each does. In a group call only the
 * one that warning 149 has promised. */
static bool brings_reinvite(const request_t *r, const standing_t *standing)
{
	return standing->carried.group.len
				   ? standing->awaits_info && r->info_part
				   : standing->asked_level == LEVEL_EMERGENCY;
}

static bool informs(request_t *r, session_t *s, leg_t *upstream)
{
	standing_t *standing = &s->call->standing;
	leg_t *handset = handset_of(s);
	sip_t request;

	(void)upstream;
	if(!handset)
		return true;
	if(r->info.fields[INFO_EMERGENCY])
		emergency_follow(&standing->emergency, &r->info, true);
	if(brings_reinvite(r, standing)) {
		standing->awaits_info = false;
		carried_confirm_level(s, handset, r->info);
		return true;
	}
	if(!r->info_part)
		return true;
	request = leg_ask(s, handset, S("INFO"));
	headers_copy(s->arena, &request.headers, &r->sip.headers, H_INFO_PACKAGE);
	headers_copy(
			s->arena, &request.headers, &r->sip.headers, H_CONTENT_DISPOSITION);
	headers_copy(s->arena, &request.headers, &r->sip.headers, H_CONTENT_TYPE);
	request.body = r->sip.body;
	outbox_request(s->ctx, &request);
	return true;
}

static void left(session_t *s, leg_t *upstream, span_t reason)
{
	(void)upstream, (void)reason;
	s->call->standing.carried.warning = NO_SPAN;
	standing_clear(s, CONNECTION_DISCONNECT);
}

const conduct_t upstream_conduct = {.answered = carried_answered,
		.left = left,
		.changes = changes,
		.informs = informs,
		.concluded = concluded};
