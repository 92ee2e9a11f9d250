#include "mcptt/format/token.h"

#include <errno.h>
#include <gnutls/abstract.h>
#include <jansson.h>
#include <jwt.h>

#include "mcptt/base/uri.h"

static bool lists(span_t list, char separator, span_t word)
{
	while(word.len && list.len)
		if(span_eq(span_trim(span_cut(&list, separator)), word))
			return true;
	return false;
}

bool token_algorithms_are_safe(span_t algorithms)
{
	do {
		if(!lists(S("RS256,RS384,RS512,ES256,ES384,ES512"), ',',
				   span_trim(span_cut(&algorithms, ','))))
			return false;
	} while(algorithms.len);
	return true;
}

bool token_key_is_valid(span_t pem)
{
	gnutls_datum_t data = {(unsigned char *)pem.s, (unsigned)pem.len};
	gnutls_pubkey_t key;
	bool valid;

	if(!pem.len || span_chr(pem, LIST_SEPARATOR)
			|| gnutls_pubkey_init(&key) < 0)
		return false;
	valid = gnutls_pubkey_import(key, &data, GNUTLS_X509_FMT_PEM) == 0;
	gnutls_pubkey_deinit(key);
	return valid;
}

static span_t text_of(const json_t *value)
{
	return json_is_string(value) ? (
				   span_t){json_string_value(value), json_string_length(value)}
								 : NO_SPAN;
}

/* A claim may be a string, or an array of them. */
static bool has(const json_t *claim, char separator, span_t word)
{
	for(size_t i = 0; i < json_array_size(claim); i++)
		if(span_eq(text_of(json_array_get(claim, i)), word))
			return true;
	return lists(text_of(claim), separator, word);
}

static bool has_scope(const json_t *scope, const service_t *service)
{
	if(service == MCDATA)
		return has(scope, ' ', S("3gpp:mc:data_service"));
	return has(scope, ' ', S("3gpp:mc:ptt_service"))
		   || has(scope, ' ', S("3gpp:mcptt:ptt_server"));
}

static const char *check_claims(const token_policy_t *policy,
		const service_t *service, const json_t *claims)
{
	const json_t *expiry = json_object_get(claims, "exp"),
				 *start = json_object_get(claims, "nbf");

	if(!json_is_number(expiry))
		return "has no exp";
	if(json_number_value(expiry) + (double)policy->leeway
			<= (double)policy->now)
		return "has expired";
	if(start
			&& (!json_is_number(start)
					|| json_number_value(start)
							   > (double)(policy->now + policy->leeway)))
		return "is not valid yet";
	if(!has_scope(json_object_get(claims, "scope"), service))
		return "lacks this service's scope";
	if(policy->issuer.len
			&& !span_eq(
					text_of(json_object_get(claims, "iss")), policy->issuer))
		return "is not from token_issuer";
	if(policy->audience.len
			&& !has(json_object_get(claims, "aud"), '\0', policy->audience))
		return "is not for token_audience";
	return NULL;
}

/* Only for a string can libjwt's own getters be taken at their word. */
static bool copy_claim(jwt_t *jwt, const char *name, json_t *claims)
{
	const char *string = jwt_get_grant(jwt, name);
	json_t *value;
	char *text;

	if(string)
		return json_object_set_new(claims, name, json_string(string)) == 0;
	if(errno == ENOENT)
		return true;
	text = jwt_get_grants_json(jwt, name);
	value = text ? json_loads(text, JSON_DECODE_ANY, NULL) : NULL;
	free(text);
	return json_object_set_new(claims, name, value) == 0;
}

static const char *read_claims(arena_t *arena, const token_policy_t *policy,
		const service_t *service, jwt_t *jwt, span_t *user, span_t *other)
{
	const char *id_name = service == MCDATA ? "mcdata_id" : "mcptt_id";
	const char *names[] = {"exp", "nbf", "scope", "iss", "aud", id_name};
	json_t *claims = json_object();
	const char *fault = NULL;
	span_t id;

	for(size_t i = 0; i < COUNT(names); i++)
		if(!copy_claim(jwt, names[i], claims))
			fault = "cannot be verified: out of memory";
	if(!fault)
		fault = check_claims(policy, service, claims);
	id = text_of(json_object_get(claims, id_name));
	if(!fault && !uri_is_valid(id))
		fault = "has no valid ID for this service";
	if(!fault)
		*user = CAT(arena, id);
	*other = CAT(arena, span_of(jwt_get_grant(jwt,
								service == MCDATA ? "mcptt_id" : "mcdata_id")));
	json_decref(claims);
	return fault;
}

/* RFC 7515 4.1.11: we know no extension. */
static bool is_critical(jwt_t *jwt)
{
	char *names = jwt_get_headers_json(jwt, "crit");
	bool found = names;

	free(names);
	return found;
}

/* The token is terminated. */
static bool is_compact(span_t token)
{
	static const char alphabet[] =
			"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_=";
	size_t at = strspn(token.s, alphabet);

	for(int dots = 0; dots < 2; dots++) {
		if(token.s[at++] != '.')
			return false;
		at += strspn(token.s + at, alphabet);
	}
	/* libjwt 1.10 writes past its buffer for an empty header or payload. */
	return at == token.len && token.len <= TOKEN_MAX_SIZE && token.s[0] != '.'
		   && !span_find(token, S(".."));
}

const char *token_verify(arena_t *arena, const token_policy_t *policy,
		const service_t *service, span_t token, span_t *user, span_t *other)
{
	const char *fault = "has no signature that a token_key verifies, or a typ "
						"that libjwt refuses";

	if(!policy->keys.len)
		return "cannot be verified: no token_key is set";
	token = CAT(arena, token);
	if(arena->failed)
		return "cannot be verified: out of memory";
	if(!is_compact(token))
		return "is not a signed JWT of at most 16 KB";
	LIST_EACH(key, policy->keys) {
		jwt_t *jwt = NULL;

		if(jwt_decode(&jwt, token.s, (const unsigned char *)key.s, (int)key.len)
				!= 0)
			continue;
		/* libjwt uses the algorithm that the token names, even a MAC. */
		if(!lists(policy->algorithms, ',',
				   span_of(jwt_alg_str(jwt_get_alg(jwt)))))
			fault = "uses an algorithm that is not in token_algorithms";
		else if(is_critical(jwt))
			fault = "has a critical extension";
		else
			fault = read_claims(arena, policy, service, jwt, user, other);
		jwt_free(jwt);
		break;
	}
	return fault;
}
