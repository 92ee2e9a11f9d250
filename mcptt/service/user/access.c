/* Keeps this process's copy of the keys, and the tokens that they verified. */
#include "mcptt/service/user/access.h"

#include "mcptt/base/uri.h"
#include "mcptt/crypto/jwks.h"
#include "mcptt/crypto/token_cache.h"
#include "mcptt/service/user/key_set.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/store/documents.h"

static struct
{
	keyring_t ring;
	/* What it was made from. */
	span_t pems;
	uint64_t set_version;
	token_cache_t verified;
} own;

const keyring_t *access_keys(ctx_t *ctx)
{
	span_t pems = token_keys_get(ctx), set;
	size_t skipped;

	if(ctx_failed(ctx)
			|| (span_eq(pems, own.pems) && key_set_version() == own.set_version
					&& !own.ring.arena->failed))
		return &own.ring;
	token_cache_clear(&own.verified);
	keyring_clear(&own.ring);
	own.pems = text_copy(own.ring.arena, pems);
	while(pems.len)
		keyring_add_pem(&own.ring, span_cut(&pems, LIST_SEPARATOR));
	set = key_set_get(own.ring.arena, &own.set_version);
	/* The set was sound when it was fetched, so only memory can be lacking. */
	if(set.len && jwks_read(&own.ring, set, &skipped))
		own.ring.arena->failed = true;
	ctx->arena->failed = own.ring.arena->failed;
	return &own.ring;
}

static const char *ask_for_key(access_t *access)
{
	access->awaits_keys = key_set_await(access->missing_key, own.set_version);
	return access->awaits_keys
				   ? "needs a key that has not been fetched from token_jwks"
				   : "is signed with a key that token_jwks does not have";
}

const char *access_verify(ctx_t *ctx, span_t token, access_t *access)
{
	token_policy_t policy = {.keys = access_keys(ctx),
			.algorithms = user_parameters.token_algorithms,
			.issuer = user_parameters.token_issuer,
			.audience = user_parameters.token_audience,
			.now = ctx->now,
			.leeway = SECONDS(user_parameters.token_leeway)};
	const char *fault;

	if(token_cache_get(ctx->arena, &own.verified, token, ctx->now, access))
		return NULL;
	fault = token_verify(ctx->arena, &policy, token, access);
	if(!fault)
		token_cache_put(&own.verified, token, ctx->now, access);
	else if(access->missing_key.len && user_parameters.token_jwks.len)
		fault = ask_for_key(access);
	return fault;
}
