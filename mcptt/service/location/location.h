/* The actions of location management (TS 24.379 13.2) in the participating
 * function. */
#ifndef MCPTT_SERVICE_LOCATION_LOCATION_H
#define MCPTT_SERVICE_LOCATION_LOCATION_H

#include "mcptt/core/notifier.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/location/record.h"

/* notifier.c: the event package, and the action for a SUBSCRIBE. */
extern const package_t user_locations;
bool location_subscribe(request_t *r);

/* report.c: the action for a report, which stores the position. */
bool location_report(request_t *r);

/* Runs within a user's change. Forgets the position of a handset that has gone,
 * and notifies the subscribers to the groups that the user has joined or
 * left. */
void location_follow(const user_change_t *change);

/* Lists the indexes that hold a subscription to this user's position, directly
 * or through a group. Empty if nobody subscribes. */
span_t location_audience(ctx_t *ctx, const user_t *user);

/* handset.c: call this when a subscriber wants the user's position. Once no
 * lock is held, the handsets are configured and asked as needed. */
void location_wanted(ctx_t *ctx, span_t user, const tracking_t *tracking);

/* Sets an alarm if the user's handsets must start or stop reporting. The alarm
 * then tells them. */
void location_review(
		ctx_t *ctx, const user_t *user, const tracking_t *tracking);
void location_alarm(ctx_t *ctx, span_t user);

#endif
