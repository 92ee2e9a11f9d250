/* What we send in a leg's dialog. One INVITE transaction runs at a time. */
#include "mcptt/service/user/selection.h"
#include "mcptt/service/call/engine.h"

#include "mcptt/base/port.h"

static own_contact_t focus(session_t *s, const leg_t *leg)
{
	own_contact_t contact = contact_as_focus(s->arena,
			leg->local ? role_psi(ROLE_PARTICIPATING) : leg->psi, leg->call);

	/* Towards a controlling function we are not the focus. */
	if(leg->kind == LEG_UPSTREAM || leg->kind == LEG_FOCUS) {
		contact.params = NO_SPAN;
		contact.features = S(";" TAG_MCPTT ";" TAG_ICSI_MCPTT);
	}
	return contact;
}

sip_t leg_ask(session_t *s, leg_t *leg, span_t method)
{
	sip_t request = dialog_request(s->arena, &leg->dialog, method);

	sip_assert(s->arena, &request, leg->psi);
	return request;
}

/* The controlling function keeps the roster, so it must know. */
static void tell_privacy(session_t *s, leg_t *leg, sip_t *message)
{
	if(leg->kind == LEG_UPSTREAM && leg->anonymous)
		sip_ask_privacy(s->arena, message);
	leg->owes_privacy = false;
}

void leg_invite(session_t *s, leg_t *leg, sip_t *invite, const mime_t *body)
{
	tell_privacy(s, leg, invite);
	if(leg->kind == LEG_UPSTREAM)
		selection_tell(s->arena, invite, leg->profile);
	if(!invite->to_tag.len)
		invite->advertised = leg->dialog.advertised = s->call->advertised;
	invite->contact = focus(s, leg);
	headers_add(s->arena, &invite->headers, H_ALLOW, ALLOWED_METHODS);
	headers_add(s->arena, &invite->headers, H_RECV_INFO, info_packages(leg));
	headers_add(s->arena, &invite->headers, H_RESOURCE_PRIORITY,
			call_is_standing(s->call) ? s->call->resource_priority
									  : level_resource_priority(s));
	timer_offer(s, leg, invite);
	mime_write(s->arena, body, invite);
	outbox_request(s->ctx, invite);
	leg->inviting = invite->cseq;
	leg->invitation = 0;
	leg->is_paced = false;
	leg->retry_at = s->ctx->now + INVITE_TIME;
	leg->next_level = s->call->priority.level;
}

void leg_take(leg_t *leg, const sip_t *request)
{
	leg->transaction = request->transaction;
	leg->asked_cseq = request->cseq;
	leg->asked_by_update = sip_is(request, S("UPDATE"));
	timer_asked(leg, request);
}

sip_t leg_reply(session_t *s, const leg_t *leg, int status)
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
		response.contact = focus(s, leg);
		sip_assert(s->arena, &response, leg->psi);
	}
	/* One that we pass on may be from another role of ours, short of memory. */
	if(status == 500)
		retry_later_in(s->arena, &response.headers);
	return response;
}

/* 6.3.3.2.3.2 */
void leg_accept(session_t *s, leg_t *leg, sip_t *response, span_t info)
{
	mime_t body = {0};

	tell_privacy(s, leg, response);
	timer_grant(s, leg, response);
	headers_add(s->arena, &response->headers, H_SUPPORTED,
			S("tdialog, norefersub, explicitsub, nosub"));
	headers_add(s->arena, &response->headers, H_ALLOW, ALLOWED_METHODS);
	headers_add(s->arena, &response->headers, H_RECV_INFO, info_packages(leg));
	if(leg->partly)
		warn_in(s->arena, &response->headers,
				&(warning_t){MCPTT, WARN_INFO_PENDING, NO_SPAN});
	mime_add(s->arena, &body, S(TYPE_SDP), leg->sdp);
	mime_add(s->arena, &body, MCPTT->info_type, info);
	mime_write(s->arena, &body, response);
	outbox_response(s->ctx, response);
	if(leg->asked_by_update)
		leg->transaction = 0;
	else
		leg->ack_by = s->ctx->now + SECONDS(config.ack_timeout);
}

void leg_refuse(session_t *s, leg_t *leg, sip_t *response)
{
	outbox_response(s->ctx, response);
	leg->transaction = 0;
}

void leg_release(session_t *s, leg_t *leg)
{
	if(!leg->ack_by)
		return;
	if(leg->transaction != INNER_TRANSACTION)
		outbox_transaction(s->ctx, port_acknowledged, leg->transaction);
	leg->transaction = leg->ack_by = 0;
	leg->confirmed = true;
}

static void send_with_info(session_t *s, sip_t *request, info_t *info)
{
	headers_add(s->arena, &request->headers, H_CONTENT_TYPE, MCPTT->info_type);
	request->body = info_write(s->arena, info);
	outbox_request(s->ctx, request);
}

static void send_bye(session_t *s, leg_t *leg)
{
	sip_t bye = leg_ask(s, leg, S("BYE"));
	info_t info;

	leg->ended = true;
	if(!leg->release_reason.len) {
		outbox_request(s->ctx, &bye);
		return;
	}
	info = info_new(s->arena, MCPTT);
	info_set(s->arena, &info, INFO_RELEASE_REASON, leg->release_reason);
	send_with_info(s, &bye, &info);
}

