/* Binds, unbinds and logs off users at an operator's command. */
#include "mcptt/format/answer_mode.h"
#include "mcptt/service/user/party.h"
#include "mcptt/service/user/profile_groups.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/service/user/record_identity_set.h"

static int bind_client(ctx_t *ctx, const service_t *service, span_t identity,
		span_t id, uint64_t seconds, span_t answer_mode, span_t gateway)
{
	user_change_t change;

	if(!uri_is_valid(identity) || !uri_is_valid(id) || !seconds
			|| seconds > UINT32_MAX)
		return 400;
	change = user_open(ctx, service, id);
	if(user_is_barred(ctx, id))
		return change_end(ctx) ? 403 : 500;
	if(!operators_client(ctx, &change.user, identity)) {
		client_t *added = client_add(&change, identity);

		if(!added)
			return change_end(ctx) ? 486 : 500;
		added->by_operator = true;
		if(gateway.len)
			added->contact = GATEWAY_CONTACT;
		profile_groups_start(&change, added);
	}
	CLIENTS_EACH(client, &change.user)
		if(client->by_operator
				&& uri_equal(ctx->arena, client->identity, identity)) {
			client->since = ctx->now;
			client->expires = ctx->now + SECONDS(seconds);
			client->answer_mode = span_or(answer_mode, client->answer_mode);
			if(gateway.len) {
				client->route = gateway;
				client->contact = GATEWAY_CONTACT;
			}
		}
	return user_close(&change) ? 200 : 500;
}

int user_bind(ctx_t *ctx, const service_t *service, span_t identity, span_t id,
		uint64_t seconds, span_t answer_mode)
{
	return UNTIL_STORED(ctx, bind_client(ctx, service, identity, id, seconds,
									 answer_mode, NO_SPAN));
}

int user_bind_phone(ctx_t *ctx, span_t identity, span_t id, uint64_t seconds,
		span_t gateway)
{
	if(!gateway.len)
		return 500;
	return UNTIL_STORED(ctx, bind_client(ctx, MCPTT, identity, id, seconds,
									 ANSWER_MANUAL, gateway));
}

static int unbind(ctx_t *ctx, const service_t *service, span_t identity)
{
	const binding_t *binding = binding_find(ctx, service, &identity);
	user_change_t change;

	if(!binding)
		return ctx_failed(ctx) ? 500 : 404;
	change = user_open(ctx, service, binding->user);
	for(size_t i = change.user.count; i--;)
		if(uri_equal(ctx->arena, change.user.client[i].identity, identity))
			PULL(change.user.client, change.user.count, i);
	return user_close(&change) ? 200 : 500;
}

int user_unbind(ctx_t *ctx, const service_t *service, span_t identity)
{
	return UNTIL_STORED(ctx, unbind(ctx, service, identity));
}

static int log_off(ctx_t *ctx, const service_t *service, span_t id)
{
	user_change_t change = user_open(ctx, service, id);

	/* An emergency call may keep a client whose sign-on has expired. */
	if(!change.before.count
			&& !(service == MCPTT && index_count(ctx, lapsed_index(ctx, id))))
		return change_end(ctx) ? 404 : 500;
	change.user.count = 0;
	change.logs_off = true;
	return user_close(&change) ? 200 : 500;
}

int user_log_off(ctx_t *ctx, const service_t *service, span_t id)
{
	return UNTIL_STORED(ctx, log_off(ctx, service, id));
}

const char *user_status_text(int status)
{
	/* These have names because callers tell them apart by their addresses. */
	static const char barred[] = "The user is barred",
					  unstored[] = "The change cannot be stored";

	switch(status) {
		case 400:
			return "Expected two URIs, and 1 to 4294967295 seconds";
		case 403:
			return barred;
		case 404:
			return "No such binding or user";
		case 486:
			return "The user has too many clients";
		default:
			return unstored;
	}
}
