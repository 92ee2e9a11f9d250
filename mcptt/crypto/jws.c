/* Splits a signed JWT, checks its header and verifies its signature. */
#include "mcptt/crypto/jws.h"

#include <gnutls/abstract.h>
#include <gnutls/crypto.h>
#include <jansson.h>

#include "mcptt/base/uri.h"
#include "mcptt/crypto/base64url.h"

#define MALFORMED "is not a signed JWT of at most 16 KB"

typedef struct
{
	span_t name;
	gnutls_sign_algorithm_t id;
	bool is_ecdsa;
} algorithm_t;

/* What a token's header says of its signature. */
typedef struct
{
	const algorithm_t *algorithm;
	span_t key_id;
} signer_t;

/* RFC 7518 3.3 and 3.4 */
static const algorithm_t algorithms[] = {
		{SPAN_INIT("RS256"), GNUTLS_SIGN_RSA_SHA256, false},
		{SPAN_INIT("RS384"), GNUTLS_SIGN_RSA_SHA384, false},
		{SPAN_INIT("RS512"), GNUTLS_SIGN_RSA_SHA512, false},
		{SPAN_INIT("ES256"), GNUTLS_SIGN_ECDSA_SHA256, true},
		{SPAN_INIT("ES384"), GNUTLS_SIGN_ECDSA_SHA384, true},
		{SPAN_INIT("ES512"), GNUTLS_SIGN_ECDSA_SHA512, true},
};

static const algorithm_t *algorithm_named(span_t name)
{
	for(size_t i = 0; i < COUNT(algorithms); i++)
		if(span_eq(name, algorithms[i].name))
			return &algorithms[i];
	return NULL;
}

bool jws_knows(span_t algorithm)
{
	return algorithm_named(algorithm);
}

static gnutls_datum_t datum_of(span_t bytes)
{
	return (gnutls_datum_t){(unsigned char *)bytes.s, (unsigned)bytes.len};
}

/* RFC 7517 4.4 and 4.5 */
static bool may_verify(const public_key_t *key, const signer_t *signer)
{
	return (!key->id.len || !signer->key_id.len
				   || span_eq(key->id, signer->key_id))
		   && (!key->algorithm.len
				   || span_eq(key->algorithm, signer->algorithm->name));
}

static bool has_key_named(const keyring_t *keys, span_t id)
{
	for(size_t i = 0; id.len && i < keys->count; i++)
		if(span_eq(keys->items[i].id, id))
			return true;
	return false;
}

static bool any_key_verifies(const keyring_t *keys, const signer_t *signer,
		gnutls_datum_t text, gnutls_datum_t signature)
{
	for(size_t i = 0; i < keys->count; i++)
		if(may_verify(&keys->items[i], signer)
				&& gnutls_pubkey_verify_data2(keys->items[i].handle,
						   signer->algorithm->id, 0, &text, &signature)
						   >= 0)
			return true;
	return false;
}

/* Strips leading zeros, as libjwt 1.10 pads the numbers of any curve to the
 * size of the largest. */
static gnutls_datum_t number_of(span_t bytes)
{
	while(bytes.len > 1 && !bytes.s[0])
		bytes = span_skip(bytes, 1);
	return datum_of(bytes);
}

static bool is_signed(const keyring_t *keys, const signer_t *signer,
		span_t text, span_t signature)
{
	size_t half = signature.len / 2;
	gnutls_datum_t r = number_of((span_t){signature.s, half}),
				   s = number_of(span_skip(signature, half)), der;
	bool verified;

	if(!signer->algorithm->is_ecdsa)
		return any_key_verifies(
				keys, signer, datum_of(text), datum_of(signature));
	if(signature.len % 2 || gnutls_encode_rs_value(&der, &r, &s) < 0)
		return false;
	verified = any_key_verifies(keys, signer, datum_of(text), der);
	gnutls_free(der.data);
	return verified;
}

/* RFC 8725 3.11: the same key may sign tokens that are for other purposes. */
static bool is_access_type(const json_t *typ)
{
	span_t type = span_of(json_string_value(typ));

	/* RFC 7515 4.1.9 */
	if(span_starts(type, S("application/")))
		type = span_skip(type, strlen("application/"));
	return !typ || span_is(type, S("jwt")) || span_is(type, S("at+jwt"));
}

static const char *check_header(
		const json_t *header, span_t allowed, const algorithm_t **algorithm)
{
	span_t name = span_of(json_string_value(json_object_get(header, "alg")));

	if(!json_is_object(header))
		return MALFORMED;
	while(allowed.len && !*algorithm)
		if(span_eq(span_trim(span_cut(&allowed, ',')), name))
			*algorithm = algorithm_named(name);
	if(!*algorithm)
		return "uses an algorithm that is not in token_algorithms";
	/* RFC 7515 4.1.11: we know no extension. */
	if(json_object_get(header, "crit"))
		return "has a critical extension";
	return is_access_type(json_object_get(header, "typ"))
				   ? NULL
				   : "has a typ that is neither JWT nor at+jwt";
}

const char *jws_verify(arena_t *arena, span_t token, const keyring_t *keys,
		span_t allowed, jws_t *jws)
{
	span_t rest = token.len <= JWS_MAX_SIZE ? token : NO_SPAN;
	span_t head = base64url_decode(arena, span_cut(&rest, '.'));
	span_t body = base64url_decode(arena, span_cut(&rest, '.'));
	span_t signature = base64url_decode(arena, rest);
	signer_t signer = {0};
	const char *fault;
	json_t *header;

	*jws = (jws_t){NO_SPAN, NO_SPAN};
	if(arena->failed)
		return JWS_NO_MEMORY;
	if(!head.len || !body.len || !signature.len)
		return MALFORMED;
	header = json_loadb(head.s, head.len, JSON_REJECT_DUPLICATES, NULL);
	fault = check_header(header, allowed, &signer.algorithm);
	signer.key_id = text_copy(
			arena, span_of(json_string_value(json_object_get(header, "kid"))));
	json_decref(header);
	if(fault || arena->failed)
		return fault ? fault : JWS_NO_MEMORY;
	if(is_signed(keys, &signer, span_range(token.s, rest.s - 1), signature)) {
		jws->payload = body;
		return NULL;
	}
	if(has_key_named(keys, signer.key_id))
		return "has a signature that the key of its kid does not verify";
	jws->missing_key = span_or(signer.key_id, token);
	return keys->count ? "has no signature that a token_key verifies"
					   : "cannot be verified: no token_key is set";
}
