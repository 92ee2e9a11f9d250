/* A token; and a line with its header, then its claims, which are read as if
 * their signature had been verified. */
#include "test/fuzz/fuzz.h"

#include "mcptt/base/uri.h"
#include "mcptt/crypto/jws.h"
#include "mcptt/crypto/token.h"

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
	const token_policy_t policy = {.keys = &(keyring_t){0},
			.algorithms = S("RS256,ES256"),
			.issuer = S("i"),
			.audience = S("a"),
			.now = 1000000};
	span_t header, token;
	jws_t jws;
	access_t access;

	REQUIRE(jws_verify(arena, input, policy.keys, policy.algorithms, &jws));
	header = base64url(arena, span_cut(&input, '\n'));
	token = CAT(arena, header, S(".e30."), base64url(arena, input));
	REQUIRE(jws_verify(arena, token, policy.keys, policy.algorithms, &jws));
	TOUCH(jws.missing_key);
	if(token_read(arena, &policy, input, &access))
		REQUIRE(!access.scopes && !access.expires);
	for(size_t i = 0; i < COUNT(services); i++)
		REQUIRE(!access.ids[i].len || uri_is_valid(access.ids[i]));
}
