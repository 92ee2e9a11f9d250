/* What we send in a leg's dialog. One INVITE transaction runs at a time. */
#include "mcptt/base/port.h"
#include "mcptt/core/burst.h"
#include "mcptt/core/inner.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/call/parameters.h"
#include "mcptt/service/user/selection.h"
#include "mcptt/store/record.h"

static own_contact_t focus(locked_call_t *locked, const leg_t *leg)
{
	own_contact_t contact = contact_as_focus(locked->arena,
			leg->local ? role_psi(ROLE_PARTICIPATING) : leg->psi, leg->call);

	/* Towards a controlling function we are not the focus. */
	if(leg->kind == LEG_UPSTREAM || leg->kind == LEG_FOCUS) {
		contact.params = NO_SPAN;
		contact.features = S(";" TAG_MCPTT ";" TAG_ICSI_MCPTT);
	}
	return contact;
}

sip_t leg_ask(locked_call_t *locked, leg_t *leg, span_t method)
{
	sip_t request = dialog_request(locked->arena, &leg->dialog, method);

	sip_assert(locked->arena, &request, leg->psi);
	return request;
}

/* The controlling function keeps the roster, so it must know. */
static void tell_privacy(locked_call_t *locked, leg_t *leg, sip_t *message)
{
	if(leg->kind == LEG_UPSTREAM && leg->anonymous)
		sip_ask_privacy(locked->arena, message);
	leg->owes_privacy = false;
}

void leg_invite(
		locked_call_t *locked, leg_t *leg, sip_t *invite, const mime_t *body)
{
	tell_privacy(locked, leg, invite);
	if(leg->kind == LEG_UPSTREAM)
		selection_tell(locked->arena, invite, leg->profile);
	if(!invite->to_tag.len)
		invite->advertised = leg->dialog.advertised = locked->call->advertised;
	invite->contact = focus(locked, leg);
	headers_add(locked->arena, &invite->headers, H_ALLOW, ALLOWED_METHODS);
	headers_add(
			locked->arena, &invite->headers, H_RECV_INFO, info_packages(leg));
	headers_add(locked->arena, &invite->headers, H_RESOURCE_PRIORITY,
			call_is_pre_established(locked->call)
					? locked->call->resource_priority
					: level_resource_priority(locked));
	timer_offer(locked, leg, invite);
	mime_write(locked->arena, body, invite);
	outbox_request(locked->ctx, invite);
	leg->inviting = invite->cseq;
	leg->invitation = 0;
	leg->is_paced = false;
	leg->retry_at = locked->ctx->now + INVITE_TIME;
	leg->next_level = locked->call->priority.level;
}

void leg_take(leg_t *leg, const sip_t *request)
{
	leg->transaction = request->transaction;
	leg->asked_cseq = request->cseq;
	leg->asked_by_update = sip_is(request, S("UPDATE"));
	timer_asked(leg, request);
}

sip_t leg_reply(locked_call_t *locked, const leg_t *leg, int status)
{
	sip_t response = {
			.method = leg->asked_by_update ? S("UPDATE") : S("INVITE"),
			.status = status,
			.call_id = leg->dialog.call_id,
			.from_tag = leg->dialog.remote_tag,
			.to_tag = leg_id(leg),
			.cseq = (uint32_t)leg->asked_cseq,
			.advertised = leg->dialog.advertised,
			.transaction = leg->transaction};

	if(status > 100 && status < 300) {
		response.contact = focus(locked, leg);
		sip_assert(locked->arena, &response, leg->psi);
	}
	/* We may be passing on a 500 from another role of ours that is short of
	 * memory. */
	if(status == 500)
		retry_later_in(locked->arena, &response.headers);
	return response;
}

