/* The records of users who are signed on or affiliated, and the bindings that
 * lead to them. The database keeps a user's record, so never rename a field of
 * it. */
#ifndef MCPTT_SERVICE_USER_RECORD_H
#define MCPTT_SERVICE_USER_RECORD_H

#include "mcptt/format/service.h"
#include "mcptt/store/kind.h"
#include "mcptt/store/stamp.h"

#define MAX_CLIENTS_PER_USER 16
#define MAX_AFFILIATIONS_PER_USER 256

typedef struct
{
	span_t id; /* the client ID; empty until the client has told it */
	/* The public user identity; empty if another server serves the client. */
	span_t identity;
	span_t server; /* that server's PSI */
	uint64_t since, expires;
	bool by_operator, by_register, by_publish;
	span_t contact; /* tells its REGISTERs from those of another device */
	/* Its contact and flow before a REGISTER that may have come from another
	 * device. */
	span_t former_contact, former_flow;
	/* A fingerprint of its REGISTERs' Call-ID, which outlasts a Contact. */
	uint64_t call_id;
	span_t route;		 /* the S-CSCF, from a third-party REGISTER */
	span_t source;		 /* the proxy that its requests came from */
	span_t flow, socket; /* as in sip_t; set only if no proxy stands between */
	span_t called; /* the identity to send to, if the core may bar its own */

	span_t settings_tag;
	span_t answer_mode;
	uint64_t profile; /* the selected index, or DEFAULT_PROFILE */

	span_t affiliation_tag;
	/* Lists of the groups that it has, and of those that another server has yet
	 * to confirm. */
	span_t groups, affiliating;
	/* The groups of its profile that it is not to be given again; see
	 * profile_groups.h. A record of an earlier release does not tell them. */
	span_t settled;
	bool tells_settled;
} client_t;

/* The user's affiliation to a group of another server. */
typedef struct
{
	span_t group;
	span_t sent;		/* list of the clients that we last published */
	span_t publication; /* the id of the PUBLISH in flight */
	span_t subscriber;	/* the id of our subscription there */
	uint64_t retry_at;	/* when to publish again */
	uint64_t failures;
	bool doubted; /* the last NOTIFY lacked one of the user's clients */
} remote_affiliation_t;

enum
{
	MARK_LEFT,
	MARK_AFFILIATING,
	MARK_AFFILIATED
};

/* In a cluster: the latest change to a client's affiliation to one group. */
typedef struct
{
	span_t group; /* its key */
	uint64_t stamp, state;
} mark_t;

/* In a cluster: the latest changes to one client. They outlast the client; see
 * stamps.h. */
typedef struct
{
	span_t name;
	version_t version;
	bool present;
	/* The stamps of the things that can change without a new sign-on. Each is 0
	 * until it first does. */
	uint64_t settings, affiliation_tag, settled;
	mark_t *mark;
	size_t mark_count;
} change_stamps_t;

typedef struct
{
	span_t id;
	span_t publication_id; /* the p-id to echo */
	client_t *client;
	size_t count;
	remote_affiliation_t *remote;
	size_t remote_count;
	change_stamps_t *stamps;
	size_t stamps_count;
	span_t early_groups; /* of this node alone; see early_groups.h */
} user_t;

/* Leads from a public identity to its user, so that a caller is found in one
 * look-up. Bindings are derived from the users' records. */
typedef struct
{
	span_t user;
	span_t identity; /* only if it has parameters that the key leaves out */
	uint64_t since, expires, profile;
} binding_t;

extern kind_t users, bindings;

/* Identity sets are stored as users of this pseudo-service; see
 * record_identity_set.h. */
extern const service_t identity_sets;

/* Whether a bar shuts out the user of that record. */
bool record_is_barred(ctx_t *ctx, const service_t *service, span_t id);

/* As user_key_split, but it knows the keys of identity sets too. */
const service_t *record_key_split(span_t key, span_t *id);

/* The user has no clients if there is no record. Clients that have expired are
 * still listed. */
user_t user_get(ctx_t *ctx, const service_t *service, span_t id);

/* Stores the user in place of `before`, and updates the bindings. If two users
 * have one public identity, the one who signed on later keeps it. Returns the
 * list of the users who lost one. Needs the user's lock. */
span_t user_put(ctx_t *ctx, const service_t *service, const user_t *before,
		const user_t *user);

/* NULL if there is none, it has expired, or its user is barred. */
const binding_t *binding_get(
		ctx_t *ctx, const service_t *service, span_t identity);

/* The client ID, or the identity of a client that has told none. */
static inline span_t client_name(const client_t *client)
{
	return span_or(client->id, client->identity);
}

/* The contact of a phone behind the gateway. No device's REGISTER can match it. */
#define GATEWAY_CONTACT S("gateway")

static inline bool client_is_gateways(const client_t *client)
{
	return client->by_operator && span_eq(client->contact, GATEWAY_CONTACT);
}

#define CLIENTS_EACH(each, user)            \
	for(client_t * (each) = (user)->client; \
			(each) && (each) < (user)->client + (user)->count; (each)++)

/* The live client of that name, or NULL. */
client_t *user_client(const ctx_t *ctx, const user_t *user, span_t name);

/* A live client that an operator bound to that identity, or to any if `identity`
 * is empty. One without an ID is preferred. NULL if there is none. */
client_t *operators_client(ctx_t *ctx, const user_t *user, span_t identity);

/* As operators_client, but it prefers any client that has not told its ID. */
client_t *adoptable_client(ctx_t *ctx, const user_t *user, span_t identity);

/* Whether a live client is signed on here. */
bool user_is_signed_on(const ctx_t *ctx, const user_t *user);

/* Whether a live client is affiliated: that one, or any if `name` is empty. */
bool user_is_affiliated(
		ctx_t *ctx, const user_t *user, span_t group, span_t name);

/* Whether the client has the group, or has asked for it. */
bool client_wants(arena_t *arena, const client_t *client, span_t group);

/* The groups that any client has or has asked for. */
span_t user_groups(ctx_t *ctx, const user_t *user);

/* Whether another user has taken the client's public identity. */
bool client_is_ousted(ctx_t *ctx, const service_t *service, span_t user,
		const client_t *client);

/* This kind has only alarms. They are for the records in `users` that do not
 * count as users: identity sets, and users of whom only change stamps are left. */
extern kind_t uncounted_users;

#endif
