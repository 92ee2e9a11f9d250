/* One user has only its share of what all need: calls, and with them ports and
 * memory. The share shrinks while either is scarce. */
#ifndef MCPTT_SERVICE_CALL_CHECK_ALLOWANCE_H
#define MCPTT_SERVICE_CALL_CHECK_ALLOWANCE_H

#include "mcptt/core/request.h"
#include "mcptt/service/call/record.h"
#include "mcptt/service/user/record_calls.h"

/* How many of one group call's places a user can have. */
#define MAX_LEGS_PER_USER 4

#define MAX_EMERGENCIES_PER_USER 4

/* The `is_exempt` of private and group calls. Only that many of one user's
 * emergencies are exempt at a time. */
bool call_is_exempt(request_t *r);

/* Whether the user has made or answered that call. One that only rings does not
 * count, or any caller could use up another user's calls. */
bool is_made_or_taken(ctx_t *ctx, const part_in_t *part);

/* A step for the caller of a new call. */
bool calls_are_within_share(request_t *r);

/* How many calls a user with that profile may have now. */
size_t call_allowance(const profile_t *profile);

/* That limit, or less while media ports are scarce. */
size_t within_ports(size_t limit);

/* The user's leg that its new one in that group call is to replace, or empty. */
span_t leg_to_replace(
		ctx_t *ctx, const call_t *call, span_t user, span_t client);

/* In place of the step has_capacity. */
bool has_capacity_for_call(request_t *r);

/* The descriptor's overload_cause: whether max_calls holds the request back. */
span_t calls_overload_cause(const request_t *r);

#endif