/* 6.3.3.2.3.2 */
void leg_accept(locked_call_t *locked, leg_t *leg, sip_t *response, span_t info)
{
	mime_t body = {0};

	tell_privacy(locked, leg, response);
	timer_grant(locked, leg, response);
	headers_add(locked->arena, &response->headers, H_SUPPORTED,
			S("tdialog, norefersub, explicitsub, nosub"));
	headers_add(locked->arena, &response->headers, H_ALLOW, ALLOWED_METHODS);
	headers_add(
			locked->arena, &response->headers, H_RECV_INFO, info_packages(leg));
	if(leg->partly)
		warn_in(locked->arena, &response->headers,
				&(warning_t){MCPTT, WARN_INFO_PENDING, NO_SPAN});
	mime_add(locked->arena, &body, S(TYPE_SDP), leg->sdp);
	mime_add(locked->arena, &body, MCPTT->info_type, info);
	mime_write(locked->arena, &body, response);
	outbox_response(locked->ctx, response);
	if(leg->asked_by_update)
		leg->transaction = 0;
	else
		leg->ack_by = locked->ctx->now + SECONDS(call_parameters.ack_timeout);
}

void leg_refuse(locked_call_t *locked, leg_t *leg, sip_t *response)
{
	outbox_response(locked->ctx, response);
	leg->transaction = 0;
}

void leg_stop_repeating(locked_call_t *locked, leg_t *leg)
{
	if(!leg->ack_by)
		return;
	if(leg->transaction != INNER_TRANSACTION)
		outbox_transaction(locked->ctx, port_acknowledged, leg->transaction);
	leg->transaction = leg->ack_by = 0;
	leg->confirmed = true;
}

static void send_with_info(locked_call_t *locked, sip_t *request, info_t *info)
{
	headers_add(
			locked->arena, &request->headers, H_CONTENT_TYPE, MCPTT->info_type);
	request->body = info_write(locked->arena, info);
	outbox_request(locked->ctx, request);
}

static void send_bye(locked_call_t *locked, leg_t *leg)
{
	sip_t bye = leg_ask(locked, leg, S("BYE"));
	info_t info;

	leg->ended = true;
	if(!leg->release_reason.len) {
		outbox_request(locked->ctx, &bye);
		return;
	}
	info = info_new(locked->arena, MCPTT);
	info_set(locked->arena, &info, INFO_RELEASE_REASON, leg->release_reason);
	send_with_info(locked, &bye, &info);
}

/* 6.3.3.1.18 and 6.3.3.3 */
static void send_notice(locked_call_t *locked, leg_t *leg)
{
	const priority_t *priority = &locked->call->priority;
	sip_t request = leg_ask(locked, leg, S("INFO"));
	info_t info = info_new(locked->arena, MCPTT);

	if(leg->partly) {
		info_set_flag(locked->arena, &info, INFO_EMERGENCY,
				priority->level == LEVEL_EMERGENCY);
		info_set_flag(locked->arena, &info, INFO_ALERT,
				priority->alert
						&& uri_equal(locked->arena, priority->user, leg->user));
		info_set_flag(locked->arena, &info, INFO_IMMINENT_PERIL,
				priority->level == LEVEL_PERIL);
	}
	LIST_EACH(user, leg->missing)
		info_add_extension(
				locked->arena, &info, S("non-acknowledged-user"), user);
	headers_add(locked->arena, &request.headers, H_INFO_PACKAGE,
			S("g.3gpp.mcptt-info"));
	headers_add(locked->arena, &request.headers, H_CONTENT_DISPOSITION,
			S("Info-Package"));
	send_with_info(locked, &request, &info);
	leg->partly = false;
	leg->missing = NO_SPAN;
}

static void send_reinvite(locked_call_t *locked, leg_t *leg)
{
	const call_t *call = locked->call;
	sip_t invite = leg_ask(locked, leg, S("INVITE"));
	mime_t body = {0};

	if(!call->end_to_end)
		leg->sdp = media_offer(locked, leg);
	leg->offered = leg->next_sdp;
	leg->next_sdp = NO_SPAN;
	mime_add(
			locked->arena, &body, S(TYPE_SDP), span_or(leg->offered, leg->sdp));
	leg->info = leg->next_info;
	leg->next_info = NO_SPAN;
	mime_add(locked->arena, &body, MCPTT->info_type, leg->info);
	if(leg->info.len) {
		headers_add(locked->arena, &invite.headers, H_ANSWER_MODE,
				leg->answer_mode);
	} else if(leg->level != call->priority.level) {
		info_t info = info_new(locked->arena, MCPTT);

		call_describe(locked, &info, leg->user);
		info_set(locked->arena, &info, INFO_CALLING_USER,
				span_or(call->priority.user, call->caller));
		level_describe(locked->arena, &info, &call->priority, leg->level);
		mime_add(locked->arena, &body, MCPTT->info_type,
				info_write(locked->arena, &info));
	}
	leg_invite(locked, leg, &invite, &body);
}

