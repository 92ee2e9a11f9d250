/* Finds the keys in a key set that can verify a token, and imports them. */
#include "mcptt/crypto/jwks.h"

#include <gnutls/abstract.h>
#include <jansson.h>

#include "mcptt/crypto/base64url.h"
#include "mcptt/crypto/jws.h"

/* The least is that of RFC 7518 3.3. The most bounds the work for one token. */
#define RSA_LEAST_BITS 2048
#define RSA_MOST_BITS 16384

/* RFC 7518 6.2.1.1 */
static const struct
{
	span_t name;
	gnutls_ecc_curve_t id;
} curves[] = {
		{SPAN_INIT("P-256"), GNUTLS_ECC_CURVE_SECP256R1},
		{SPAN_INIT("P-384"), GNUTLS_ECC_CURVE_SECP384R1},
		{SPAN_INIT("P-521"), GNUTLS_ECC_CURVE_SECP521R1},
};

static span_t text_in(const json_t *jwk, const char *name)
{
	return span_of(json_string_value(json_object_get(jwk, name)));
}

static gnutls_datum_t number_in(
		arena_t *arena, const json_t *jwk, const char *name)
{
	span_t bytes = base64url_decode(arena, text_in(jwk, name));

	return (gnutls_datum_t){(unsigned char *)bytes.s, (unsigned)bytes.len};
}

/* RFC 7517 4.2 to 4.4. Each of the three is optional. */
static bool is_for_signatures(const json_t *jwk)
{
	const json_t *operations = json_object_get(jwk, "key_ops");
	bool verifies = !operations;

	for(size_t i = 0; i < json_array_size(operations); i++)
		verifies |= span_eq(S("verify"),
				span_of(json_string_value(json_array_get(operations, i))));
	return verifies
		   && (!json_object_get(jwk, "use")
				   || span_eq(text_in(jwk, "use"), S("sig")))
		   && (!json_object_get(jwk, "alg") || jws_knows(text_in(jwk, "alg")));
}

static bool import_rsa(arena_t *arena, const json_t *jwk, gnutls_pubkey_t key)
{
	gnutls_datum_t n = number_in(arena, jwk, "n"),
				   e = number_in(arena, jwk, "e");
	unsigned bits = 0;

	return n.size && e.size && e.size <= sizeof(uint64_t)
		   && gnutls_pubkey_import_rsa_raw(key, &n, &e) == 0
		   && gnutls_pubkey_get_pk_algorithm(key, &bits) >= 0
		   && bits >= RSA_LEAST_BITS && bits <= RSA_MOST_BITS;
}

static bool import_ec(arena_t *arena, const json_t *jwk, gnutls_pubkey_t key)
{
	gnutls_datum_t x = number_in(arena, jwk, "x"),
				   y = number_in(arena, jwk, "y");

	for(size_t i = 0; x.size && y.size && i < COUNT(curves); i++)
		if(span_eq(text_in(jwk, "crv"), curves[i].name))
			return gnutls_pubkey_import_ecc_raw(key, curves[i].id, &x, &y) == 0
				   && gnutls_pubkey_verify_params(key) == 0;
	return false;
}

static bool add(keyring_t *ring, const json_t *jwk)
{
	span_t type = text_in(jwk, "kty");
	gnutls_pubkey_t handle;
	public_key_t *key;
	arena_t numbers = {0};
	bool imported;

	if(!is_for_signatures(jwk))
		return false;
	if(gnutls_pubkey_init(&handle) < 0) {
		ring->arena->failed = true;
		return false;
	}
	imported = (span_eq(type, S("RSA")) && import_rsa(&numbers, jwk, handle))
			   || (span_eq(type, S("EC")) && import_ec(&numbers, jwk, handle));
	ring->arena->failed |= numbers.failed;
	arena_free(&numbers);
	key = keyring_take(ring, handle, imported);
	if(!key)
		return false;
	key->id = text_copy(ring->arena, text_in(jwk, "kid"));
	key->algorithm = text_copy(ring->arena, text_in(jwk, "alg"));
	key->from_set = true;
	return true;
}

const char *jwks_read(keyring_t *ring, span_t json, size_t *skipped)
{
	size_t before = ring->count;
	const json_t *keys;
	json_error_t error;
	json_t *set;
	bool is_set;

	*skipped = 0;
	if(json.len > JWKS_MAX_SIZE)
		return JWKS_TOO_LARGE;
	set = json_loadb(json.s, json.len, 0, &error);
	if(!set && json_error_code(&error) == json_error_out_of_memory)
		ring->arena->failed = true;
	keys = json_object_get(set, "keys");
	is_set = json_is_array(keys);
	/* RFC 7517 section 5: an entry that we cannot use does not spoil the set. */
	for(size_t i = 0; i < json_array_size(keys); i++)
		*skipped += !add(ring, json_array_get(keys, i));
	json_decref(set);
	if(ring->arena->failed)
		return "out of memory";
	if(!is_set)
		return "the answer is not a key set: JSON with an array \"keys\"";
	return ring->count > before ? NULL
								: "the key set has no signing key that is EC, "
								  "or RSA of 2048 bits or more";
}
