/* The responses to our requests in a leg's dialog, and their absence. */
#include "mcptt/service/call/engine.h"

#include "mcptt/base/port.h"
#include "mcptt/store/alarm.h"

static span_t record_route(arena_t *arena, const sip_t *response)
{
	return headers_list(arena, &response->headers, H_RECORD_ROUTE);
}

static void acknowledge(session_t *s, dialog_t dialog, const sip_t *response)
{
	sip_t ack = dialog_request(s->arena, &dialog, S("ACK"));

	ack.cseq = response->cseq;
	outbox_request(s->ctx, &ack);
}

/* RFC 3261 13.2.2.4: a 2xx of another fork, or one that comes too late. */
static void dismiss(session_t *s, const leg_t *leg, const sip_t *response)
{
	bool symmetric = !leg || leg->dialog.flow.len;
	dialog_t dialog = {.call_id = response->call_id,
			.local = response->from,
			.local_tag = response->from_tag,
			.remote = response->to,
			.target = response->flow,
			.flow = symmetric ? response->flow : NO_SPAN,
			.local_cseq = response->cseq};
	sip_t bye;

	dialog_answered(
			s->arena, &dialog, response, record_route(s->arena, response));
	acknowledge(s, dialog, response);
	bye = dialog_request(s->arena, &dialog, S("BYE"));
	outbox_request(s->ctx, &bye);
}

static void give_up(session_t *s, leg_t *leg, const sip_t *response)
{
	call_remove(s, leg, NO_SPAN);
	(conduct_of(leg)->answered ? conduct_of(leg)->answered : setup_refused)(
			s, leg, response);
}

static void take_answer(session_t *s, leg_t *leg, const sip_t *response)
{
	span_t sdp = NO_SPAN;

	dialog_answered(
			s->arena, &leg->dialog, response, record_route(s->arena, response));
	acknowledge(s, leg->dialog, response);
	leg->confirmed = true;
	leg->level = leg->next_level;
	leg->answer_mode = leg->forced_mode = leg->hop = NO_SPAN;

	if(leg->local)
		party_take_aliases(s->arena, &leg->party, response);
	timer_granted(s, leg, response);
	if(leg->leaving || !s->call) {
		call_remove(s, leg, NO_SPAN);
	} else if(leg->kind == LEG_MEMBER && leg_ending(s, leg, NULL).len) {
		/* It may have lost its right just as we invited it. */
		give_up(s, leg, &(sip_t){.status = 480});
	} else if(!media_answered(s, leg, response, &sdp)) {
		give_up(s, leg, &(sip_t){.status = 488});
	} else if(conduct_of(leg)->answered) {
		leg->joined = s->ctx->now;
		conduct_of(leg)->answered(s, leg, response);
	} else if(call_is_full(s->call)) {
		call_leave(s, leg, NO_SPAN);
	} else {
		call_join(s, leg);
		setup_answered(s, leg, sdp);
	}
	/* Even one that we do not want has a dialog now, and needs a BYE. */
	leg->joined = s->ctx->now;
}

/* Whether an invitation that differs in what was refused is worth sending. */
static bool mend_invitation(session_t *s, leg_t *leg, const sip_t *response)
{
	if(response->status == 422)
		return timer_lengthen(leg, response);
	return (response->status == 488 || response->status == 606)
		   && media_try_other_family(s, leg);
}

static void take_refusal(session_t *s, leg_t *leg, const sip_t *response)
{
	if(leg->leaving || !s->call)
		return;
	if((leg->kind == LEG_MEMBER || leg->kind == LEG_CONSTITUENT)
			&& mend_invitation(s, leg, response)) {
		invite_again(s, leg);
		return;
	}
	give_up(s, leg, response);
}

/* RFC 3261 14.1 */
static uint64_t glare_delay(const leg_t *leg)
{
	uint16_t chance;

	port_random(&chance, sizeof(chance));
	return leg->outgoing ? 2100 + chance % 1900 : 10 + chance % 1990;
}

/* The leg whose offer this one carries, if it still waits. */
static leg_t *asker_of(session_t *s, const leg_t *leg)
{
	leg_t *partner = leg->offered.len ? session_partner(s, leg) : NULL;

	return partner && leg_is_asked(partner) ? partner : NULL;
}

static void take_new_answer(session_t *s, leg_t *leg, const sip_t *response)
{
	leg_t *asker = asker_of(s, leg), *partner = session_partner(s, leg);
	span_t sdp;

	if(!media_answered(s, leg, response, &sdp)) {
		call_leave(s, leg, S("bad-answer"));
		return;
	}
	leg->level = leg->next_level;
	leg->sdp = span_or(leg->offered, leg->sdp);
	timer_granted(s, leg, response);
	if(asker) {
		sip_t answer = leg_reply(s, asker, 200);

		asker->sdp = sdp;
		leg_accept(s, asker, &answer, NO_SPAN);
	} else if(partner && !leg->offered.len && !span_eq(sdp, partner->sdp)) {
		/* Only after an INVITE of our own, or the two could go on for ever. */
		partner->next_sdp = sdp;
	}
}

