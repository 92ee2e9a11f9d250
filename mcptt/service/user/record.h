/* Users who are signed on or affiliated, and the bindings that lead to them.
 * This record is what the database keeps: never rename a field of it. */
#ifndef MCPTT_SERVICE_USER_RECORD_H
#define MCPTT_SERVICE_USER_RECORD_H

#include "mcptt/format/service.h"
#include "mcptt/store/kind.h"
#include "mcptt/store/stamp.h"

#define MAX_CLIENTS_PER_USER 16
#define MAX_AFFILIATIONS_PER_USER 256

typedef struct
{
	span_t id;		 /* the client ID; empty until the client has told it */
	span_t identity; /* the public user identity; empty at another server */
	span_t server;	 /* that server's PSI */
	uint64_t since, expires;
	bool by_operator, by_register, by_publish;
	span_t contact; /* what tells its REGISTERs from another device's */
	/* Its contact and flow before a REGISTER that may have been another device's. */
	span_t former_contact, former_flow;
	uint64_t call_id; /* the fingerprint of theirs, which outlasts a Contact */
	span_t route;	  /* the S-CSCF, from a third-party REGISTER */
	span_t source;	  /* the proxy that its requests came from */
	span_t flow, socket; /* as in sip_t, where no proxy stands between */
	span_t called;		 /* the identity to send to, if its own may be barred */

	span_t settings_tag;
	span_t answer_mode;
	uint64_t profile; /* the selected index, or DEFAULT_PROFILE */

	span_t affiliation_tag;
	span_t groups, affiliating; /* lists */
} client_t;

/* The user's affiliation to a group of another server. */
typedef struct
{
	span_t group;
	span_t sent;		/* list of the clients that we last published */
	span_t publication; /* the PUBLISH in flight */
	span_t subscriber;	/* our subscription there */
	uint64_t retry_at;	/* when to publish again */
	uint64_t failures;
	bool doubted; /* its last NOTIFY lacked a client */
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

/* Likewise to the client itself. It outlasts the client: store/trace.h */
typedef struct
{
	span_t name;
	version_t version;
	bool present;
	/* Stamps of what a PUBLISH changes by itself; 0 while there is none. */
	uint64_t settings, affiliation_tag;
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
} user_t;

/* Derived from the users' records, to find a caller in one look-up. */
typedef struct
{
	span_t user;
	span_t identity; /* only if it has parameters that the key leaves out */
	uint64_t since, expires, profile;
} binding_t;

extern kind_t users, bindings;

/* Stands in for the service of the records that are no users: identity_set.h */
extern const service_t identity_sets;

/* Whether a bar shuts out the user of that record. */
bool record_is_barred(ctx_t *ctx, const service_t *service, span_t id);

/* As user_key_split, but it knows the keys of identity sets too. */
const service_t *record_key_split(span_t key, span_t *id);

/* Without clients if there is no record. Expired clients are still there. */
user_t user_get(ctx_t *ctx, const service_t *service, span_t id);

/* Stores the user in place of `before`, and brings the bindings in line. Of two
 * users with one public identity the later has it. Returns the list of those
 * who lost one. Needs the user's lock. */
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

/* In place of a Contact, so that no device's REGISTER is taken for its own. */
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

/* A live client that an operator bound to that identity, or to any if it is
 * empty; one without an ID first. NULL if there is none. */
client_t *operators_client(ctx_t *ctx, const user_t *user, span_t identity);

/* The same, or first one that signed on without telling its ID. */
client_t *adoptable_client(ctx_t *ctx, const user_t *user, span_t identity);

/* Whether a live client is signed on here. */
bool user_is_signed_on(const ctx_t *ctx, const user_t *user);

/* Whether a live client is affiliated: that one, or any if `name` is empty. */
bool user_is_affiliated(
		ctx_t *ctx, const user_t *user, span_t group, span_t name);

/* The groups that any client has or has asked for. */
span_t user_groups(ctx_t *ctx, const user_t *user);

/* Whether another user has taken the client's public identity. */
bool client_is_ousted(ctx_t *ctx, const service_t *service, span_t user,
		const client_t *client);

/* Alarms only: of the records among `users` that are not counted as users. They
 * are identity sets, and users of whom only change stamps are left. */
extern kind_t uncounted_users;

#endif
