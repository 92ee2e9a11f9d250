/* Passes changes, INFOs and responses between the handset and the call that its
 * session carries, whoever has started that call (TS 24.379 6.3.2.1, TS 24.380
 * 9.3.2). */
#include "mcptt/core/inner.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/call/refusal.h"
#include "mcptt/service/pre_established/internal.h"
#include "mcptt/service/relay/forward.h"
#include "mcptt/service/user/record_calls.h"
#include "mcptt/service/user/selection.h"
#include "mcptt/store/record.h"

static uint64_t selection_of(locked_call_t *locked, const leg_t *leg)
{
	return party_selection(locked->ctx, leg->user, &leg->party, leg->profile);
}

leg_t upstream_model(locked_call_t *locked, const leg_t *handset)
{
	return (leg_t){.kind = LEG_UPSTREAM,
			.user = handset->user,
			.client = handset->client,
			.party = {.identity = handset->party.identity,
					.clients = handset->party.clients},
			.psi = role_psi(ROLE_PARTICIPATING),
			.profile = selection_of(locked, handset),
			.anonymous = handset->anonymous,
			.interval = (uint64_t)config.session_expires,
			.media = {.ceiling = handset->media.streams.priority,
					.may_queue = handset->media.streams.queueing}};
}

void carried_begin(
		locked_call_t *locked, const leg_t *upstream, connection_t carried)
{
	call_t *call = locked->call;

	call->pre_established.upstream = leg_id(upstream);
	call->pre_established.carried = carried;
	/* Our own controlling function counts the call already. */
	if(!is_inner(upstream->dialog.flow))
		user_calls_set(locked->ctx, call->caller,
				(part_in_t){carried.group, &calls, call->id}, true);
}

/* 6.3.2.1.5: the user sees a session identity of ours. */
void carried_map_identity(locked_call_t *locked, const leg_t *upstream)
{
	pre_established_t *pre_established = &locked->call->pre_established;
	connection_t *carried = &pre_established->carried;
	bool own = is_inner(upstream->dialog.flow);
	span_t token = own ? session_token(upstream->dialog.target)
					   : text_random(locked->arena);

	if(!own && carried->group.len)
		record_keep(locked->ctx, &mappings, token,
				&(mapping_t){
						upstream->dialog.target, carried->group, carried->type},
				0);
	carried->identity = session_identity(
			locked->arena, upstream->psi, pre_established->address, token);
	carried->floor_line = upstream->media.streams.floor_port > 0;
}

static bool has_indicator(const info_t *info)
{
	return info->fields[INFO_EMERGENCY] || info->fields[INFO_IMMINENT_PERIL]
		   || info_is_true(info, INFO_ALERT);
}

void carried_take_priority(locked_call_t *locked, const sip_t *request)
{
	locked->call->resource_priority =
			headers_list(locked->arena, &request->headers, H_RESOURCE_PRIORITY);
}

static void set_unless_given(
		locked_call_t *locked, info_t *info, info_field_t indicator, bool value)
{
	if(!info->fields[indicator])
		info_set_flag(locked->arena, info, indicator, value);
}

/* A re-INVITE that has not been sent yet is replaced, so the new one keeps its
 * indicators. */
static void keep_untold(
		locked_call_t *locked, const leg_t *handset, info_t *info)
{
	static const info_field_t indicators[] = {
			INFO_EMERGENCY, INFO_ALERT, INFO_IMMINENT_PERIL};
	info_t untold;

	if(!handset->next_info.len
			|| !info_read(locked->arena, MCPTT,
					&(part_t){.content = handset->next_info}, &untold,
					&(xml_fault_t){0}))
		return;
	for(size_t i = 0; i < COUNT(indicators); i++)
		if(untold.fields[indicators[i]])
			set_unless_given(locked, info, indicators[i],
					info_is_true(&untold, indicators[i]));
}

/* 6.3.2.1.8.6 */
void carried_confirm_level(locked_call_t *locked, leg_t *handset, info_t info)
{
	const pre_established_t *pre_established = &locked->call->pre_established;
	bool emergency = pre_established->emergency.granted;

	if(info.service != MCPTT || !info.params)
		info = info_new(locked->arena, MCPTT);
	info_set(locked->arena, &info, INFO_TYPE, pre_established->carried.type);
	info_set(locked->arena, &info, INFO_REQUEST_URI, handset->user);
	info_set(locked->arena, &info, INFO_CALLING_USER, handset->user);
	info_set(locked->arena, &info, INFO_CALLING_GROUP,
			pre_established->carried.group);
	keep_untold(locked, handset, &info);
	/* An emergency overrides an imminent peril. */
	set_unless_given(locked, &info,
			level_indicator(pre_established->asked_level),
			pre_established->asked_level == LEVEL_EMERGENCY ? emergency
															: !emergency);
	handset->next_info = info_write(locked->arena, &info);
}

