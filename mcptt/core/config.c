#include "mcptt/core/config.h"

#include "mcptt/crypto/token.h"
#include "mcptt/service/user/body_settings.h"
#include "mcptt/format/mime.h"
#include "mcptt/service/cluster/nodes.h"

#define DEFAULTS                                                               \
	{                                                                          \
		.speech_codecs = SPAN_INIT("AMR-WB"), .min_free_memory = 5,            \
		.retry_after = 5, .session_expires = 1800, .min_session_expires = 90,  \
		.token_algorithms = SPAN_INIT("RS256,ES256"), .token_leeway = 30,      \
		.subscription_expires = 3600, .ack_timeout = 32, .rejoin_time = 3600,  \
		.client_keys = SPAN_INIT("*#"), .media_ports = {24000, 31999},         \
		.media_processes = 1, .media_dscp = 46, .preempt_priority = 1,         \
		.conference_delay = 100, .max_notify_size = MIME_MAX_SIZE,             \
		.location_interval = 30, .location_max_age = 60, .sds_lifetime = 3600, \
		.max_stored_sds = 10000, .sds_resend = 60000,                          \
		.location_table = SPAN_INIT("location"), .node_timeout = 3000,         \
		.max_user_calls = 64, .reserved_ports = 10,                            \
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

static const char *set_optional(void *at, span_t value)
{
	*(span_t *)at = value;
	return NULL;
}

static const char *set_answer_mode(void *at, span_t value)
{
	return set_text(at, answer_mode_named(value)) ? "automatic or manual"
												  : NULL;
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

static const char *add_text(void *at, span_t value)
{
	identities_t *texts = at;

	if(!value.len || !PUSH(config.arena, texts->items, texts->count))
		return "a value";
	texts->items[texts->count - 1] = value;
	return NULL;
}

static const char *add_identity(void *at, span_t value)
{
	return uri_is_sip(value) ? add_text(at, value) : "a SIP URI";
}

static const char *add_node(void *at, span_t value)
{
	const identities_t *nodes = at;
	span_t uri = address_uri(config.arena, value);

	if(!uri.len || !span_starts(value, S("sip:")) || span_chr(value, '@')
			|| span_chr(value, ';'))
		return "sip:, an IP address and a port, such as sip:192.0.2.11:5060";
	if(identities_have(config.arena, nodes, uri))
		return "a node that is not listed already";
	return nodes->count < MAX_NODES ? add_text(at, uri) : "one of at most 16";
}

static const char *add_home(void *at, span_t value)
{
	homes_t *homes = at;
	/* The identity may have parameters of its own. */
	const char *split = span_find(value, S("=sip"));
	struct home *home = split && split > value.s
								? PUSH(config.arena, homes->items, homes->count)
								: NULL;

	if(home)
		*home = (struct home){span_range(value.s, split),
				span_range(split + 1, value.s + value.len)};
	return home && uri_is_sip(home->psi)
				   ? NULL
				   : "an identity or a domain, = and a SIP URI";
}

static const char *set_algorithms(void *at, span_t value)
{
	return token_algorithms_are_safe(value)
				   ? set_text(at, value)
				   : "one or more of RS256,RS384,RS512,ES256,ES384,ES512";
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

static const char *set_media_address(void *at, span_t value)
{
	do {
		span_t text = span_trim(span_cut(&value, ','));
		network_t address;

		if(span_chr(text, '/') || !network_read(text, &address)
				|| !network_is_unicast(&address))
			return "an IPv4 address, an IPv6 address, or one of each";
		((span_t *)at)[address.size > 4] = network_text(config.arena, &address);
	} while(value.len);
	return NULL;
}

static const char *set_port_range(void *at, span_t value)
{
	struct port_range *range = at;
	bool sound = span_number(span_trim(span_cut(&value, '-')), UINT32_MAX,
						 &range->first)
				 && span_number(span_trim(value), UINT32_MAX, &range->last);

	range->first += range->first % 2;
	return sound && range->first >= 1024 && range->first + 3 <= range->last
						   && range->last <= UINT16_MAX
				   ? NULL
				   : "four or more ports from 1024 on, such as 24000-31999";
}

static const char *set_keys(void *at, span_t value)
{
	bool sound = value.len == 2;

	for(size_t i = 0; sound && i < value.len; i++)
		sound = span_chr(S("0123456789*#ABCD"), value.s[i]);
	return sound ? set_text(at, value)
				 : "two DTMF keys, to talk and to stop, such as *#";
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
			{"token_key", add_text, &config.token_keys},
			{"token_algorithms", set_algorithms, &config.token_algorithms},
			{"token_issuer", set_text, &config.token_issuer},
			{"token_audience", set_text, &config.token_audience},
			{"db_url", set_text, &config.db_url},
			{"group_home", add_home, &config.group_homes},
			{"user_home", add_home, &config.user_homes},
			{"location_table", set_optional, &config.location_table},
			{"default_answer_mode", set_answer_mode,
					&config.default_answer_mode},
			{"event_callback", set_text, &config.event_callback},
			{"conference_reveal", set_optional, &config.conference_reveal},
			{"media_address", set_media_address, &config.media_address},
			{"media_advertised_address", set_media_address,
					&config.media_advertised},
			{"media_ports", set_port_range, &config.media_ports},
			{"mutual_aid", add_identity, &config.mutual_aid},
			{"constituent_home", add_home, &config.constituent_homes},
			{"client_psi", set_hop, &config.client_psi},
			{"client_keys", set_keys, &config.client_keys},
			{"cluster_node", add_node, &config.cluster_nodes},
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
	if(config.token_leeway < 0 || config.max_expires < 0
			|| config.subscription_expires < 1)
		return "token_leeway and max_expires cannot be negative, nor "
			   "subscription_expires below 1";
	if(config.max_private_calls < 0 || config.ack_timeout < 1)
		return "max_private_calls cannot be negative, nor ack_timeout below 1";
	if(config.max_user_calls < 0)
		return "max_user_calls cannot be negative";
	if(config.reserved_ports < 0 || config.reserved_ports > 50)
		return "reserved_ports is 0 to 50 per cent";
	if(config.rejoin_time < 0)
		return "rejoin_time cannot be negative";
	if(config.conference_delay < 0 || config.max_notify_size < 1)
		return "conference_delay cannot be negative, nor max_notify_size below "
			   "1";
	if(config.location_interval < 0 || config.location_distance < 0
			|| config.location_max_age < 1)
		return "location_interval and location_distance cannot be negative, "
			   "nor location_max_age below 1";
	if(config.sds_lifetime < 1 || config.max_stored_sds < 1)
		return "sds_lifetime and max_stored_sds cannot be below 1";
	if(config.sds_aggregation < 0 || config.sds_resend < 0)
		return "sds_aggregation and sds_resend cannot be negative";
	if(config.media_processes < 1 || config.media_processes > 64
			|| config.media_dscp < 0 || config.media_dscp > 63
			|| config.preempt_priority < 1)
		return "media_processes is 1 to 64, media_dscp 0 to 63, and "
			   "preempt_priority at least 1";
	for(size_t i = 0; i < COUNT(config.media_address); i++) {
		if(config.media_advertised[i].len && !config.media_address[i].len)
			return "media_advertised_address needs a media_address of its "
				   "family";
		config.media_advertised[i] =
				span_or(config.media_advertised[i], config.media_address[i]);
	}
	if(config.node_timeout < 100 || config.node_timeout > 30000)
		return "node_timeout is 100 to 30000 milliseconds";
	if(config.db_connections < 0 || config.db_connections > 32)
		return "db_connections is 0 to 32";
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

span_t home_of(arena_t *arena, const homes_t *homes, span_t identity)
{
	span_t psi = NO_SPAN;
	uri_parts_t parts;

	for(size_t i = 0; i < homes->count; i++) {
		if(uri_equal(arena, homes->items[i].name, identity))
			return homes->items[i].psi;
		if(uri_split(identity, &parts)
				&& span_is(homes->items[i].name, parts.host))
			psi = homes->items[i].psi;
	}
	return psi;
}
