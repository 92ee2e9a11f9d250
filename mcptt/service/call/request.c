/* The peer's requests in a leg's dialog. */
#include "mcptt/core/options.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/port.h"
#include "mcptt/core/respond.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/call/call.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/engine.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/selection.h"
#include "mcptt/store/documents.h"

static void acknowledged(locked_call_t *locked, leg_t *leg)
{
	bool first = leg->ack_by && !leg->confirmed;

	leg_stop_repeating(locked, leg);
	if(first && !leg->leaving && locked->call && conduct_of(leg)->confirmed)
		conduct_of(leg)->confirmed(locked, leg);
}

static bool take_ack(request_t *r, locked_call_t *locked, leg_t *leg)
{
	leg_t *other;
	span_t sdp;

	if(!leg->ack_by || r->sip.cseq != leg->asked_cseq)
		return false;
	acknowledged(locked, leg);
	if(!leg->offered_in_answer || leg->leaving)
		return true;
	leg->offered_in_answer = false;
	if(!media_answered(locked, leg, &r->sip, &sdp))
		call_leave(locked, leg, S("bad-answer"));
	else if((other = call_other_leg(locked, leg)) && !span_eq(sdp, other->sdp))
		other->next_sdp = sdp;
	return true;
}

static bool take_bye(request_t *r, locked_call_t *locked, leg_t *leg)
{
	respond(r, 200);
	leg->ended = true;
	leg_stop_repeating(locked, leg);
	call_leave(locked, leg, S("bye"));
	return true;
}

static bool request_pending(request_t *r)
{
	return request_refuse(r, 491, WARN_NONE, S("RFC 3261 14.2"),
			S("an INVITE of ours is in progress"));
}

static bool may_negotiate(request_t *r, locked_call_t *locked, leg_t *leg)
{
	if(leg->inviting)
		return request_pending(r);
	if(leg_is_asked(leg))
		return request_put_off(
				r, S("RFC 3261 14.2"), S("its last offer has no answer yet"));
	/* The peer has our 200, so its ACK is lost or late. */
	acknowledged(locked, leg);
	return true;
}

static uint64_t leg_selection(request_t *r, const leg_t *leg)
{
	return leg->local ? party_selection(
				   r->ctx, leg->user, &leg->party, leg->profile)
					  : selection_told(&r->sip);
}

static bool is_allowed(request_t *r, locked_call_t *locked, const leg_t *leg)
{
	const call_t *call = locked->call;
	const profile_t *profile =
			profile_get(r->ctx, MCPTT, leg->user, leg_selection(r, leg));

	if(!NEW_FINDINGS(r, call_facts))
		return false;
	*call_facts(r) = (call_facts_t){.user = leg->user,
			.client = leg->client,
			.type = call->type,
			.group = call->group,
			.profile = profile ? profile : &no_profile,
			.call = call,
			.priority = call->priority};
	if(call->group.len) {
		call_facts(r)->member =
				member_get(r->ctx, MCPTT, call->group, leg->user);
	} else {
		call_load_legs(locked);
		for(size_t i = 0; i < locked->count; i++)
			if(locked->legs[i] != leg && !locked->legs[i]->leaving)
				call_facts(r)->callee = locked->legs[i]->user;
	}
	return change_authorise(r);
}

/* An UPDATE without an offer may come at any time. */
static bool take_refresh(request_t *r, locked_call_t *locked, leg_t *leg)
{
	leg_t asker = *leg;
	sip_t response;

	leg_take(&asker, &r->sip);
	response = leg_reply(locked, &asker, 200);
	/* In an early dialog the INVITE's own timer is still to be granted. */
	if(leg->joined) {
		timer_asked(leg, &r->sip);
		timer_grant(locked, leg, &response);
	}
	outbox_response(r->ctx, &response);
	return true;
}

static bool take_offer(request_t *r, locked_call_t *locked, leg_t *leg)
{
	leg_t *other = r->offer.text.len ? call_other_leg(locked, leg) : NULL;
	sip_t response;

	if(other && span_eq(other->sdp, r->offer.text))
		other = NULL;
	if(other && (other->inviting || leg_is_asked(other) || other->next_sdp.len))
		return request_pending(r);
	leg_take(leg, &r->sip);
	leg->offered_in_answer = !r->offer.text.len;
	if(other) {
		other->next_sdp = r->offer.text;
		response = leg_reply(locked, leg, 100);
		outbox_response(r->ctx, &response);
		return true;
	}
	if(!locked->call->end_to_end && !r->offer.text.len)
		leg->sdp = media_offer(locked, leg);
	else if(!locked->call->end_to_end && !media_answer(locked, leg, r))
		return false;
	response = leg_reply(locked, leg, 200);
	leg_accept(locked, leg, &response, NO_SPAN);
	return true;
}

static bool negotiates(const request_t *r)
{
	return sip_is(&r->sip, S("INVITE"))
		   || mime_find(&r->mime, S(TYPE_SDP), NULL);
}

bool leg_negotiate(request_t *r, locked_call_t *locked, leg_t *leg)
{
	return (negotiates(r) ? take_offer : take_refresh)(r, locked, leg);
}

