/* Shared by the files of a pre-established session. */
#ifndef MCPTT_SERVICE_PRE_ESTABLISHED_INTERNAL_H
#define MCPTT_SERVICE_PRE_ESTABLISHED_INTERNAL_H

#include "mcptt/service/call/engine.h"

static inline leg_t *handset_of(session_t *s)
{
	return session_leg(s, s->call->standing.handset);
}

static inline leg_t *upstream_of(session_t *s)
{
	return session_leg(s, s->call->standing.upstream);
}

/* standing.c */

/* Orders a Connect or Disconnect for the carried call, or an end to them. */
void standing_signal(session_t *s, uint64_t kind);

/* Opens the session of an allowed REFER, and answers it. NULL leaves a verdict. */
leg_t *referral_accept(request_t *r, session_t *s);

/* carry.c */
leg_t upstream_model(session_t *s, const leg_t *handset);
void carried_begin(session_t *s, const leg_t *upstream, connection_t carried);
void carried_map_identity(session_t *s, const leg_t *upstream);
void carried_take_priority(session_t *s, const sip_t *request);
bool carried_changes(request_t *r, session_t *s, leg_t *handset);

/* `info` is that of the INFO, if one came; else all zero. */
void carried_confirm_level(session_t *s, leg_t *handset, info_t info);

/* Passes a final response on to the leg that waits for it. */
void leg_pass_on(session_t *s, leg_t *asker, const sip_t *response);

/* carry_out.c */
void carried_answered(session_t *s, leg_t *upstream, const sip_t *response);

/* carry_in.c */
void carried_rang(session_t *s, leg_t *handset, const sip_t *response);
void carried_reported(
		session_t *s, leg_t *handset, const media_report_t *report);

#endif