static bool is_idle(const leg_t *leg)
{
	return leg->joined && !leg->transaction && !leg->inviting;
}

/* Whether a message that all legs are owed can go to this leg now. If not, the
 * leg's alarm tries again after a random delay, so that the legs do not all retry
 * at once. */
static bool has_turn(locked_call_t *locked, leg_t *leg, bool urgent)
{
	uint16_t chance;

	if(!locked->burst_sent++)
		locked->burst = (leg->is_paced && locked->count == 1
								 ? burst_next
								 : burst_first)(PLAIN_SIZE, urgent);
	leg->is_paced = locked->burst_sent > locked->burst;
	if(!leg->is_paced)
		return true;
	port_random(&chance, sizeof(chance));
	leg->retry_at =
			locked->ctx->now + BURST_PAUSE + chance % (10 * BURST_PAUSE);
	return false;
}

static void serve(locked_call_t *locked, leg_t *leg)
{
	uint64_t now = locked->ctx->now;
	bool is_behind;

	if(leg->joined && !leg->transaction && (leg->partly || leg->missing.len))
		send_notice(locked, leg);
	/* A leg that only waits for memory may have its turn in a later burst. */
	if(!is_idle(leg)
			|| (leg->retry_at > now
					&& !(leg->is_paced && locked->level_changed)))
		return;
	leg->retry_at = 0;
	/* The level of a constituent is not the temporary group's concern. */
	if(leg->kind == LEG_FOCUS)
		leg->level = locked->call->priority.level;
	is_behind = leg->level != locked->call->priority.level
				|| media_is_stale(locked, leg);
	leg->is_paced &= is_behind;
	if(leg->next_sdp.len || leg->next_info.len || leg->owes_privacy
			|| (leg->refresh_at && leg->refresh_at <= now)
			|| (is_behind
					&& has_turn(locked, leg,
							locked->call->priority.level == LEVEL_EMERGENCY)))
		send_reinvite(locked, leg);
}

static void wind_up(locked_call_t *locked, leg_t *leg)
{
	leg->expires = leg->refresh_at = 0;
	/* RFC 3261 section 15 lets a caller end an early dialog by BYE. Within the
	 * process there is no transaction of the host's to cancel. */
	if(!leg->joined && leg->invitation == INNER_TRANSACTION)
		send_bye(locked, leg);
	else if(!leg->joined && leg->invitation)
		outbox_transaction(locked->ctx, port_cancel, leg->invitation);
	leg->invitation = 0;
	/* RFC 3261 section 15: no BYE before the ACK. A BYE frees memory, so it may
	 * use the reserve when nothing else is left. */
	if(leg->joined && !leg->ended && (leg->confirmed || !leg->ack_by)
			&& (!is_idle(leg)
					|| has_turn(locked, leg,
							port_shared_percent_free()
									<= (unsigned)config.min_free_memory)))
		send_bye(locked, leg);
}

void leg_advance(locked_call_t *locked, leg_t *leg)
{
	uint64_t deadline;

	/* Only a cell that was deleted by hand leaves a leg without its call. */
	if(!locked->call)
		call_remove(locked, leg, NO_SPAN);
	if(leg->leaving)
		wind_up(locked, leg);
	else
		serve(locked, leg);
	deadline = sooner(leg->ack_by, leg->expires);
	if(leg->inviting || is_idle(leg))
		deadline = sooner(
				deadline, leg->retry_at ? leg->retry_at : leg->refresh_at);
	if(leg->leaving && !leg->inviting && !leg->ack_by
			&& (leg->ended || !leg->is_paced))
		record_drop(locked->ctx, &legs, leg_id(leg));
	else
		record_keep(locked->ctx, &legs, leg_id(leg), leg, deadline);
}
