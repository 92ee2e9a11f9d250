/* Checks an access token's claims, and finds the user's IDs in it. */
#include "mcptt/crypto/token.h"

#include <jansson.h>

#include "mcptt/base/uri.h"
#include "mcptt/crypto/jws.h"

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
		if(!jws_knows(span_trim(span_cut(&algorithms, ','))))
			return false;
	} while(algorithms.len);
	return true;
}

bool token_key_is_valid(span_t pem)
{
	return jws_key_is_valid(pem);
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

static span_t id_in(const json_t *claims, bool data)
{
	return text_of(json_object_get(claims, data ? "mcdata_id" : "mcptt_id"));
}

const char *token_read(arena_t *arena, const token_policy_t *policy,
		const service_t *service, span_t payload, span_t *user, span_t *other)
{
	json_t *claims = json_loadb(payload.s, payload.len, 0, NULL);
	const char *fault = json_is_object(claims)
								? check_claims(policy, service, claims)
								: "has a payload that is no JSON object";
	span_t id = id_in(claims, service == MCDATA);

	if(!fault && !uri_is_valid(id))
		fault = "has no valid ID for this service";
	if(!fault) {
		*other = CAT(arena, id_in(claims, service != MCDATA));
		*user = CAT(arena, id);
	}
	json_decref(claims);
	return fault;
}

const char *token_verify(arena_t *arena, const token_policy_t *policy,
		const service_t *service, span_t token, span_t *user, span_t *other)
{
	const char *fault;
	span_t payload;

	if(!policy->keys.len)
		return "cannot be verified: no token_key is set";
	fault = jws_verify(
			arena, token, policy->keys, policy->algorithms, &payload);
	return fault ? fault
				 : token_read(arena, policy, service, payload, user, other);
}
