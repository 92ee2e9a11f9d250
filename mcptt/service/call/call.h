/* The controlling function: one engine for every kind of call. */
#ifndef MCPTT_SERVICE_CALL_CALL_H
#define MCPTT_SERVICE_CALL_CALL_H

#include "mcptt/core/request.h"
#include "mcptt/format/answer_mode.h"
#include "mcptt/service/call/record.h"

/* Act on an allowed INVITE. */
bool call_private(request_t *r, answer_modes_t modes);
bool call_group(request_t *r);

/* What comes in a leg's dialog, or fails to. */
bool leg_request(request_t *r);
void leg_response(ctx_t *ctx, const sip_t *response);
void leg_unanswered(ctx_t *ctx, span_t id, uint32_t cseq);

void leg_alarm(ctx_t *ctx, span_t id);
void call_alarm(ctx_t *ctx, span_t id);
void group_alarm(ctx_t *ctx, span_t key);
void notice_alarm(ctx_t *ctx, span_t key);

/* Acts on one report of a media process. False if there is none. */
bool calls_take_report(ctx_t *ctx);

/* Once no lock is held, brings the group's call in line with that client's
 * affiliation: late entry, or BYE. */
void calls_follow(ctx_t *ctx, span_t user, span_t client, span_t group);

/* These take out of a call those who have no right to it now: one leg, or any.
 * They return false if that must be looked at again: service/review.h */
bool leg_review(ctx_t *ctx, span_t id);
bool call_review(ctx_t *ctx, span_t id);

/* After a reload: does so for every call, and ends those of groups that are gone
 * or disabled. */
void calls_review(ctx_t *ctx);

/* For operators; they return 200, 404 or 500. A call is named by its id or by
 * its group. */
int call_end_by_operator(ctx_t *ctx, span_t name);
int call_revoke_floor(ctx_t *ctx, span_t name);

int group_cancel_priority(ctx_t *ctx, span_t group);
call_t *call_named(ctx_t *ctx, span_t name);

#endif
