/* Location management (TS 24.379 13.2) in the participating function. */
#ifndef MCPTT_SERVICE_LOCATION_LOCATION_H
#define MCPTT_SERVICE_LOCATION_LOCATION_H

#include "mcptt/core/notifier.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/location/record.h"

/* location_status.c: the event package. */
extern const package_t user_locations;
bool location_subscribe(request_t *r);

/* location_report.c: keeping positions. */
bool location_report(request_t *r);

/* Within a user's change: forgets the position of a handset that has gone, and
 * tells those who subscribe to the groups that it has joined or left. */
void location_follow(const user_change_t *change);

/* The list of the indexes that have a subscription to this user's position. */
span_t location_audience(ctx_t *ctx, const user_t *user);

/* location_handset.c: what handsets are told. A subscriber wants the position:
 * once no lock is held, configures and asks as needed. */
void location_wanted(ctx_t *ctx, span_t user, const tracking_t *tracking);

/* Has the handsets' reporting started or stopped shortly, if that is due. */
void location_review(
		ctx_t *ctx, const user_t *user, const tracking_t *tracking);
void location_alarm(ctx_t *ctx, span_t user);

#endif
