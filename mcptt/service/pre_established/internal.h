/* What this folder's files share: the hooks that they give earlier services, and
 * the steps of a session and of the call that it carries. */
#ifndef MCPTT_SERVICE_PRE_ESTABLISHED_INTERNAL_H
#define MCPTT_SERVICE_PRE_ESTABLISHED_INTERNAL_H

#include "mcptt/format/answer_mode.h"
#include "mcptt/service/call/engine.h"

/* The index of a user's pre-established sessions; of all if `user` is empty. */
span_t pre_established_index(ctx_t *ctx, span_t user);

/* Serves a request that pre_established_authorise has allowed. */
bool pre_established_serve(request_t *r);

/* The hooks of service/relay/hooks.h and service/call/hooks.h. */
span_t pre_established_find(ctx_t *ctx, span_t user, const device_t *device,
		const speech_t *speech, span_t protocol);
bool pre_established_take_call(request_t *r, span_t id);
bool pre_established_wants_privacy(ctx_t *ctx, span_t user);
bool pre_established_call(
		request_t *r, span_t controller, answer_modes_t modes);
void pre_established_end(locked_call_t *locked);

extern const conduct_t handset_conduct, upstream_conduct;

static inline leg_t *handset_of(locked_call_t *locked)
{
	return call_leg(locked, locked->call->pre_established.handset);
}

static inline leg_t *upstream_of(locked_call_t *locked)
{
	return call_leg(locked, locked->call->pre_established.upstream);
}

/* The session: session.c */

/* Has the media process send Connect or Disconnect for the carried call.
 * CONNECTION_NONE stops it sending either. */
void pre_established_signal(locked_call_t *locked, uint64_t kind);

/* Ends the carried call, so that the session is free again. `signal` is what the
 * handset gets, as in pre_established_signal. */
void pre_established_clear(locked_call_t *locked, uint64_t signal);

/* Locks the session of an allowed REFER, answers the REFER, and returns the
 * handset's leg. NULL leaves a verdict. */
leg_t *referral_accept(request_t *r, locked_call_t *locked);

/* The carried call, whoever has started it: carry.c */

/* The fields that the leg towards the controlling function starts with. */
leg_t upstream_model(locked_call_t *locked, const leg_t *handset);
/* Notes that the session now carries the call of that leg. */
void carried_begin(
		locked_call_t *locked, const leg_t *upstream, connection_t carried);
/* Gives the carried call the session identity that the user sees. */
void carried_map_identity(locked_call_t *locked, const leg_t *upstream);
void carried_take_priority(locked_call_t *locked, const sip_t *request);
/* Takes the handset's re-INVITE or UPDATE. False leaves a verdict. */
bool carried_changes(request_t *r, locked_call_t *locked, leg_t *handset);

/* Has a re-INVITE tell the handset whether it got the level that it asked for.
 * `info` is that of the controlling function's INFO if one came, and else all
 * zero. */
void carried_confirm_level(locked_call_t *locked, leg_t *handset, info_t info);

/* Passes a final response on to the leg that waits for it. */
void leg_pass_on(locked_call_t *locked, leg_t *asker, const sip_t *response);

/* A call that the handset starts: carry_out.c */

void carried_answered(
		locked_call_t *locked, leg_t *upstream, const sip_t *response);

/* A call that reaches the handset: carry_in.c */

void carried_rang(locked_call_t *locked, leg_t *handset, const sip_t *response);
void carried_reported(
		locked_call_t *locked, leg_t *handset, const media_report_t *report);

#endif
