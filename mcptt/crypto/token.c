/* Checks an access token's claims, and finds the user's IDs in it. */
#include "mcptt/crypto/token.h"

#include <jansson.h>

#include "mcptt/base/uri.h"
#include "mcptt/crypto/jws.h"

#define SCOPE_COUNT (SCOPE_GROUPS + 1)
/* In the year 10889. Sums with it cannot overflow. */
#define END_OF_TIME (UINT64_C(1) << 48)

static const span_t scope_names[COUNT(services)][SCOPE_COUNT] = {
		{SPAN_INIT("3gpp:mc:ptt_service"),
				SPAN_INIT("3gpp:mc:ptt_config_management_service"),
				SPAN_INIT("3gpp:mc:ptt_group_management_service")},
		{SPAN_INIT("3gpp:mc:data_service"),
				SPAN_INIT("3gpp:mc:data_config_management_service"),
				SPAN_INIT("3gpp:mc:data_group_management_service")},
};

/* That release had only MCPTT. */
static const span_t release_13_names[SCOPE_COUNT] = {
		SPAN_INIT("3gpp:mcptt:ptt_server"),
		SPAN_INIT("3gpp:mcptt:config_management_server"),
		SPAN_INIT("3gpp:mcptt:group_management_server"),
};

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
	keyring_t ring = {0};
	bool valid = !span_chr(pem, LIST_SEPARATOR)
				 && (keyring_add_pem(&ring, pem) || ring.arena->failed);

	keyring_clear(&ring);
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

static uint64_t scope_bit(const service_t *service, scope_t scope)
{
	return 1u << ((size_t)(service - services) * SCOPE_COUNT + scope);
}

bool access_has_scope(
		const access_t *access, const service_t *service, scope_t scope)
{
	return access->scopes & scope_bit(service, scope);
}

span_t scope_name(const service_t *service, scope_t scope)
{
	return scope_names[service - services][scope];
}

static uint64_t scope_named(span_t name)
{
	for(scope_t scope = SCOPE_SERVICE; scope < SCOPE_COUNT; scope++) {
		if(span_eq(name, scope_name(MCPTT, scope))
				|| span_eq(name, release_13_names[scope]))
			return scope_bit(MCPTT, scope);
		if(span_eq(name, scope_name(MCDATA, scope)))
			return scope_bit(MCDATA, scope);
	}
	return 0;
}

static uint64_t scopes_of(const json_t *claim)
{
	uint64_t scopes = 0;

	for(size_t i = 0; i < json_array_size(claim); i++)
		scopes |= scope_named(text_of(json_array_get(claim, i)));
	for(span_t names = text_of(claim); names.len;)
		scopes |= scope_named(span_trim(span_cut(&names, ' ')));
	return scopes;
}

/* A NumericDate of RFC 7519 2, in milliseconds. */
static double time_of(const json_t *claim)
{
	return json_number_value(claim) * 1000;
}

static const char *check_claims(
		const token_policy_t *policy, const json_t *claims, uint64_t *expires)
{
	const json_t *expiry = json_object_get(claims, "exp"),
				 *start = json_object_get(claims, "nbf");
	double end = time_of(expiry) + (double)policy->leeway;

	if(!json_is_object(claims))
		return "has a payload that is no JSON object";
	if(!json_is_number(expiry))
		return "has no exp";
	if(end <= (double)policy->now)
		return "has expired";
	if(start
			&& (!json_is_number(start)
					|| time_of(start) > (double)(policy->now + policy->leeway)))
		return "is not valid yet";
	if(policy->issuer.len
			&& !span_eq(
					text_of(json_object_get(claims, "iss")), policy->issuer))
		return "is not from token_issuer";
	if(policy->audience.len
			&& !has(json_object_get(claims, "aud"), '\0', policy->audience))
		return "is not for token_audience";
	*expires = end < (double)END_OF_TIME ? (uint64_t)end : END_OF_TIME;
	return NULL;
}

static span_t id_in(arena_t *arena, const json_t *claims, const char *name)
{
	span_t id = text_of(json_object_get(claims, name));

	return uri_is_valid(id) ? text_copy(arena, id) : NO_SPAN;
}

const char *token_read(arena_t *arena, const token_policy_t *policy,
		span_t payload, access_t *access)
{
	json_t *claims = json_loadb(payload.s, payload.len, 0, NULL);
	access_t read = NO_ACCESS;
	const char *fault = check_claims(policy, claims, &read.expires);

	if(!fault) {
		read.ids[MCPTT - services] = id_in(arena, claims, "mcptt_id");
		read.ids[MCDATA - services] = id_in(arena, claims, "mcdata_id");
		read.scopes = scopes_of(json_object_get(claims, "scope"));
		fault = arena->failed ? JWS_NO_MEMORY : NULL;
	}
	json_decref(claims);
	*access = fault ? NO_ACCESS : read;
	return fault;
}

const char *token_verify(arena_t *arena, const token_policy_t *policy,
		span_t token, access_t *access)
{
	jws_t jws;
	const char *fault =
			jws_verify(arena, token, policy->keys, policy->algorithms, &jws);

	*access = NO_ACCESS;
	access->missing_key = jws.missing_key;
	return fault ? fault : token_read(arena, policy, jws.payload, access);
}
