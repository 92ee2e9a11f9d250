/* The controlling function: one engine for every kind of call. */
#ifndef MCPTT_SERVICE_CALL_CALL_H
#define MCPTT_SERVICE_CALL_CALL_H

#include "mcptt/service/call/check.h"
#include "mcptt/service/relay/check_callee.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/subscriber.h"
#include "mcptt/service/cluster/record.h"

/* Act on an allowed INVITE. */
bool call_private(request_t *r, answer_modes_t modes);
bool call_group(request_t *r);

/* Acts on what merge_authorise allowed. */
bool call_merge(request_t *r);
/* A task, once a merged call's roster has a subscriber. */
void partners_subscribe(ctx_t *ctx, span_t id);
extern const listener_t partner_listener;

/* Pre-established sessions. The first acts on what standing_authorise allowed,
 * the second on an allowed REFER for a call. */
bool pre_established_serve(request_t *r);
bool pre_established_call(
		request_t *r, span_t controller, answer_modes_t modes);
/* The id of the device's idle session for that codec, or empty; and an INVITE of
 * a controlling function that is to go over it. */
span_t pre_established_find(ctx_t *ctx, span_t user, const device_t *device,
		const speech_t *speech, span_t protocol);
/* Whether a session of the user's has asked for privacy. That holds too for a call
 * which we choose not to send over it. */
bool pre_established_wants_privacy(ctx_t *ctx, span_t user);
bool pre_established_take_call(request_t *r, span_t id);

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

/* In a cluster: takes another node's changes; false if memory is out. */
bool group_import(ctx_t *ctx, const shared_state_t *theirs);
/* After a node has come or gone: leaves each group one call. */
void groups_settle(ctx_t *ctx);

/* For operators; they return 200, 404 or 500. A call is named by its id or by
 * its group. */
int call_end_by_operator(ctx_t *ctx, span_t name);
int call_revoke_floor(ctx_t *ctx, span_t name);
/* Starts a temporary group's call, or invites the constituents that it lacks.
 * 409 if the group is another node's. */
int group_merge(ctx_t *ctx, span_t group);
/* It takes the ID of a phone's user too. */
int group_cancel_priority(ctx_t *ctx, span_t group);
call_t *call_named(ctx_t *ctx, span_t name);

#endif
