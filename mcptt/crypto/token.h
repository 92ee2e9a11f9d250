/* Verification of access tokens, which are signed JWTs (TS 33.180 B.2.2). */
#ifndef MCPTT_CRYPTO_TOKEN_H
#define MCPTT_CRYPTO_TOKEN_H

#include "mcptt/crypto/keyring.h"
#include "mcptt/format/service.h"

/* What a token may be used for, in one service (TS 33.180 B.4.2.2). */
typedef enum
{
	SCOPE_SERVICE,
	SCOPE_CONFIGURATION,
	SCOPE_GROUPS
} scope_t;

/* What a token says. */
typedef struct
{
	span_t ids[COUNT(services)]; /* by service; empty unless a valid URI */
	uint64_t scopes;			 /* for access_has_scope */
	uint64_t expires;			 /* ms since 1970, with the leeway */
	span_t missing_key;			 /* as in jws_t */
	/* Set on failure only: its key is unknown, but a fetch is under way, so a
	 * retry may succeed. */
	bool awaits_keys;
} access_t;

#define NO_ACCESS ((access_t){.ids = {SPAN_INIT(""), SPAN_INIT("")}})

/* The names of Release 13 count too. */
bool access_has_scope(
		const access_t *access, const service_t *service, scope_t scope);

/* The name that it has had since Release 14. */
span_t scope_name(const service_t *service, scope_t scope);

typedef struct
{
	const keyring_t *keys;
	span_t algorithms; /* comma-separated */
	span_t issuer, audience;
	uint64_t now, leeway; /* ms */
} token_policy_t;

/* Checks the signature, the time, the issuer and the audience. Returns NULL, or
 * what is wrong; that text never quotes the token, so it may be logged. After a
 * failure `access` grants nothing. */
const char *token_verify(arena_t *arena, const token_policy_t *policy,
		span_t token, access_t *access);

/* The same for the payload of one whose signature has been verified. */
const char *token_read(arena_t *arena, const token_policy_t *policy,
		span_t payload, access_t *access);

/* Whether all are public-key algorithms. With an HMAC, a forger could use the
 * public key as the shared secret. */
bool token_algorithms_are_safe(span_t algorithms);

bool token_key_is_valid(span_t pem);

#endif
