#include "mcptt/check/config.h"

#define DEFAULTS                                                              \
	{                                                                         \
		.speech_codecs = SPAN_INIT("AMR-WB"), .min_free_memory = 5,           \
		.retry_after = 5, .session_expires = 1800, .min_session_expires = 90, \
	}

config_t config = DEFAULTS;

void config_reset(void)
{
	arena_free(config.arena);
	config = (config_t)DEFAULTS;
}

static const char *set_text(void *at, span_t value)
{
	*(span_t *)at = value;
	return value.len ? NULL : "a value";
}

static const char *set_hop(void *at, span_t value)
{
	*(span_t *)at = value;
	return !value.len || uri_is_sip(value) ? NULL : "a SIP URI";
}

/* RFC 3261 25.1: a host with or without a port, or a token. */
static const char *set_agent(void *at, span_t value)
{
	for(size_t i = 0; i < value.len; i++)
		if(!is_alnum(value.s[i]) && !strchr("-.!%*_+`'~:[]", value.s[i]))
			return "a host name or a token";
	return set_text(at, value);
}

static const char *add_identity(void *at, span_t value)
{
	identities_t *identities = at;

	if(uri_is_sip(value)
			&& PUSH(config.arena, identities->items, identities->count)) {
		identities->items[identities->count - 1] = value;
		return NULL;
	}
	return "a SIP URI";
}

static const char *add_networks(void *at, span_t value)
{
	networks_t *networks = at;

	do {
		network_t *network =
				PUSH(config.arena, networks->items, networks->count);

		if(!network || !network_read(span_cut(&value, ','), network))
			return "an IP address, or a prefix such as 192.0.2.0/24";
	} while(value.len);
	return NULL;
}

static const char *set_roles(void *at, span_t value)
{
	static const span_t names[] = {SPAN_INIT("participating"),
			SPAN_INIT("controlling"), SPAN_INIT("non-controlling")};
	bool *foreign = at;

	for(role_t role = 0; role < ROLE_COUNT; role++)
		foreign[role] = true;
	do {
		span_t name = span_trim(span_cut(&value, ','));
		role_t role = 0;

		while(role < ROLE_COUNT && !span_is(name, names[role]))
			role++;
		if(role == ROLE_COUNT)
			return "one or more of participating,controlling,non-controlling";
		foreign[role] = false;
	} while(value.len);
	return NULL;
}

static const char *set_priority_policy(void *at, span_t value)
{
	*(bool *)at = span_is(value, S("strict"));
	return *(bool *)at || span_is(value, S("pass")) ? NULL : "pass or strict";
}

const char *config_set(span_t name, span_t value)
{
	static const struct
	{
		const char *name;
		const char *(*set)(void *at, span_t value);
		void *at;
	} parameters[] = {
			{"documents", set_text, &config.documents},
			{"roles", set_roles, config.foreign},
			{"participating_psi", add_identity,
					&config.psi[ROLE_PARTICIPATING]},
			{"controlling_psi", add_identity, &config.psi[ROLE_CONTROLLING]},
			{"non_controlling_psi", add_identity,
					&config.psi[ROLE_NON_CONTROLLING]},
			{"pre_established_psi", add_identity, &config.pre_established_psi},
			{"trusted_core", add_networks, &config.core},
			{"trusted_servers", add_networks, &config.servers},
			{"next_hop", set_hop, &config.next_hop},
			{"warn_agent", set_agent, &config.warn_agent},
			{"speech_codecs", set_text, &config.speech_codecs},
			{"resource_priority", set_priority_policy, &config.strict_priority},
	};

	for(size_t i = 0; i < COUNT(parameters); i++)
		if(span_eq(name, span_of(parameters[i].name)))
			return parameters[i].set(
					parameters[i].at, CAT(config.arena, span_trim(value)));
	return "a known parameter";
}

const char *config_finish(void)
{
	uri_parts_t parts;

	for(role_t role = 0; role < ROLE_COUNT && !config.warn_agent.len; role++)
		if(role_is_ours(role) && uri_split(role_psi(role), &parts))
			config.warn_agent = parts.host;
	config.warn_agent = span_or(config.warn_agent, S("mcptt"));
	if(config.max_calls < 0 || config.retry_after < 0)
		return "max_calls and retry_after cannot be negative";
	if(config.min_free_memory < 0 || config.min_free_memory > 100)
		return "min_free_memory is a percentage";
	if(config.min_session_expires < 1
			|| config.session_expires < config.min_session_expires)
		return "session_expires must be at least min_session_expires, and that "
			   "at least 1";
	return config.arena->failed ? "out of memory" : NULL;
}

bool identities_have(arena_t *arena, const identities_t *identities, span_t uri)
{
	for(size_t i = 0; i < identities->count; i++)
		if(span_eq(uri, identities->items[i])
				|| uri_addresses(arena, uri, identities->items[i]))
			return true;
	return false;
}

bool role_is_at(arena_t *arena, role_t role, span_t uri)
{
	return role_is_ours(role) && identities_have(arena, &config.psi[role], uri);
}

bool networks_have(
		const networks_t *networks, const unsigned char *address, size_t size)
{
	for(size_t i = 0; i < networks->count; i++)
		if(network_has(&networks->items[i], address, size))
			return true;
	return false;
}
