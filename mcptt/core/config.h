/* The module parameters that belong to no one service, and the functions that
 * set any parameter. Parameters do not change after start-up. */
#ifndef MCPTT_CORE_CONFIG_H
#define MCPTT_CORE_CONFIG_H

#include "mcptt/core/parameter.h"

typedef enum
{
	ROLE_PARTICIPATING,
	ROLE_CONTROLLING,
	ROLE_NON_CONTROLLING,
	ROLE_COUNT
} role_t;

typedef struct
{
	arena_t arena[1]; /* has the texts of all parameters, the services' too */
	span_t documents;
	bool foreign[ROLE_COUNT];	  /* the roles that are not ours */
	identities_t psi[ROLE_COUNT]; /* the first is the one that we send */
	networks_t core, servers;
	span_t next_hop;
	span_t warn_agent;
	span_t speech_codecs;
	bool strict_priority;
	int min_free_memory, retry_after;
	int session_expires, min_session_expires;
	int subscription_expires, max_notify_size;
	span_t db_url;
	int db_connections;
	span_t event_callback;
	/* By family: IPv4, IPv6. Without an address there is no media plane. */
	span_t media_address[2], media_advertised[2];
	struct port_range
	{
		uint64_t first, last;
	} media_ports;
	int media_processes, media_dscp, preempt_priority;
} config_t;

extern config_t config;
extern const parameters_t core_parameter_table;

/* Frees what was set, and gives every parameter its default. */
void config_reset(void);

/* Sets a text parameter. Returns NULL, or what the value should be. */
const char *config_set(span_t name, span_t value);

/* Sets a number parameter; config_finish checks its range. False if there is no
 * such parameter. */
bool config_set_number(span_t name, int value);

/* Call it once all are set. Returns NULL, or what is wrong. */
const char *config_finish(void);

static inline bool role_is_ours(role_t role)
{
	return !config.foreign[role];
}

static inline span_t role_psi(role_t role)
{
	return config.psi[role].count ? config.psi[role].items[0] : NO_SPAN;
}

/* Whether a request to that URI is for that role, and the role is ours. */
bool role_is_at(arena_t *arena, role_t role, span_t uri);

bool networks_have(
		const networks_t *networks, const unsigned char *address, size_t size);

static inline bool has_media_plane(void)
{
	return config.media_address[0].len || config.media_address[1].len;
}

#endif
