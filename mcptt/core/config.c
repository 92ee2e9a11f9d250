/* Declares the core's parameters, and sets and checks those of every
 * service. */
#include "mcptt/core/config.h"

#include "mcptt/core/descriptor.h"

config_t config;

/* RFC 3261 25.1: a host with or without a port, or a token. */
static const char *set_agent(void *at, span_t value)
{
	for(size_t i = 0; i < value.len; i++)
		if(!is_alnum(value.s[i]) && !strchr("-.!%*_+`'~:[]", value.s[i]))
			return "a host name or a token";
	return set_text(at, value);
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

/* clang-format off */
#define VALUES config
const parameters_t core_parameter_table = {
	ALL_VALUES,
	.texts = {
		TEXT_BY(documents, set_text, NULL),
		{"roles", set_roles, config.foreign, NULL},
		{"participating_psi", add_identity, &config.psi[ROLE_PARTICIPATING], NULL},
		{"controlling_psi", add_identity, &config.psi[ROLE_CONTROLLING], NULL},
		{"non_controlling_psi", add_identity, &config.psi[ROLE_NON_CONTROLLING], NULL},
		{"trusted_core", add_networks, &config.core, NULL},
		{"trusted_servers", add_networks, &config.servers, NULL},
		TEXT_BY(next_hop, set_hop, NULL),
		TEXT_BY(db_url, set_text, NULL),
		TEXT_BY(event_callback, set_text, NULL),
		TEXT_BY(media_address, set_media_address, NULL),
		{"media_advertised_address", set_media_address, &config.media_advertised, NULL},
		TEXT_BY(media_ports, set_port_range, "24000-31999"),
		TEXT_BY(warn_agent, set_agent, NULL),
		TEXT_BY(speech_codecs, set_text, "AMR-WB"),
		{"resource_priority", set_priority_policy, &config.strict_priority, NULL},
	},
	.numbers = {
		NUMBER_WITHIN(min_free_memory, 5, 0, 100),
		NUMBER_FROM(retry_after, 5, 0),
		NUMBER_FROM(session_expires, 1800, 1),
		NUMBER_FROM(min_session_expires, 90, 1),
		NUMBER_FROM(subscription_expires, 3600, 1),
		NUMBER_FROM(max_notify_size, MIME_MAX_SIZE, 1),
		NUMBER_WITHIN(db_connections, 0, 0, 32),
		NUMBER_WITHIN(media_processes, 1, 1, 64),
		NUMBER_WITHIN(media_dscp, 46, 0, 63),
		NUMBER_FROM(preempt_priority, 1, 1),
	},
};
/* clang-format on */

#define PARAMETERS_EACH(each, list) \
	DESCRIPTORS_EACH(service)       \
		if(service->parameters)     \
			ENTRIES_EACH(each, service->parameters->list, (each)->name)

void config_reset(void)
{
	arena_free(config.arena);
	DESCRIPTORS_EACH(service)
		if(service->parameters)
			memset(service->parameters->values, 0, service->parameters->size);
	PARAMETERS_EACH(text, texts)
		if(text->initial)
			text->set(text->at, span_of(text->initial));
	PARAMETERS_EACH(number, numbers)
		*number->at = number->initial;
}

const char *config_set(span_t name, span_t value)
{
	PARAMETERS_EACH(text, texts)
		if(span_eq(name, span_of(text->name)))
			return text->set(text->at, CAT(config.arena, span_trim(value)));
	return "a known parameter";
}

bool config_set_number(span_t name, int value)
{
	PARAMETERS_EACH(number, numbers)
		if(span_eq(name, span_of(number->name))) {
			*number->at = value;
			return true;
		}
	return false;
}

static const char *range_of(const number_parameter_t *number)
{
	bool bounded = number->most < INT_MAX;
	span_t text = CAT(config.arena, span_of(number->name),
			bounded ? S(" must be from ") : S(" must be at least "),
			text_number(config.arena, (uint64_t)number->least),
			bounded ? S(" to ") : NO_SPAN,
			bounded ? text_number(config.arena, (uint64_t)number->most)
					: NO_SPAN);

	return text.len ? text.s : number->name;
}

const char *config_finish(void)
{
	uri_parts_t parts;

	for(role_t role = 0; role < ROLE_COUNT && !config.warn_agent.len; role++)
		if(role_is_ours(role) && uri_split(role_psi(role), &parts))
			config.warn_agent = parts.host;
	config.warn_agent = span_or(config.warn_agent, S("mcptt"));
	PARAMETERS_EACH(number, numbers)
		if(*number->at < number->least || *number->at > number->most)
			return range_of(number);
	for(size_t i = 0; i < COUNT(config.media_address); i++) {
		if(config.media_advertised[i].len && !config.media_address[i].len)
			return "media_advertised_address needs a media_address of its "
				   "family";
		config.media_advertised[i] =
				span_or(config.media_advertised[i], config.media_address[i]);
	}
	if(config.session_expires < config.min_session_expires)
		return "session_expires must be at least min_session_expires";
	return config.arena->failed ? "out of memory" : NULL;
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
