/* Fetched key sets: which entries count, when they are fetched, and what a token
 * gets meanwhile. */
#include "test/unit/harness/handset.h"

#include <gnutls/abstract.h>
#include <jwt.h>
#include <stdlib.h>

#include "mcptt/core/config.h"
#include "mcptt/crypto/jwks.h"
#include "mcptt/service/user/access.h"
#include "mcptt/service/user/key_set.h"

#define VALID "valid"
#define LATER "later"
#define PAUSE SECONDS(5)
#define REFRESH SECONDS(300)

static uint64_t steady = 1;

static span_t base64url(gnutls_datum_t bytes)
{
	gnutls_datum_t text;
	span_t result;

	CHECK(!gnutls_base64_encode2(&bytes, &text));
	while(text.data[text.size - 1] == '=')
		text.size--;
	for(unsigned char *c = text.data; c < text.data + text.size; c++)
		*c = *c == '+' ? '-' : *c == '/' ? '_' : *c;
	result = exact((span_t){(char *)text.data, text.size});
	gnutls_free(text.data);
	gnutls_free(bytes.data);
	return result;
}

/* `members` end in a comma. */
static span_t jwk_of(issuer_t issuer, const char *members)
{
	keyring_t ring = {0};
	gnutls_datum_t x, y;
	span_t first, second;

	CHECK(keyring_add_pem(&ring, issuer.public));
	CHECK(!gnutls_pubkey_export_ecc_raw(ring.items->handle, NULL, &x, &y));
	keyring_clear(&ring);
	first = base64url(x);
	second = base64url(y);
	return textf("{%s\"kty\":\"EC\",\"crv\":\"P-256\",\"x\":\"%.*s\","
				 "\"y\":\"%.*s\"}",
			members, FMT(first), FMT(second));
}

static span_t set_of(span_t first, span_t second)
{
	return textf("{\"keys\":[%.*s%s%.*s]}", FMT(first), second.len ? "," : "",
			FMT(second));
}

static span_t set_with(issuer_t issuer, const char *members)
{
	return set_of(jwk_of(issuer, members), NO_SPAN);
}

static span_t token_by(issuer_t issuer, const char *kid)
{
	jwt_t *jwt = NULL;
	span_t token;
	char *text;

	CHECK(!jwt_new(&jwt) && !jwt_add_grant_int(jwt, "exp", 4000000000));
	CHECK(!kid || !jwt_add_header(jwt, "kid", kid));
	CHECK(!jwt_set_alg(jwt, JWT_ALG_ES256,
			(const unsigned char *)issuer.private.s, (int)issuer.private.len));
	text = jwt_encode_str(jwt);
	token = T(text);
	free(text);
	jwt_free(jwt);
	return token;
}

static span_t outcome(span_t token)
{
	access_t access;
	const char *fault = access_verify(work, token, &access);

	CHECK(fault || !access.awaits_keys);
	return access.awaits_keys ? S(LATER) : span_of(fault ? fault : VALID);
}

static void fetch(span_t body)
{
	CHECK(key_set_begin_fetch(steady));
	key_set_end_fetch(work, steady, body, NO_SPAN);
}

static void begin(void)
{
	CHECK(!config_set(S("token_jwks"), S("https://idms.example.org/")));
	CHECK(key_set_start());
}

/* An RSA key whose modulus has that many groups of 24 bits, all set. */
static span_t rsa_key(size_t groups, const char *exponent)
{
	char *n = memset(host_keep(4 * groups + 1), '_', 4 * groups);

	return textf("{\"kty\":\"RSA\",\"n\":\"%s\",\"e\":\"%s\"}", n, exponent);
}

