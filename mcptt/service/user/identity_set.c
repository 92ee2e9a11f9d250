/* Stores the identity sets that the core registers or asserts, and releases them. */
#include "mcptt/service/user/identity_set.h"

#include "mcptt/core/outbox.h"
#include "mcptt/core/party.h"
#include "mcptt/service/user/stamps.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"

static void replace_members(
		user_change_t *change, const identity_set_t *set, uint64_t expires)
{
	user_t *record = &change->user;

	record->count = 0;
	LIST_EACH(identity, set->members)
		if(PUSH(change->ctx->arena, record->client, record->count))
			record->client[record->count - 1] = (client_t){.identity = identity,
					.since = change->ctx->now,
					.expires = expires,
					.by_register = set->registered,
					.profile = DEFAULT_PROFILE};
}

bool identity_set_register(
		request_t *r, const identity_set_t *set, uint64_t seconds)
{
	user_change_t change = user_open(r->ctx, &identity_sets, set->name);
	uint64_t expires = r->ctx->now + SECONDS(seconds);

	/* Another device of the subscriber may be registered for longer. */
	CLIENTS_EACH(member, &change.user)
		if(member->by_register && member->expires > expires)
			expires = member->expires;
	if(seconds)
		replace_members(&change, set, expires);
	else
		change.user.count = 0;
	return user_commit(r, &change);
}

void identity_set_assume(ctx_t *ctx, span_t members)
{
	span_t rest = members, name = span_cut(&rest, LIST_SEPARATOR);
	user_change_t change = user_open(ctx, &identity_sets, name);

	/* A REGISTER, or a log-off, may have come since. */
	if(!(change.user.count && change.user.client->by_register)
			&& any_is_bound(ctx, name))
		replace_members(&change, &(identity_set_t){.members = members},
				ctx->now + SECONDS(UINT32_MAX));
	user_settle(&change);
}

static void release(ctx_t *ctx, span_t name)
{
	user_change_t change = user_open(ctx, &identity_sets, name);
	user_t *record = &change.user;

	if(record->count && !record->client->by_register
			&& !any_is_bound(ctx, name)) {
		/* Each node releases the set for itself, and a new sign-on elsewhere must
		 * still outrank that. */
		CLIENTS_EACH(member, record)
			stamps_lapse(ctx, record, member);
		record->count = 0;
	}
	user_settle(&change);
}

void identity_sets_follow(const user_change_t *change)
{
	ctx_t *ctx = change->ctx;

	if(change->service == &identity_sets || !alarm_count(&uncounted_users))
		return;
	CLIENTS_EACH(was, &change->before) {
		const client_t *client =
				user_client(ctx, &change->user, client_name(was));

		if(was->identity.len
				&& !(client && span_eq(client->identity, was->identity))
				&& alarm_exists(ctx, &uncounted_users,
						user_key(ctx, &identity_sets, was->identity)))
			outbox_task(ctx, release, was->identity);
	}
}
