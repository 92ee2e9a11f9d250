#include "mcptt/service/users.h"

#include "mcptt/service/outbox.h"
#include "mcptt/store/documents.h"

static bool is_live(const user_change_t *change, const client_t *client)
{
	ctx_t *ctx = change->ctx;
	const binding_t *binding;

	if(client->expires <= ctx->now)
		return false;
	if(!client->identity.len)
		return true;
	binding = binding_get(ctx, change->service, client->identity);
	return binding && uri_equal(ctx->arena, binding->user, change->before.id);
}

user_change_t user_open(ctx_t *ctx, const service_t *service, span_t id)
{
	user_change_t change = {.ctx = ctx, .service = service};

	change_begin(ctx, LOCK_USER, user_key(ctx, service, id));
	change.user = change.before = user_get(ctx, service, id);
	change.user.count = 0;
	for(size_t i = 0; i < change.before.count; i++)
		if(is_live(&change, &change.before.client[i])
				&& PUSH(ctx->arena, change.user.client, change.user.count))
			change.user.client[change.user.count - 1] = change.before.client[i];
	return change;
}

bool user_close(user_change_t *change)
{
	ctx_t *ctx = change->ctx;

	LIST_EACH(loser,
			user_put(ctx, change->service, &change->before, &change->user))
		outbox_task(ctx, user_tidy, user_key(ctx, change->service, loser));
	return change_end(ctx);
}

void user_abandon(user_change_t *change)
{
	change_end(change->ctx);
}

void user_tidy(ctx_t *ctx, span_t key)
{
	span_t id;
	const service_t *service = user_key_split(key, &id);
	user_change_t change = user_open(ctx, service, id);

	user_close(&change);
}

int user_bind(ctx_t *ctx, const service_t *service, span_t identity, span_t id,
		uint64_t seconds)
{
	user_change_t change;
	client_t *client = NULL;

	if(!uri_is_valid(identity) || !uri_is_valid(id) || !seconds
			|| seconds > UINT32_MAX)
		return 400;
	change = user_open(ctx, service, id);
	for(size_t i = 0; i < change.user.count; i++)
		if(!change.user.client[i].id.len
				&& uri_equal(
						ctx->arena, change.user.client[i].identity, identity))
			client = &change.user.client[i];
	if(!client && change.user.count >= MAX_CLIENTS_PER_USER) {
		user_abandon(&change);
		return 486;
	}
	if(!client
			&& (client = PUSH(
						ctx->arena, change.user.client, change.user.count)))
		*client = (client_t){.identity = identity, .profile = DEFAULT_PROFILE};
	if(client) {
		client->since = ctx->now;
		client->expires = ctx->now + SECONDS(seconds);
	}
	return user_close(&change) ? 200 : 500;
}

int user_unbind(ctx_t *ctx, const service_t *service, span_t identity)
{
	const binding_t *binding = binding_get(ctx, service, identity);
	user_change_t change;

	if(!binding)
		return ctx_failed(ctx) ? 500 : 404;
	change = user_open(ctx, service, binding->user);
	for(size_t i = change.user.count; i--;)
		if(uri_equal(ctx->arena, change.user.client[i].identity, identity))
			PULL(change.user.client, change.user.count, i);
	return user_close(&change) ? 200 : 500;
}

const char *user_status_text(int status)
{
	switch(status) {
		case 400:
			return "Expected two URIs, and 1 to 4294967295 seconds";
		case 404:
			return "No such binding or user";
		case 486:
			return "The user has too many clients";
		default:
			return "The change cannot be stored";
	}
}
