#include "mcptt/store/roster.h"

#include "mcptt/base/uri.h"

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

static void note(ctx_t *ctx, roster_t *roster, span_t entry, bool logged)
{
	roster->version++;
	if(uri_list_count(roster->changed) >= REMEMBERED_CHANGES)
		span_cut(&roster->changed, LIST_SEPARATOR);
	roster->changed =
			logged ? list_with(ctx->arena, roster->changed, entry) : NO_SPAN;
}

void roster_set(
		ctx_t *ctx, call_t *call, span_t user, listing_t listing, bool logged)
{
	listing_t before = roster_get(ctx, call->id, user);

	if(before == listing)
		return;
	/* The new one first, so that a reader never misses a user who stays. */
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
