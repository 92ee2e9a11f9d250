/* RPC commands that show users, affiliations and subscriptions. */
#include "mcptt/kamailio/private.h"

#include "mcptt/service/packages.h"

static const service_t *listed_service; /* NULL for both */

static void show_user(rpc_t *rpc, void *c, ctx_t *ctx, span_t key)
{
	span_t id;
	const service_t *service = user_key_split(key, &id);
	user_t user;
	void *result;

	if(!service || (listed_service && listed_service != service))
		return;
	user = user_get(ctx, service, id);
	result = user.count ? rpc_new_struct(rpc, c) : NULL;
	rpc_text(rpc, result, "id", user.id);
	rpc_text(rpc, result, "service", service->name);
	rpc_number(rpc, result, "clients", user.count);
}

void rpc_users(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t name = rpc_argument(rpc, c, &ctx);

	listed_service = service_named(name);
	if(name.len && !listed_service)
		rpc->fault(c, 400, "Expected mcptt or mcdata");
	else
		rpc_each(rpc, c, KIND_USER, show_user);
	work_end(&ctx);
}

static void show_client(
		rpc_t *rpc, void *array, const ctx_t *ctx, const client_t *client)
{
	void *result;

	if(rpc->array_add(array, "{", &result) < 0)
		return;
	rpc_text(rpc, result, "id", client->id);
	rpc_text(rpc, result, "identity", client->identity);
	rpc_number(rpc, result, "expires_in", rpc_time_left(ctx, client->expires));
	rpc_text(rpc, result, "answer_mode", client->answer_mode);
	if(client->profile != DEFAULT_PROFILE)
		rpc_number(rpc, result, "profile", client->profile);
	rpc_text(rpc, result, "route", client->route);
	rpc_text(rpc, result, "server", client->server);
	rpc_list(rpc, result, "affiliated", client->groups);
	rpc_list(rpc, result, "affiliating", client->affiliating);
}

void rpc_user(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t id;
	const service_t *service = rpc_identity(rpc, c, &ctx, &id);
	user_t user = service ? user_get(&ctx, service, id) : (user_t){0};
	void *result, *array;

	/* Its record follows a moment after another user has taken the identity. */
	for(size_t i = user.count; i--;)
		if(client_is_ousted(&ctx, service, user.id, &user.client[i]))
			PULL(user.client, user.count, i);
	if(user.count) {
		result = rpc_new_struct(rpc, c);
		rpc_text(rpc, result, "id", user.id);
		rpc_text(rpc, result, "service", service->name);
		if(result && rpc->struct_add(result, "[", "clients", &array) >= 0)
			CLIENTS_EACH(client, &user)
				show_client(rpc, array, &ctx, client);
	} else if(service) {
		rpc->fault(c, 404, "No such user");
	}
	work_end(&ctx);
}

void rpc_affiliations(rpc_t *rpc, void *c)
{
	ctx_t ctx = work_begin();
	span_t group;
	const service_t *service = rpc_identity(rpc, c, &ctx, &group);
	/* All users, as we may hold no document of another server's group. */
	keys_t keys = service ? alarm_ids(&ctx, KIND_USER) : (keys_t){0};

	for(size_t i = 0; i < keys.count; i++) {
		ctx_t child = ctx_child(&ctx);
		span_t id;
		user_t user = user_key_split(keys.items[i], &id) == service
							  ? user_get(&child, service, id)
							  : (user_t){0};

		CLIENTS_EACH(client, &user) {
			void *result = uri_list_has(child.arena, client->groups, group)
								   ? rpc_new_struct(rpc, c)
								   : NULL;

			rpc_text(rpc, result, "user", user.id);
			rpc_text(rpc, result, "client", client_name(client));
		}
		ctx_end(&child);
	}
	work_end(&ctx);
}

static void show_subscription(rpc_t *rpc, void *c, ctx_t *ctx, span_t id)
{
	const subscription_t *subscription = record_get(ctx, &subscriptions, id);
	void *result = subscription ? rpc_new_struct(rpc, c) : NULL;
	span_t subscriber;

	if(!result)
		return;
	user_key_split(subscription->subscriber, &subscriber);
	rpc_text(rpc, result, "id", id);
	rpc_text(rpc, result, "event", package_named(subscription->package)->event);
	rpc_text(rpc, result, "service", subscription->service);
	rpc_text(rpc, result, "subscriber", subscriber);
	rpc_text(rpc, result, "target", subscription->target);
	rpc_text(rpc, result, "group", subscription->group);
	rpc_number(rpc, result, "expires_in",
			rpc_time_left(ctx, subscription->expires));
}

void rpc_subscriptions(rpc_t *rpc, void *c)
{
	rpc_each(rpc, c, KIND_SUBSCRIPTION, show_subscription);
}
