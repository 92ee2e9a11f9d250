/* The module's parameters. They do not change after start-up. */
#ifndef MCPTT_CORE_CONFIG_H
#define MCPTT_CORE_CONFIG_H

#include "mcptt/base/network.h"
#include "mcptt/base/uri.h"

typedef enum
{
	ROLE_PARTICIPATING,
	ROLE_CONTROLLING,
	ROLE_NON_CONTROLLING,
	ROLE_COUNT
} role_t;

typedef struct
{
	span_t *items;
	size_t count;
} identities_t;

typedef struct
{
	network_t *items;
	size_t count;
} networks_t;

/* Where users or groups are served: pairs of an ID or a domain, and a PSI. */
typedef struct
{
	struct home
	{
		span_t name, psi;
	} * items;
	size_t count;
} homes_t;

typedef struct
{
	arena_t arena[1];
	span_t documents;
	bool foreign[ROLE_COUNT];	  /* the roles that are not ours */
	identities_t psi[ROLE_COUNT]; /* the first is the one that we send */
	identities_t pre_established_psi;
	networks_t core, servers;
	span_t next_hop;
	span_t warn_agent;
	span_t speech_codecs;
	bool strict_priority;
	int max_user_calls, reserved_ports;
	int max_calls, min_free_memory, retry_after;
	int session_expires, min_session_expires;
	identities_t token_keys; /* paths */
	span_t token_algorithms, token_issuer, token_audience;
	int token_leeway;
	int max_expires, subscription_expires;
	span_t db_url;
	int db_connections;
	homes_t group_homes;
	homes_t user_homes, constituent_homes;
	identities_t mutual_aid;
	span_t location_table, default_answer_mode, event_callback;
	int max_private_calls, ack_timeout, rejoin_time;
	int initiator_ends_call, keep_lone_chat;
	int conference_partial, conference_delay, max_notify_size;
	span_t conference_reveal;
	int location_interval, location_distance, location_max_age, location_always;
	int sds_lifetime, max_stored_sds, sds_aggregation, sds_resend;
	/* By family: IPv4, IPv6. Without an address there is no media plane. */
	span_t media_address[2], media_advertised[2];
	struct port_range
	{
		uint64_t first, last;
	} media_ports;
	int media_processes, media_dscp, preempt_priority;
	span_t client_psi, client_keys;
	identities_t cluster_nodes; /* as in store/cluster.h */
	int node_timeout;
} config_t;

extern config_t config;

/* Frees what was set, and goes back to the defaults. */
void config_reset(void);

/* Takes a text parameter. Returns NULL, or what the value should be. */
const char *config_set(span_t name, span_t value);

/* Once all are set. Returns NULL, or what is wrong. */
const char *config_finish(void);

static inline bool role_is_ours(role_t role)
{
	return !config.foreign[role];
}

static inline span_t role_psi(role_t role)
{
	return config.psi[role].count ? config.psi[role].items[0] : NO_SPAN;
}

bool identities_have(
		arena_t *arena, const identities_t *identities, span_t uri);

/* Whether a request to that URI is for that role, and the role is ours. */
bool role_is_at(arena_t *arena, role_t role, span_t uri);

bool networks_have(
		const networks_t *networks, const unsigned char *address, size_t size);

/* The PSI for that identity, else for its domain, else empty. */
span_t home_of(arena_t *arena, const homes_t *homes, span_t identity);

static inline bool has_media_plane(void)
{
	return config.media_address[0].len || config.media_address[1].len;
}

#endif