bool leg_hold(request_t *r, locked_call_t *locked, leg_t *leg)
{
	sip_t trying;

	leg_take(leg, &r->sip);
	leg->offered_in_answer = !r->offer.text.len;
	trying = leg_reply(locked, leg, 100);
	outbox_response(r->ctx, &trying);
	if(r->offer.text.len)
		return media_answer(locked, leg, r);
	leg->sdp = media_offer(locked, leg);
	return true;
}

static bool take_change(request_t *r, locked_call_t *locked, leg_t *leg)
{
	uint64_t before = locked->call->priority.level;
	span_t ending = leg_ending(locked, leg, NULL);
	bool announce;

	/* The user's review, which will remove the leg, has not run yet. */
	if(ending.len)
		return request_refuse(r, 403, WARN_NONE, S("local policy"),
				CAT(r->arena, leg->user, S(" is about to leave: "), ending));
	if(negotiates(r) && !may_negotiate(r, locked, leg))
		return false;
	dialog_retarget(&leg->dialog, &r->sip);
	if(conduct_of(leg)->changes) {
		if(!NEW_FINDINGS(r, call_facts))
			return false;
		call_facts(r)->call = locked->call;
		return offer_authorise(r) && conduct_of(leg)->changes(r, locked, leg);
	}
	if(!is_allowed(r, locked, leg))
		return false;
	announce = level_change(locked, leg, r);
	if(!leg_negotiate(r, locked, leg))
		return false;
	if(announce)
		level_announce(locked, leg->user, before);
	return true;
}

static bool take_info(request_t *r, locked_call_t *locked, leg_t *leg)
{
	if(sip_header(&r->sip, H_INFO_PACKAGE).len
			&& !headers_have(
					&r->sip.headers, H_INFO_PACKAGE, S("g.3gpp.mcptt-info"))
			&& !(leg->kind == LEG_CONSTITUENT
					&& headers_have(&r->sip.headers, H_INFO_PACKAGE,
							S(FLOOR_REQUEST_PACKAGE)))) {
		headers_add(
				r->arena, &r->verdict.headers, H_RECV_INFO, info_packages(leg));
		return request_refuse(r, 469, WARN_NONE, S("RFC 6086 4.2.2"),
				S("this dialog does not take that Info-Package"));
	}
	if(!request_read(r))
		return false;
	respond(r, 200);
	return !conduct_of(leg)->informs
		   || conduct_of(leg)->informs(r, locked, leg);
}

static bool take(request_t *r, locked_call_t *locked, leg_t *leg)
{
	if(!leg || !dialog_matches(&leg->dialog, &r->sip)
			|| (leg->outgoing && !leg->joined))
		return no_such_dialog(r);
	/* Another server may assert the user at its own end. */
	if(!(r->sip.from_server && leg->kind != LEG_MEMBER
			   && leg->kind != LEG_HANDSET)
			&& !sender_is_party(r, MCPTT, leg->user,
					leg->kind == LEG_UPSTREAM ? &(party_t){0} : &leg->party))
		return false;
	leg_take_privacy(locked, leg, &r->sip);
	if(sip_is(&r->sip, S("ACK")))
		return take_ack(r, locked, leg);
	if(!is_in_order(r, &leg->dialog))
		return false;
	if(sip_is(&r->sip, S("BYE")))
		return take_bye(r, locked, leg);
	if(leg->leaving || !locked->call)
		return no_such_dialog(r);
	if(sip_is(&r->sip, S("INVITE")) || sip_is(&r->sip, S("UPDATE")))
		return take_change(r, locked, leg);
	if(sip_is(&r->sip, S("INFO")))
		return take_info(r, locked, leg);
	if(!sip_is(&r->sip, S("OPTIONS")))
		return method_refuse(r, ALLOWED_METHODS);
	options_answer_with(r, ALLOWED_METHODS);
	return true;
}

bool leg_request(request_t *r)
{
	bool is_ack = sip_is(&r->sip, S("ACK"));
	locked_call_t locked;
	leg_t *leg;

	if(!is_ack && !accept_request(r))
		return !r->verdict.status;
	request_is_readable(r);
	leg = lock_leg(&locked, r->ctx, r->sip.to_tag);
	if(take(r, &locked, leg))
		return call_commit(&locked, r);
	call_refuse(&locked, r);
	/* The ACK may be for a refusal, and then its transaction must get it. */
	if(is_ack && !r->sip.transaction)
		port_accept(r->ctx, &r->sip);
	return is_ack;
}

/* The other end may have the offer already, and must go back to the old one. */
static void withdraw_offer(locked_call_t *locked, leg_t *leg)
{
	leg_t *other = call_other_leg(locked, leg);

	if(!other || !(other->offered.len || other->next_sdp.len))
		return;
	other->next_sdp = other->offered.len ? other->sdp : NO_SPAN;
	leg->level = other->level;
}

void leg_unanswered(ctx_t *ctx, span_t id, uint32_t cseq)
{
	locked_call_t locked;
	leg_t *leg = lock_leg(&locked, ctx, id);

	if(leg && leg->transaction && leg->asked_cseq == cseq) {
		leg->transaction = leg->ack_by = 0;
		if(!leg->confirmed) {
			leg->ended = true;
			call_leave(&locked, leg, S("cancelled"));
		} else if(!leg->leaving) {
			withdraw_offer(&locked, leg);
		}
	}
	call_unlock(&locked);
}