static void take_new_refusal(session_t *s, leg_t *leg, const sip_t *response)
{
	leg_t *asker = asker_of(s, leg);
	int status = response->status;

	if(status == 408 || status == 481 || response->unsent) {
		leg->ended = status == 481;
		call_leave(s, leg, S("lost"));
	} else if(status == 422) {
		leg->next_sdp = span_or(leg->next_sdp, leg->offered);
	} else if(asker) {
		sip_t refusal = leg_reply(s, asker, status == 491 ? 491 : 488);

		leg_refuse(s, asker, &refusal);
		/* A level that it set with that offer stands, so it must be told. */
		asker->level = leg->level;
	} else if(status == 491) {
		leg->next_sdp = span_or(leg->next_sdp, leg->offered);
		leg->retry_at = s->ctx->now + glare_delay(leg);
	} else {
		/* RFC 3261 14.1: the session goes on as it was, and the peer is alive. */
		leg->level = leg->next_level;
		media_refused(leg);
		if(leg->we_refresh)
			timer_start(s, leg);
	}
}

static void conclude(session_t *s, leg_t *leg, const sip_t *response)
{
	static const sip_t for_good = {.status = 488};
	bool success = status_is_success(response->status);

	leg->inviting = leg->invitation = leg->retry_at = 0;
	if(!leg->joined) {
		(success ? take_answer : take_refusal)(s, leg, response);
		return;
	}
	/* The same INVITE would only get the same 422 again. */
	if(response->status == 422 && !timer_lengthen(leg, response))
		response = &for_good;
	if(success) {
		dialog_retarget(&leg->dialog, response);
		acknowledge(s, leg->dialog, response);
	}
	if(!leg->leaving && s->call)
		(success ? take_new_answer : take_new_refusal)(s, leg, response);
	if(response->status == 491 || response->status == 422) {
		leg->next_info = span_or(leg->next_info, leg->info);
		leg->owes_privacy = leg->kind == LEG_UPSTREAM && leg->anonymous;
	} else if(leg->info.len && !leg->leaving && s->call
			  && conduct_of(leg)->concluded) {
		conduct_of(leg)->concluded(s, leg, response);
	}
	leg->offered = leg->info = NO_SPAN;
}

static void take(session_t *s, leg_t *leg, const sip_t *response)
{
	bool awaited = leg && leg->inviting && leg->inviting == response->cseq;
	bool success = status_is_success(response->status);
	bool same_peer = leg && leg->joined
					 && span_eq(leg->dialog.remote_tag, response->to_tag);

	if(awaited)
		leg_take_privacy(s, leg, response);
	if(response->status < 200) {
		if(!awaited)
			return;
		/* RFC 3261 9.1: the CANCEL for a call that has gone had to wait. */
		if(leg->kind == LEG_HANDSET && !leg->invitation && s->call
				&& s->call->standing.ringing && !s->call->standing.upstream.len)
			outbox_transaction(s->ctx, port_cancel, response->transaction);
		leg->invitation = response->transaction;
		if(is_inner(response->flow))
			leg->dialog.remote_tag = response->to_tag;
		if(response->status == 180 && !leg->joined && !leg->leaving && s->call)
			setup_ringing(s);
	} else if(awaited && (!success || !leg->joined || same_peer)) {
		conclude(s, leg, response);
	} else if(success && same_peer) {
		acknowledge(s, leg->dialog, response);
	} else if(success && (leg || response->transaction)) {
		dismiss(s, leg, response);
	}
}

void leg_response(ctx_t *ctx, const sip_t *response)
{
	bool gone = response->status == 408 || response->status == 481;
	session_t s;
	leg_t *leg;

	if(!sip_is(response, S("INVITE")) && !(gone && sip_is(response, S("INFO"))))
		return;
	leg = session_of_leg(&s, ctx, response->from_tag);
	if(sip_is(response, S("INVITE"))) {
		take(&s, leg, response);
	} else if(leg) {
		leg->ended |= response->status == 481;
		call_leave(&s, leg, S("lost"));
	}
	session_close(&s);
}

void leg_alarm(ctx_t *ctx, span_t id)
{
	session_t s;
	leg_t *leg = session_of_leg(&s, ctx, id);

	if(!leg) {
		alarm_clear(ctx, KIND_LEG, id);
	} else if(leg->ack_by && leg->ack_by <= ctx->now) {
		/* RFC 3261 13.3.1.4 */
		leg_release(&s, leg);
		call_leave(&s, leg, S("no-ack"));
	} else if(leg->expires && leg->expires <= ctx->now) {
		call_leave(&s, leg, S("expired"));
	} else if(leg->inviting && leg->retry_at <= ctx->now) {
		if(leg->invitation && leg->invitation != INNER_TRANSACTION)
			outbox_transaction(ctx, port_cancel, leg->invitation);
		conclude(&s, leg, &(sip_t){.status = 408});
	}
	session_close(&s);
}