TEST(an_entry_that_cannot_verify_a_token_is_skipped)
{
	issuer_t issuer = issuer_new();
	const struct
	{
		span_t entry;
		bool counts;
	} rows[] = {
			{jwk_of(issuer, "\"use\":\"sig\",\"alg\":\"ES256\",\"x5c\":1,"),
					true},
			{jwk_of(issuer, "\"key_ops\":[\"verify\",\"sign\"],"), true},
			{jwk_of(issuer, "\"use\":\"enc\","), false},
			{jwk_of(issuer, "\"use\":1,"), false},
			{jwk_of(issuer, "\"key_ops\":[\"encrypt\",1],"), false},
			{jwk_of(issuer, "\"alg\":\"ECDH-ES\","), false},
			{rsa_key(86, "AQAB"), true},
			{rsa_key(85, "AQAB"), false},
			{rsa_key(683, "AQAB"), false},
			{rsa_key(86, ""), false},
			{rsa_key(86, "AQ B"), false},
			{rsa_key(86, "AQABAQABAQAB"), false},
			{S("{\"kty\":\"EC\",\"crv\":\"P-256\",\"x\":\"AQ\",\"y\":\"AQ\"}"),
					false},
			{S("{\"kty\":\"EC\",\"crv\":\"P-192\",\"x\":\"AQ\",\"y\":\"AQ\"}"),
					false},
			{S("{\"kty\":\"oct\",\"k\":\"c2VjcmV0\"}"), false},
			{S("{}"), false},
			{S("null"), false},
	};

	ROWS(row, rows) {
		keyring_t ring = {0};
		size_t skipped;

		CHECK(!jwks_read(&ring, exact(set_of(row->entry, jwk_of(issuer, ""))),
				&skipped));
		CHECK_NUMBER(ring.count, 1 + row->counts);
		CHECK_NUMBER(skipped, !row->counts);
		keyring_clear(&ring);
	}
}

TEST(a_key_id_picks_the_key_and_without_one_each_is_tried)
{
	issuer_t a = issuer_new(), b = issuer_new();

	begin();
	fetch(set_of(jwk_of(a, "\"kid\":\"a\","), jwk_of(b, "\"kid\":\"b\",")));
	CHECK_TEXT(outcome(token_by(a, "a")), VALID);
	CHECK_TEXT(outcome(token_by(b, "b")), VALID);
	CHECK_TEXT(outcome(token_by(b, NULL)), VALID);
	CHECK_HAS(outcome(token_by(b, "a")), "the key of its kid");
	CHECK(!key_set_begin_fetch(steady));
	CHECK_TEXT(outcome(token_by(b, "c")), LATER);
	fetch(set_of(jwk_of(a, "\"kid\":\"a\",\"alg\":\"ES384\","), jwk_of(b, "")));
	CHECK_TEXT(outcome(token_by(b, "c")), VALID);
	CHECK_HAS(outcome(token_by(a, "a")), "the key of its kid");
	key_set_stop();
}

TEST(a_withdrawn_key_fails_at_once_even_if_its_token_was_cached)
{
	issuer_t old = issuer_new(), new = issuer_new();
	span_t token = token_by(old, "old");

	begin();
	fetch(set_with(old, "\"kid\":\"old\","));
	CHECK_TEXT(outcome(token), VALID);
	steady += REFRESH - 1;
	CHECK(!key_set_begin_fetch(steady++));
	fetch(set_with(new, "\"kid\":\"new\","));
	CHECK_HAS(outcome(token), "token_jwks does not have");
	key_set_stop();
}

TEST_ROUNDS(a_token_waits_until_a_later_fetch_has_succeeded, 2)
{
	issuer_t known = issuer_new(), other = issuer_new();
	span_t set = set_with(known, "\"kid\":\"known\","),
		   token = token_by(other, _i ? "other" : NULL);

	begin();
	/* This fetch may have been answered before the key was made. */
	CHECK(key_set_begin_fetch(steady));
	CHECK_TEXT(outcome(token), LATER);
	key_set_end_fetch(work, steady, set, NO_SPAN);
	CHECK_TEXT(outcome(token), LATER);
	CHECK(key_set_begin_fetch(steady));
	key_set_end_fetch(work, steady, NO_SPAN, S("timed out"));
	CHECK_TEXT(outcome(token), LATER);
	steady += PAUSE;
	fetch(set);
	CHECK_HAS(outcome(token), "token_jwks does not have");
	/* Even so it causes a fetch, as the key may be published late. */
	steady += PAUSE;
	fetch(set_with(other, "\"kid\":\"other\","));
	CHECK_TEXT(outcome(token), VALID);
	key_set_stop();
}

