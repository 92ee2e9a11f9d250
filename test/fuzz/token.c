/* A token; and a line with its header, then its claims. Those are signed here,
 * with a MAC for speed, so that the claims are reached. */
#include "test/fuzz/fuzz.h"

#include <gnutls/crypto.h>

#include "mcptt/base/uri.h"
#include "mcptt/format/token.h"

#define KEY "0123456789abcdef0123456789abcdef"

static span_t base64url(arena_t *arena, span_t bytes)
{
	static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
								 "abcdefghijklmnopqrstuvwxyz0123456789-_";
	buf_t out = BUF(arena);
	unsigned bits = 0, count = 0;

	for(size_t i = 0; i < bytes.len; i++) {
		bits = (bits & 0xff) << 8 | (unsigned char)bytes.s[i];
		for(count += 8; count >= 6; count -= 6)
			buf_char(&out, digits[bits >> (count - 6) & 63]);
	}
	if(count)
		buf_char(&out, digits[bits << (6 - count) & 63]);
	return buf_span(&out);
}

void fuzz(arena_t *arena, span_t input)
{
	const token_policy_t policy = {.keys = S(KEY),
			.algorithms = S("HS256"),
			.issuer = S("i"),
			.audience = S("a"),
			.now = 1000};
	span_t header, token, user;
	char mac[32];

	REQUIRE(token_verify(arena, &policy, MCPTT, input, &user, &(span_t){0}));
	header = base64url(arena, span_cut(&input, '\n'));
	token = CAT(arena, header, S("."), base64url(arena, input));
	REQUIRE(!gnutls_hmac_fast(
			GNUTLS_MAC_SHA256, KEY, strlen(KEY), token.s, token.len, mac));
	token = CAT(arena, token, S("."), base64url(arena, (span_t){mac, 32}));
	for(size_t i = 0; i < COUNT(services); i++)
		if(!token_verify(
				   arena, &policy, &services[i], token, &user, &(span_t){0}))
			REQUIRE(uri_is_valid(user));
}
