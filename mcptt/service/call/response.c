/* The responses to our requests in a leg's dialog, and their absence. */
#include "mcptt/base/port.h"
#include "mcptt/core/inner.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/store/alarm.h"

static span_t record_route(arena_t *arena, const sip_t *response)
{
	return headers_list(arena, &response->headers, H_RECORD_ROUTE);
}

static void acknowledge(
		locked_call_t *locked, dialog_t dialog, const sip_t *response)
{
	sip_t ack = dialog_request(locked->arena, &dialog, S("ACK"));

	ack.cseq = response->cseq;
	outbox_request(locked->ctx, &ack);
}

/* RFC 3261 13.2.2.4: a 2xx of another fork, or one that comes too late. */
static void dismiss(
		locked_call_t *locked, const leg_t *leg, const sip_t *response)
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

	dialog_answered(locked->arena, &dialog, response,
			record_route(locked->arena, response));
	acknowledge(locked, dialog, response);
	bye = dialog_request(locked->arena, &dialog, S("BYE"));
	outbox_request(locked->ctx, &bye);
}

static void give_up(locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	call_remove(locked, leg, NO_SPAN);
	(conduct_of(leg)->answered ? conduct_of(leg)->answered : setup_refused)(
			locked, leg, response);
}

static void take_answer(
		locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	span_t sdp = NO_SPAN;

	dialog_answered(locked->arena, &leg->dialog, response,
			record_route(locked->arena, response));
	acknowledge(locked, leg->dialog, response);
	leg->confirmed = true;
	leg->level = leg->next_level;
	leg->answer_mode = leg->forced_mode = leg->hop = NO_SPAN;

	if(leg->local)
		party_take_aliases(locked->arena, &leg->party, response);
	timer_granted(locked, leg, response);
	if(leg->leaving || !locked->call) {
		call_remove(locked, leg, NO_SPAN);
	} else if(leg->kind == LEG_MEMBER && leg_ending(locked, leg, NULL).len) {
		/* The user may have lost its right just as we invited it. */
		give_up(locked, leg, &(sip_t){.status = 480});
	} else if(!media_answered(locked, leg, response, &sdp)) {
		give_up(locked, leg, &(sip_t){.status = 488});
	} else if(conduct_of(leg)->answered) {
		leg->joined = locked->ctx->now;
		conduct_of(leg)->answered(locked, leg, response);
	} else if(call_is_full(locked->call)) {
		call_leave(locked, leg, NO_SPAN);
	} else {
		call_join(locked, leg);
		setup_answered(locked, leg, sdp);
	}
	/* Even a leg that we do not want has a dialog now, and needs a BYE. */
	leg->joined = locked->ctx->now;
}

/* Changes what was refused in our invitation. Returns whether it is worth sending
 * again. */
static bool mend_invitation(
		locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	if(response->status == 422)
		return timer_lengthen(leg, response);
	return (response->status == 488 || response->status == 606)
		   && media_try_other_family(locked, leg);
}

static void take_refusal(
		locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	if(leg->leaving || !locked->call)
		return;
	if((leg->kind == LEG_MEMBER || leg->kind == LEG_CONSTITUENT)
			&& mend_invitation(locked, leg, response)) {
		invite_again(locked, leg);
		return;
	}
	give_up(locked, leg, response);
}

/* RFC 3261 14.1 */
static uint64_t glare_delay(const leg_t *leg)
{
	uint16_t chance;

	port_random(&chance, sizeof(chance));
	return leg->outgoing ? 2100 + chance % 1900 : 10 + chance % 1990;
}

/* The other leg, if this one is passing on its offer and it still waits for the
 * answer. */
static leg_t *asker_of(locked_call_t *locked, const leg_t *leg)
{
	leg_t *other = leg->offered.len ? call_other_leg(locked, leg) : NULL;

	return other && leg_is_asked(other) ? other : NULL;
}

static void take_new_answer(
		locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	leg_t *asker = asker_of(locked, leg), *other = call_other_leg(locked, leg);
	span_t sdp;

	if(!media_answered(locked, leg, response, &sdp)) {
		call_leave(locked, leg, S("bad-answer"));
		return;
	}
	leg->level = leg->next_level;
	leg->sdp = span_or(leg->offered, leg->sdp);
	timer_granted(locked, leg, response);
	if(asker) {
		sip_t answer = leg_reply(locked, asker, 200);

		asker->sdp = sdp;
		leg_accept(locked, asker, &answer, NO_SPAN);
	} else if(other && !leg->offered.len && !span_eq(sdp, other->sdp)) {
		/* We pass a changed answer on only after an INVITE of our own, or the two
		 * legs could go on for ever. */
		other->next_sdp = sdp;
	}
}