TEST(a_worker_whose_keys_were_just_replaced_refuses_nothing)
{
	begin();
	fetch(set_with(issuer_new(), "\"kid\":\"new\","));
	CHECK(key_set_await(S("new"), key_set_version() - 1));
	key_set_stop();
}

TEST(unknown_keys_cause_one_fetch_in_each_pause)
{
	span_t set = set_with(issuer_new(), "");
	uint64_t version;

	begin();
	fetch(set);
	version = key_set_version();
	for(uint64_t start = steady; steady < start + 3 * PAUSE; steady += 100) {
		CHECK(key_set_await(textf("%d", (int)steady), version));
		if(key_set_begin_fetch(steady))
			key_set_end_fetch(work, steady, set, NO_SPAN);
	}
	CHECK_NUMBER(key_set_report().fetches, 1 + 3);
	CHECK_NUMBER(key_set_version(), version);
	fetch(set);
	CHECK(!key_set_begin_fetch(steady + PAUSE));
	key_set_stop();
}

TEST(a_bad_answer_leaves_the_keys_in_force_and_is_tried_again)
{
	issuer_t issuer = issuer_new();
	span_t set = set_with(issuer, ""), other = set_with(issuer_new(), "");
	const struct
	{
		span_t body;
		const char *fault;
	} rows[] = {
			{NO_SPAN, "not a key set"},
			{S("<html>"), "not a key set"},
			{S("[]"), "not a key set"},
			{S("{\"keys\":{}}"), "not a key set"},
			{{other.s, other.len - 1}, "not a key set"},
			{S("{\"keys\":[]}"), "no signing key"},
			{set_with(issuer_new(), "\"use\":\"enc\","), "no signing key"},
			{textf("%*.*s", (int)JWKS_MAX_SIZE + 1, FMT(other)), "larger"},
	};

	begin();
	fetch(set);
	host_log();
	steady += REFRESH;
	ROWS(row, rows) {
		fetch(exact(row->body));
		CHECK_HAS(T(key_set_report().fault), row->fault);
		CHECK_TEXT(outcome(token_by(issuer, NULL)), VALID);
		CHECK((host_log().len > 0) == (row == rows));
		steady += PAUSE - 1;
		CHECK(!key_set_begin_fetch(steady++));
	}
	fetch(set);
	CHECK_HAS(host_log(), "1 in force");
	CHECK_TEXT(T(key_set_report().fault), "");
	CHECK_NUMBER(key_set_report().failures, COUNT(rows));
	key_set_stop();
}

TEST(without_memory_no_key_is_lost_and_no_token_is_refused)
{
	bool failed = true;

	begin();
	for(test_row = 1; failed; test_row++) {
		issuer_t issuer = issuer_new();
		span_t set = set_with(issuer, "\"kid\":\"k\","),
			   token = token_by(issuer, "k"), result;
		uint64_t version = key_set_version();
		bool fetched;

		steady += REFRESH;
		host_fail_allocation((size_t)test_row, true);
		fetch(set);
		fetched = !key_set_report().fault[0];
		result = fetched ? outcome(token) : S(VALID);
		failed = host_restore_memory();
		CHECK_NUMBER(key_set_version(), version + fetched);
		CHECK(span_eq(result, S(VALID)) || ctx_failed(work));
		host_next();
		CHECK(!fetched || span_eq(outcome(token), S(VALID)));
	}
	CHECK(test_row > 4);
	key_set_stop();
}
