/* Verifies an access token with the keys and the parameters of this server. */
#ifndef MCPTT_SERVICE_USER_ACCESS_H
#define MCPTT_SERVICE_USER_ACCESS_H

#include "mcptt/crypto/token.h"
#include "mcptt/store/ctx.h"

/* Returns NULL, or what is wrong with the signature, the time, the issuer or
 * the audience. The scope, the ID and bars are for the caller to check. */
const char *access_verify(ctx_t *ctx, span_t token, access_t *access);

/* The keys in force: those of token_key, then those of token_jwks. They last
 * until the next call of either function. */
const keyring_t *access_keys(ctx_t *ctx);

#endif