/* An UPDATE without an offer gets no SDP (RFC 3311 5.2). */
static void accept_change(locked_call_t *locked, leg_t *asker, sip_t *response)
{
	if(!asker->asked_by_update || !asker->offered_in_answer) {
		leg_accept(locked, asker, response, NO_SPAN);
		return;
	}
	timer_grant(locked, asker, response);
	outbox_response(locked->ctx, response);
	asker->transaction = 0;
	asker->offered_in_answer = false;
}

void leg_pass_on(locked_call_t *locked, leg_t *asker, const sip_t *response)
{
	bool success = status_is_success(response->status);
	sip_t own = leg_reply(
			locked, asker, success ? 200 : status_passed_on(response->status));

	headers_copy(locked->arena, &own.headers, &response->headers, H_WARNING);
	if(success) {
		accept_change(locked, asker, &own);
		return;
	}
	refusal_fill(locked->arena, &own, sip_header(response, H_RETRY_AFTER),
			sip_header(response, H_CONTENT_TYPE), response->body);
	leg_refuse(locked, asker, &own);
}

/* The level of the carried call is for its controlling function to change. */
bool carried_changes(request_t *r, locked_call_t *locked, leg_t *handset)
{
	leg_t *upstream = upstream_of(locked);

	if(!upstream || !has_indicator(&r->info))
		return leg_negotiate(r, locked, handset);
	if(!upstream->joined || upstream->inviting || upstream->next_info.len
			|| handset->transaction)
		return request_refuse(r, 491, WARN_NONE, S("RFC 3261 14.2"),
				S("the carried call is being changed"));
	locked->call->pre_established.old_priority =
			locked->call->resource_priority;
	carried_take_priority(locked, &r->sip);
	emergency_follow(&locked->call->pre_established.emergency, &r->info, false);
	upstream->profile = selection_of(locked, upstream);
	upstream->next_info =
			vouch_for_info(locked->arena, &r->info, handset->user);
	return leg_hold(r, locked, handset);
}

static void concluded(
		locked_call_t *locked, leg_t *upstream, const sip_t *response)
{
	leg_t *handset = handset_of(locked);

	(void)upstream;
	if(status_is_success(response->status))
		locked->call->pre_established.emergency.granted =
				locked->call->pre_established.emergency.asked;
	else
		locked->call->resource_priority =
				locked->call->pre_established.old_priority;
	if(handset && leg_is_asked(handset))
		leg_pass_on(locked, handset, response);
}

static bool changes(request_t *r, locked_call_t *locked, leg_t *upstream)
{
	leg_t *handset = handset_of(locked);

	if(handset && has_indicator(&r->info)) {
		carried_take_priority(locked, &r->sip);
		emergency_follow(
				&locked->call->pre_established.emergency, &r->info, true);
		handset->next_info = info_write(locked->arena, &r->info);
	}
	return leg_negotiate(r, locked, upstream);
}

/* Whether this INFO makes us send the handset a re-INVITE (11.1.1.3.1.2). In an
 * emergency private call each INFO does. In a group call only the one that
 * warning 149 has promised does. */
static bool brings_reinvite(
		const request_t *r, const pre_established_t *pre_established)
{
	return pre_established->carried.group.len
				   ? pre_established->awaits_info && r->info_part
				   : pre_established->asked_level == LEVEL_EMERGENCY;
}

static bool informs(request_t *r, locked_call_t *locked, leg_t *upstream)
{
	pre_established_t *pre_established = &locked->call->pre_established;
	leg_t *handset = handset_of(locked);
	sip_t request;

	(void)upstream;
	if(!handset)
		return true;
	if(r->info.fields[INFO_EMERGENCY])
		emergency_follow(&pre_established->emergency, &r->info, true);
	if(brings_reinvite(r, pre_established)) {
		pre_established->awaits_info = false;
		carried_confirm_level(locked, handset, r->info);
		return true;
	}
	if(!r->info_part)
		return true;
	request = leg_ask(locked, handset, S("INFO"));
	headers_copy(
			locked->arena, &request.headers, &r->sip.headers, H_INFO_PACKAGE);
	headers_copy(locked->arena, &request.headers, &r->sip.headers,
			H_CONTENT_DISPOSITION);
	headers_copy(
			locked->arena, &request.headers, &r->sip.headers, H_CONTENT_TYPE);
	request.body = r->sip.body;
	outbox_request(locked->ctx, &request);
	return true;
}

static void left(locked_call_t *locked, leg_t *upstream, span_t reason)
{
	(void)upstream, (void)reason;
	locked->call->pre_established.carried.warning = NO_SPAN;
	pre_established_clear(locked, CONNECTION_DISCONNECT);
}

const conduct_t upstream_conduct = {.kind = LEG_UPSTREAM,
		.answered = carried_answered,
		.left = left,
		.changes = changes,
		.informs = informs,
		.concluded = concluded};
