/* Keeps the indexes of a call's participants, of their statuses and of each
 * partner's users. */
#include "mcptt/service/call/record_roster.h"

/* A subscriber that is further behind gets the full state. */
#define REMEMBERED_CHANGES 64

static span_t index_of(ctx_t *ctx, span_t call)
{
	return CAT(ctx->arena, S("roster "), call);
}

span_t roster_resource(ctx_t *ctx, span_t call)
{
	return CAT(ctx->arena, S("conference "), call);
}

static span_t entry_of(ctx_t *ctx, span_t user, listing_t listing)
{
	return CAT(ctx->arena, listing == ROSTER_HIDDEN ? S("!") : NO_SPAN,
			uri_key(ctx->arena, user));
}

listing_t roster_entry_read(span_t entry, span_t *user)
{
	bool hidden = span_starts(entry, S("!"));

	*user = span_skip(entry, hidden);
	return hidden ? ROSTER_HIDDEN : ROSTER_OPEN;
}

listing_t roster_get(ctx_t *ctx, span_t call, span_t user)
{
	span_t set = index_of(ctx, call),
		   hidden = entry_of(ctx, user, ROSTER_HIDDEN);

	if(index_has(ctx, set, span_skip(hidden, 1)))
		return ROSTER_OPEN;
	return index_has(ctx, set, hidden) ? ROSTER_HIDDEN : ROSTER_ABSENT;
}

/* Each index of users has a second one, of those among them whose status is other
 * than connected. */
static span_t statuses_of(ctx_t *ctx, span_t users)
{
	return CAT(ctx->arena, S("statuses "), users);
}

static span_t status_key(ctx_t *ctx, span_t user, endpoint_status_t status)
{
	return CAT(ctx->arena, endpoint_name(status), S(" "),
			uri_key(ctx->arena, user));
}

static endpoint_status_t status_get(ctx_t *ctx, span_t users, span_t user)
{
	span_t set = statuses_of(ctx, users);

	if(index_count(ctx, set))
		for(endpoint_status_t status = ENDPOINT_ON_HOLD; status < ENDPOINT_GONE;
				status++)
			if(index_has(ctx, set, status_key(ctx, user, status)))
				return status;
	return ENDPOINT_CONNECTED;
}

/* Returns whether that is a change. */
static bool status_set(
		ctx_t *ctx, span_t users, span_t user, endpoint_status_t status)
{
	endpoint_status_t before = status_get(ctx, users, user),
					  now = status == ENDPOINT_GONE ? ENDPOINT_CONNECTED
													: status;

	if(now == before)
		return false;
	if(now != ENDPOINT_CONNECTED)
		index_add(ctx, statuses_of(ctx, users), status_key(ctx, user, now));
	if(before != ENDPOINT_CONNECTED)
		index_remove(
				ctx, statuses_of(ctx, users), status_key(ctx, user, before));
	return true;
}

endpoint_status_t roster_status(ctx_t *ctx, span_t call, span_t user)
{
	return status_get(ctx, index_of(ctx, call), user);
}

bool roster_has_participant(ctx_t *ctx, span_t call, span_t user)
{
	return roster_get(ctx, call, user) != ROSTER_ABSENT
		   && endpoint_is_in_call(roster_status(ctx, call, user));
}

static void note(ctx_t *ctx, roster_t *roster, span_t entry, bool logged)
{
	roster->version++;
	if(uri_list_count(roster->changed) >= REMEMBERED_CHANGES)
		span_cut(&roster->changed, LIST_SEPARATOR);
	roster->changed =
			logged ? list_with(ctx->arena, roster->changed, entry) : NO_SPAN;
}

void roster_set(ctx_t *ctx, call_t *call, span_t user, listing_t listing,
		endpoint_status_t status, bool logged)
{
	listing_t before = roster_get(ctx, call->id, user);

	if(status_set(ctx, index_of(ctx, call->id), user, status)
			&& before == listing)
		note(ctx, &call->roster, entry_of(ctx, user, listing), logged);
	if(before == listing)
		return;
	/* The new entry is added first, so that a reader never misses a user who
	 * stays. */
	if(listing != ROSTER_ABSENT) {
		index_add(ctx, index_of(ctx, call->id), entry_of(ctx, user, listing));
		note(ctx, &call->roster, entry_of(ctx, user, listing), logged);
	}
	if(before != ROSTER_ABSENT) {
		index_remove(ctx, index_of(ctx, call->id), entry_of(ctx, user, before));
		note(ctx, &call->roster, entry_of(ctx, user, before), logged);
	}
}

keys_t roster_entries(ctx_t *ctx, span_t call)
{
	return index_keys(ctx, index_of(ctx, call));
}

bool roster_changes(const roster_t *roster, uint64_t since, span_t *entries)
{
	span_t older = roster->changed;

	*entries = NO_SPAN;
	for(uint64_t version = roster->version; version > since; version--) {
		const char *cut =
				older.len ? memrchr(older.s, LIST_SEPARATOR, older.len) : NULL;

		if(!older.len)
			return false;
		older.len = cut ? (size_t)(cut - older.s) : 0;
		*entries = span_skip(roster->changed, cut ? older.len + 1 : 0);
	}
	return since <= roster->version;
}

span_t partner_roster(ctx_t *ctx, span_t leg)
{
	return CAT(ctx->arena, S("told by "), leg);
}

endpoint_status_t partner_status(ctx_t *ctx, span_t leg, span_t user)
{
	span_t users = partner_roster(ctx, leg);

	return index_has(ctx, users, user) ? status_get(ctx, users, user)
									   : ENDPOINT_GONE;
}

void partner_status_set(
		ctx_t *ctx, span_t leg, span_t user, endpoint_status_t status)
{
	span_t users = partner_roster(ctx, leg);

	(status == ENDPOINT_GONE ? index_remove : index_add)(ctx, users, user);
	status_set(ctx, users, user, status);
}
