/* RPC commands that show users, affiliations and subscriptions. */
#include "mcptt/core/descriptor.h"
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/user/record_identity_set.h"
#include "mcptt/store/record.h"

/* A user of another service than the listing's comes back without clients. */
static user_t listed_user(const listing_t *listing, ctx_t *ctx, span_t key)
{
	span_t id;
	const service_t *service = user_key_split(key, &id);

	return service && (!listing->service || listing->service == service)
				   ? user_get(ctx, service, id)
				   : (user_t){0};
}

static void show_user(listing_t *listing, ctx_t *ctx, span_t key)
{
	user_t user = listed_user(listing, ctx, key);
	row_t row = ROW(ctx);
	span_t id;

	if(!user.count)
		return;
	row_text(&row, "id", user.id);
	row_text(&row, "service", user_key_split(key, &id)->name);
	row_number(&row, "clients", user.count);
	listing_add(listing, &row);
}

void rpc_users(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	listing_t listing;
	span_t name;

	if(listing_begin(&listing, &command, TEXTS(&name))) {
		listing.service = service_named(name);
		if(name.len && !listing.service)
			command_fault(&command, 400,
					S("Expected mcptt, mcdata, page=NUMBER, limit=ROWS or "
					  "filter=TEXT"));
		else
			listing_show_kind(&listing, &users, show_user);
	}
	command_end(&command);
}

static void show_client(listing_t *listing, ctx_t *ctx, const client_t *client)
{
	span_t identities = identity_set_of(ctx, client->identity).members;
	row_t row = ROW(ctx);

	row_text(&row, "id", client->id);
	row_text(&row, "identity", client->identity);
	if(identities.len)
		row_list(&row, "identities", identities);
	row_time_left(&row, "expires_in", ctx->now, client->expires);
	row_text(&row, "answer_mode", client->answer_mode);
	if(client->profile != DEFAULT_PROFILE)
		row_number(&row, "profile", client->profile);
	row_text(&row, "route", client->route);
	row_text(&row, "server", client->server);
	row_list(&row, "affiliated", client->groups);
	row_list(&row, "affiliating", client->affiliating);
	listing_add(listing, &row);
}

static void show_clients(listing_t *listing, span_t id)
{
	ctx_t *ctx = &listing->command->ctx;
	user_t user = user_get(ctx, listing->service, id);
	row_t row = ROW(ctx);

	/* Leave out a client whose identity another user has just taken. The record
	 * is updated only a moment later. */
	for(size_t i = user.count; i--;)
		if(client_is_ousted(ctx, listing->service, user.id, &user.client[i]))
			PULL(user.client, user.count, i);
	if(!user.count) {
		command_fault(listing->command, 404, S("No such user"));
		return;
	}
	row_text(&row, "id", user.id);
	row_text(&row, "service", listing->service->name);
	if(listing_within(listing, &row, "clients"))
		CLIENTS_EACH(client, &user)
			show_client(listing, ctx, client);
}

/* For a list with the arguments "<identity> [service]". */
static void list_of(rpc_t *rpc, void *c, void (*show)(listing_t *, span_t))
{
	command_t command = command_begin(rpc, c);
	span_t identity, name;
	listing_t listing;

	if(listing_begin(&listing, &command, TEXTS(&identity, &name))
			&& (listing.service = command_service(&command, identity, name)))
		show(&listing, identity);
	command_end(&command);
}

void rpc_user(rpc_t *rpc, void *c)
{
	list_of(rpc, c, show_clients);
}

static void show_if_affiliated(listing_t *listing, ctx_t *ctx, span_t key)
{
	user_t user = listed_user(listing, ctx, key);

	CLIENTS_EACH(client, &user) {
		row_t row = ROW(ctx);

		if(!uri_list_has(ctx->arena, client->groups, listing->group))
			continue;
		row_text(&row, "user", user.id);
		row_text(&row, "client", client_name(client));
		listing_add(listing, &row);
	}
}

static void show_affiliations(listing_t *listing, span_t group)
{
	listing->group = group;
	/* All users, as we may hold no document of another server's group. */
	listing_show_kind(listing, &users, show_if_affiliated);
}

void rpc_affiliations(rpc_t *rpc, void *c)
{
	list_of(rpc, c, show_affiliations);
}

static void show_subscription(listing_t *listing, ctx_t *ctx, span_t id)
{
	const subscription_t *subscription = record_get(ctx, &subscriptions, id);
	row_t row = ROW(ctx);
	span_t subscriber;

	if(!subscription)
		return;
	user_key_split(subscription->subscriber, &subscriber);
	row_text(&row, "id", id);
	row_text(&row, "event", package_named(subscription->package)->event);
	row_text(&row, "service", subscription->service);
	row_text(&row, "subscriber", subscriber);
	row_text(&row, "target", subscription->target);
	row_text(&row, "group", subscription->group);
	row_time_left(&row, "expires_in", ctx->now, subscription->expires);
	listing_add(listing, &row);
}

void rpc_subscriptions(rpc_t *rpc, void *c)
{
	rpc_list_kind(rpc, c, &subscriptions, show_subscription);
}
