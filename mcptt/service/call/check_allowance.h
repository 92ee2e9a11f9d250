/* The limits that keep one user from taking all calls, and with them all ports
 * and memory. A user's share shrinks while ports or memory are scarce. */
#ifndef MCPTT_SERVICE_CALL_CHECK_ALLOWANCE_H
#define MCPTT_SERVICE_CALL_CHECK_ALLOWANCE_H

#include "mcptt/core/request.h"
#include "mcptt/service/call/record.h"
#include "mcptt/service/user/record_calls.h"

/* How many legs one user can have in one group call. */
#define MAX_LEGS_PER_USER 4

#define MAX_EMERGENCIES_PER_USER 4

/* The `is_exempt` of private and group calls. At most MAX_EMERGENCIES_PER_USER of
 * one user's emergencies are exempt at a time. */
bool call_is_exempt(request_t *r);

/* Whether the user has made or answered that call. A call that only rings does
 * not count, or any caller could use up another user's share. */
bool is_made_or_taken(ctx_t *ctx, const part_in_t *part);

/* A step: whether the caller may have one more call. */
bool calls_are_within_share(request_t *r);

/* How many calls a user with that profile may have now. */
size_t call_allowance(const profile_t *profile);

/* Returns `limit`, or less while media ports are scarce. */
size_t within_ports(size_t limit);

/* The id of the user's leg in that group call that its new leg is to replace, or
 * empty. */
span_t leg_to_replace(
		ctx_t *ctx, const call_t *call, span_t user, span_t client);

/* The step has_capacity for calls. It lets through an emergency from a handset
 * that is not signed on, so that a later step tells it to sign on. */
bool has_capacity_for_call(request_t *r);

/* The descriptor's overload_cause: whether max_calls holds the request back. */
span_t calls_overload_cause(const request_t *r);

#endif
