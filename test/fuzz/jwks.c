/* A key set, whose keys are then tried on a token of each kind. */
#include "test/fuzz/fuzz.h"

#include "mcptt/crypto/jwks.h"
#include "mcptt/crypto/jws.h"

void fuzz(arena_t *arena, span_t input)
{
	/* Their headers are {"alg":"RS256"} and {"alg":"ES256"}. */
	static const span_t tokens[] = {SPAN_INIT("eyJhbGciOiJSUzI1NiJ9.e30.AgM"),
			SPAN_INIT("eyJhbGciOiJFUzI1NiJ9.e30.AgM")};
	keyring_t ring = {0};
	size_t skipped;
	const char *fault = jwks_read(&ring, input, &skipped);
	jws_t jws;

	REQUIRE(!fault == (ring.count > 0));
	for(size_t i = 0; i < ring.count; i++) {
		const public_key_t *key = &ring.items[i];
		unsigned bits;
		span_t type = public_key_type(key, &bits);

		TOUCH(key->id, key->algorithm);
		REQUIRE(span_eq(type, S("EC"))
				|| (span_eq(type, S("RSA")) && bits >= 2048));
		REQUIRE(!key->algorithm.len || jws_knows(key->algorithm));
	}
	for(size_t i = 0; i < COUNT(tokens); i++)
		REQUIRE(jws_verify(arena, tokens[i], &ring, S("RS256,ES256"), &jws));
	keyring_clear(&ring);
}
