/* The record of a user's last position, and of what its handsets were told. It
 * is changed under the user's lock, and never goes to the database. */
#ifndef MCPTT_SERVICE_LOCATION_RECORD_H
#define MCPTT_SERVICE_LOCATION_RECORD_H

#include "mcptt/service/location/position.h"
#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

typedef struct
{
	position_t position;
	span_t identity;   /* of the handset that reported it */
	uint64_t received; /* when the last report came */
	uint64_t asked;	   /* when we last asked for one */
	/* A hash of the clients that we have told to report, or 0. */
	uint64_t configured;
} tracking_t;

extern kind_t positions;

/* All zero if there is none. */
tracking_t tracking_get(ctx_t *ctx, span_t user);
void tracking_put(ctx_t *ctx, span_t user, const tracking_t *tracking);
void tracking_remove(ctx_t *ctx, span_t user);
/* Removes every user's record. Call it outside any change. */
void trackings_remove(void);

/* The indexes of the subscriptions to a user's position, and to a group's. */
span_t user_trackers(ctx_t *ctx, span_t user);
span_t group_trackers(ctx_t *ctx, span_t group);

/* The list of the group's members who are affiliated to it. */
span_t affiliated_members(ctx_t *ctx, span_t group);

/* The name by which a cluster picks the one node that keeps all positions and
 * all subscriptions to them. */
#define LOCATION_NAME S("location")

#endif
