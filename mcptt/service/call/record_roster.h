/* The roster: the index of the users in a group call. An entry is a user's key,
 * with a ! before it if the user has asked for privacy. */
#ifndef MCPTT_SERVICE_CALL_RECORD_ROSTER_H
#define MCPTT_SERVICE_CALL_RECORD_ROSTER_H

#include "mcptt/format/conference.h"
#include "mcptt/service/call/record.h"
#include "mcptt/store/index.h"

typedef enum
{
	ROSTER_ABSENT,
	ROSTER_OPEN,
	ROSTER_HIDDEN
} listing_t;

/* Needs the call's lock. If `logged`, the change is remembered for roster_changes. */
void roster_set(ctx_t *ctx, call_t *call, span_t user, listing_t listing,
		endpoint_status_t status, bool logged);
listing_t roster_get(ctx_t *ctx, span_t call, span_t user);
/* The status of a user who is listed. Only a partner's users can be other than
 * connected. */
endpoint_status_t roster_status(ctx_t *ctx, span_t call, span_t user);
/* Whether the user is listed, and not just on its way in or out. */
bool roster_has_participant(ctx_t *ctx, span_t call, span_t user);

keys_t roster_entries(ctx_t *ctx, span_t call);
listing_t roster_entry_read(span_t entry, span_t *user);

/* Sets `entries` to the list of the entries that have changed since that version.
 * Returns false if they are no longer known. */
bool roster_changes(const roster_t *roster, uint64_t since, span_t *entries);

/* The resource that conference subscriptions are to. */
span_t roster_resource(ctx_t *ctx, span_t call);

/* The index of the users that the partner with that leg has told us of. */
span_t partner_roster(ctx_t *ctx, span_t leg);
/* The status that the partner has told us for the user with that key, or
 * ENDPOINT_GONE if it has told none. */
endpoint_status_t partner_status(ctx_t *ctx, span_t leg, span_t user);
void partner_status_set(
		ctx_t *ctx, span_t leg, span_t user, endpoint_status_t status);

#endif
