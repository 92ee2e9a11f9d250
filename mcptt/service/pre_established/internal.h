/* Shared by the files of a pre-established session. */
#ifndef MCPTT_SERVICE_PRE_ESTABLISHED_INTERNAL_H
#define MCPTT_SERVICE_PRE_ESTABLISHED_INTERNAL_H

#include "mcptt/format/answer_mode.h"
#include "mcptt/service/call/engine.h"

/* The index of a user's pre-established sessions; of all if `user` is empty. */
span_t pre_established_index(ctx_t *ctx, span_t user);

/* Acts on what pre_established_authorise allowed. */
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

/* The session is free again. */
void pre_established_clear(locked_call_t *locked, uint64_t signal);

static inline leg_t *handset_of(locked_call_t *locked)
{
	return call_leg(locked, locked->call->pre_established.handset);
}

static inline leg_t *upstream_of(locked_call_t *locked)
{
	return call_leg(locked, locked->call->pre_established.upstream);
}

/* standing.c */

/* Orders a Connect or Disconnect for the carried call, or an end to them. */
void pre_established_signal(locked_call_t *locked, uint64_t kind);

/* Opens the session of an allowed REFER, and answers it. NULL leaves a verdict. */
leg_t *referral_accept(request_t *r, locked_call_t *locked);

/* carry.c */
leg_t upstream_model(locked_call_t *locked, const leg_t *handset);
void carried_begin(
		locked_call_t *locked, const leg_t *upstream, connection_t carried);
void carried_map_identity(locked_call_t *locked, const leg_t *upstream);
void carried_take_priority(locked_call_t *locked, const sip_t *request);
bool carried_changes(request_t *r, locked_call_t *locked, leg_t *handset);

/* `info` is that of the INFO, if one came; else all zero. */
void carried_confirm_level(locked_call_t *locked, leg_t *handset, info_t info);

/* Passes a final response on to the leg that waits for it. */
void leg_pass_on(locked_call_t *locked, leg_t *asker, const sip_t *response);

/* carry_out.c */
void carried_answered(
		locked_call_t *locked, leg_t *upstream, const sip_t *response);

/* carry_in.c */
void carried_rang(locked_call_t *locked, leg_t *handset, const sip_t *response);
void carried_reported(
		locked_call_t *locked, leg_t *handset, const media_report_t *report);

#endif
