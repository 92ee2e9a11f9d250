/* The entry points of the controlling function, which has one engine for every
 * kind of call. */
#ifndef MCPTT_SERVICE_CALL_CALL_H
#define MCPTT_SERVICE_CALL_CALL_H

#include "mcptt/core/request.h"
#include "mcptt/format/answer_mode.h"
#include "mcptt/service/call/record.h"

/* These serve an INVITE that the checks have allowed. */
bool call_private(request_t *r, answer_modes_t modes);
bool call_group(request_t *r);

/* These take what happens in a leg's dialog: a request, a response, a request
 * that was cancelled or could not be answered, and a timeout. */
bool leg_request(request_t *r);
void leg_response(ctx_t *ctx, const sip_t *response);
void leg_unanswered(ctx_t *ctx, span_t id, uint32_t cseq);

void leg_alarm(ctx_t *ctx, span_t id);
void call_alarm(ctx_t *ctx, span_t id);
void group_alarm(ctx_t *ctx, span_t key);
void notice_alarm(ctx_t *ctx, span_t key);

/* Acts on one report from a media process. Returns false if there is none. */
bool calls_take_report(ctx_t *ctx);

/* Schedules a task that brings the group's call in line with that client's
 * affiliation, by late entry or by BYE. The task runs once no lock is held. */
void calls_follow(ctx_t *ctx, span_t user, span_t client, span_t group);

/* These remove the users who have no right to the call now. The first looks at
 * one leg, and the second at all. They return false if the review must be
 * repeated; see service/user/review.h. */
bool leg_review(ctx_t *ctx, span_t id);
bool call_review(ctx_t *ctx, span_t id);

/* After a reload: reviews every call, and ends those of groups that are gone or
 * disabled. */
void calls_review(ctx_t *ctx);

/* For operators; they return 200, 404 or 500. A call is named by its id or by
 * its group. */
int call_end_by_operator(ctx_t *ctx, span_t name);
int call_revoke_floor(ctx_t *ctx, span_t name);

int group_cancel_priority(ctx_t *ctx, span_t group);
call_t *call_named(ctx_t *ctx, span_t name);

#endif