/* 6.3.3.1.18 and 6.3.3.3 */
static void send_notice(session_t *s, leg_t *leg)
{
	const priority_t *priority = &s->call->priority;
	sip_t request = leg_ask(s, leg, S("INFO"));
	info_t info = info_new(s->arena, MCPTT);

	if(leg->partly) {
		info_set_flag(s->arena, &info, INFO_EMERGENCY,
				priority->level == LEVEL_EMERGENCY);
		info_set_flag(s->arena, &info, INFO_ALERT,
				priority->alert
						&& uri_equal(s->arena, priority->user, leg->user));
		info_set_flag(s->arena, &info, INFO_IMMINENT_PERIL,
				priority->level == LEVEL_PERIL);
	}
	LIST_EACH(user, leg->missing)
		info_add_extension(s->arena, &info, S("non-acknowledged-user"), user);
	headers_add(
			s->arena, &request.headers, H_INFO_PACKAGE, S("g.3gpp.mcptt-info"));
	headers_add(s->arena, &request.headers, H_CONTENT_DISPOSITION,
			S("Info-Package"));
	send_with_info(s, &request, &info);
	leg->partly = false;
	leg->missing = NO_SPAN;
}

static void send_reinvite(session_t *s, leg_t *leg)
{
	const call_t *call = s->call;
	sip_t invite = leg_ask(s, leg, S("INVITE"));
	mime_t body = {0};

	if(!call->end_to_end)
		leg->sdp = media_offer(s, leg);
	leg->offered = leg->next_sdp;
	leg->next_sdp = NO_SPAN;
	mime_add(s->arena, &body, S(TYPE_SDP), span_or(leg->offered, leg->sdp));
	leg->info = leg->next_info;
	leg->next_info = NO_SPAN;
	mime_add(s->arena, &body, MCPTT->info_type, leg->info);
	if(leg->info.len) {
		headers_add(s->arena, &invite.headers, H_ANSWER_MODE, leg->answer_mode);
	} else if(leg->level != call->priority.level) {
		info_t info = info_new(s->arena, MCPTT);

		call_describe(s, &info, leg->user);
		info_set(s->arena, &info, INFO_CALLING_USER,
				span_or(call->priority.user, call->caller));
		level_describe(s->arena, &info, &call->priority, leg->level);
		mime_add(
				s->arena, &body, MCPTT->info_type, info_write(s->arena, &info));
	}
	leg_invite(s, leg, &invite, &body);
}

static bool is_idle(const leg_t *leg)
{
	return leg->joined && !leg->transaction && !leg->inviting;
}

/* Whether a message that all legs are owed can go to this one now. If not, its alarm
 * tries again, at a time that differs from its neighbours'. */
static bool has_turn(session_t *s, leg_t *leg, bool urgent)
{
	uint16_t chance;

	if(!s->burst_sent++)
		s->burst = (leg->is_paced && s->count == 1 ? burst_next : burst_first)(
				PLAIN_SIZE, urgent);
	leg->is_paced = s->burst_sent > s->burst;
	if(!leg->is_paced)
		return true;
	port_random(&chance, sizeof(chance));
	leg->retry_at = s->ctx->now + BURST_PAUSE + chance % (10 * BURST_PAUSE);
	return false;
}

static void serve(session_t *s, leg_t *leg)
{
	uint64_t now = s->ctx->now;
	bool is_behind;

	if(leg->joined && !leg->transaction && (leg->partly || leg->missing.len))
		send_notice(s, leg);
	/* One that only waits for memory may have its turn in a later burst. */
	if(!is_idle(leg)
			|| (leg->retry_at > now && !(leg->is_paced && s->level_changed)))
		return;
	leg->retry_at = 0;
	/* The level of a constituent is not the temporary group's concern. */
	if(leg->kind == LEG_FOCUS)
		leg->level = s->call->priority.level;
	is_behind = leg->level != s->call->priority.level || media_is_stale(s, leg);
	leg->is_paced &= is_behind;
	if(leg->next_sdp.len || leg->next_info.len || leg->owes_privacy
			|| (leg->refresh_at && leg->refresh_at <= now)
			|| (is_behind
					&& has_turn(s, leg,
							s->call->priority.level == LEVEL_EMERGENCY)))
		send_reinvite(s, leg);
}

static void wind_up(session_t *s, leg_t *leg)
{
	leg->expires = leg->refresh_at = 0;
	/* RFC 3261 section 15 lets a caller end an early dialog, which needs no host. */
	if(!leg->joined && leg->invitation == INNER_TRANSACTION)
		send_bye(s, leg);
	else if(!leg->joined && leg->invitation)
		outbox_transaction(s->ctx, port_cancel, leg->invitation);
	leg->invitation = 0;
	/* RFC 3261 section 15: not before the ACK. A BYE frees memory, so it may use the
	 * reserve when nothing else is left. */
	if(leg->joined && !leg->ended && (leg->confirmed || !leg->ack_by)
			&& (!is_idle(leg)
					|| has_turn(s, leg,
							port_shared_percent_free()
									<= (unsigned)config.min_free_memory)))
		send_bye(s, leg);
}

void leg_advance(session_t *s, leg_t *leg)
{
	uint64_t deadline;

	/* Only a cell that was deleted by hand leaves a leg without its call. */
	if(!s->call)
		call_remove(s, leg, NO_SPAN);
	if(leg->leaving)
		wind_up(s, leg);
	else
		serve(s, leg);
	deadline = sooner(leg->ack_by, leg->expires);
	if(leg->inviting || is_idle(leg))
		deadline = sooner(
				deadline, leg->retry_at ? leg->retry_at : leg->refresh_at);
	if(leg->leaving && !leg->inviting && !leg->ack_by
			&& (leg->ended || !leg->is_paced))
		record_drop(s->ctx, &legs, leg_id(leg));
	else
		record_keep(s->ctx, &legs, leg_id(leg), leg, deadline);
}