static void take_new_refusal(
		locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	leg_t *asker = asker_of(locked, leg);
	int status = response->status;

	if(status == 408 || status == 481 || response->unsent) {
		leg->ended = status == 481;
		call_leave(locked, leg, S("lost"));
	} else if(status == 422) {
		leg->next_sdp = span_or(leg->next_sdp, leg->offered);
	} else if(asker) {
		sip_t refusal = leg_reply(locked, asker, status == 491 ? 491 : 488);

		leg_refuse(locked, asker, &refusal);
		/* A level that the asker set with that offer still holds, so it must be
		 * told. */
		asker->level = leg->level;
	} else if(status == 491) {
		leg->next_sdp = span_or(leg->next_sdp, leg->offered);
		leg->retry_at = locked->ctx->now + glare_delay(leg);
	} else {
		/* RFC 3261 14.1: the session goes on as it was, and the peer is alive. */
		leg->level = leg->next_level;
		media_refused(leg);
		if(leg->we_refresh)
			timer_start(locked, leg);
	}
}

static void conclude(locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	static const sip_t for_good = {.status = 488};
	bool success = status_is_success(response->status);

	leg->inviting = leg->invitation = leg->retry_at = 0;
	if(!leg->joined) {
		(success ? take_answer : take_refusal)(locked, leg, response);
		return;
	}
	/* The same INVITE would only get the same 422 again. */
	if(response->status == 422 && !timer_lengthen(leg, response))
		response = &for_good;
	if(success) {
		dialog_retarget(&leg->dialog, response);
		acknowledge(locked, leg->dialog, response);
	}
	if(!leg->leaving && locked->call)
		(success ? take_new_answer : take_new_refusal)(locked, leg, response);
	if(response->status == 491 || response->status == 422) {
		leg->next_info = span_or(leg->next_info, leg->info);
		leg->owes_privacy = leg->kind == LEG_UPSTREAM && leg->anonymous;
	} else if(leg->info.len && !leg->leaving && locked->call
			  && conduct_of(leg)->concluded) {
		conduct_of(leg)->concluded(locked, leg, response);
	}
	leg->offered = leg->info = NO_SPAN;
}

static void take(locked_call_t *locked, leg_t *leg, const sip_t *response)
{
	bool awaited = leg && leg->inviting && leg->inviting == response->cseq;
	bool success = status_is_success(response->status);
	bool same_peer = leg && leg->joined
					 && span_eq(leg->dialog.remote_tag, response->to_tag);

	if(awaited)
		leg_take_privacy(locked, leg, response);
	if(response->status < 200) {
		if(!awaited)
			return;
		/* RFC 3261 9.1: the call has gone, but its CANCEL had to wait for a
		 * provisional response. */
		if(leg->kind == LEG_HANDSET && !leg->invitation && locked->call
				&& locked->call->pre_established.ringing
				&& !locked->call->pre_established.upstream.len)
			outbox_transaction(locked->ctx, port_cancel, response->transaction);
		leg->invitation = response->transaction;
		if(is_inner(response->flow))
			leg->dialog.remote_tag = response->to_tag;
		if(response->status == 180 && !leg->joined && !leg->leaving
				&& locked->call)
			setup_ringing(locked);
	} else if(awaited && (!success || !leg->joined || same_peer)) {
		conclude(locked, leg, response);
	} else if(success && same_peer) {
		acknowledge(locked, leg->dialog, response);
	} else if(success && (leg || response->transaction)) {
		dismiss(locked, leg, response);
	}
}

void leg_response(ctx_t *ctx, const sip_t *response)
{
	bool gone = response->status == 408 || response->status == 481;
	locked_call_t locked;
	leg_t *leg;

	if(!sip_is(response, S("INVITE")) && !(gone && sip_is(response, S("INFO"))))
		return;
	leg = lock_leg(&locked, ctx, response->from_tag);
	if(sip_is(response, S("INVITE"))) {
		take(&locked, leg, response);
	} else if(leg) {
		leg->ended |= response->status == 481;
		call_leave(&locked, leg, S("lost"));
	}
	call_unlock(&locked);
}

void leg_alarm(ctx_t *ctx, span_t id)
{
	locked_call_t locked;
	leg_t *leg = lock_leg(&locked, ctx, id);

	if(!leg) {
		alarm_clear(ctx, &legs, id);
	} else if(leg->ack_by && leg->ack_by <= ctx->now) {
		/* RFC 3261 13.3.1.4 */
		leg_stop_repeating(&locked, leg);
		call_leave(&locked, leg, S("no-ack"));
	} else if(leg->expires && leg->expires <= ctx->now) {
		call_leave(&locked, leg, S("expired"));
	} else if(leg->inviting && leg->retry_at <= ctx->now) {
		if(leg->invitation && leg->invitation != INNER_TRANSACTION)
			outbox_transaction(ctx, port_cancel, leg->invitation);
		conclude(&locked, leg, &(sip_t){.status = 408});
	}
	call_unlock(&locked);
}
