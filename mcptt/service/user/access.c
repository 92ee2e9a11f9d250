/* Keeps this process's copy of the keys, and the tokens that they verified. */
#include "mcptt/service/user/access.h"

#include "mcptt/base/uri.h"
#include "mcptt/crypto/token_cache.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/store/documents.h"

static struct
{
	keyring_t ring;
	span_t pems; /* from which it was made */
	token_cache_t verified;
} own;

static void update_keys(ctx_t *ctx)
{
	span_t pems = token_keys_get(ctx);

	if(ctx_failed(ctx) || (span_eq(pems, own.pems) && !own.ring.arena->failed))
		return;
	token_cache_clear(&own.verified);
	keyring_clear(&own.ring);
	own.pems = text_copy(own.ring.arena, pems);
	while(pems.len)
		keyring_add_pem(&own.ring, span_cut(&pems, LIST_SEPARATOR));
	ctx->arena->failed = own.ring.arena->failed;
}

const char *access_verify(ctx_t *ctx, span_t token, access_t *access)
{
	token_policy_t policy = {.keys = &own.ring,
			.algorithms = user_parameters.token_algorithms,
			.issuer = user_parameters.token_issuer,
			.audience = user_parameters.token_audience,
			.now = ctx->now,
			.leeway = SECONDS(user_parameters.token_leeway)};
	const char *fault;

	update_keys(ctx);
	if(token_cache_get(ctx->arena, &own.verified, token, ctx->now, access))
		return NULL;
	fault = token_verify(ctx->arena, &policy, token, access);
	if(!fault)
		token_cache_put(&own.verified, token, ctx->now, access);
	return fault;
}
