/* Affiliating and deaffiliating, at the participating and at the controlling
 * function. Both keep an affiliation in the user's record, so it is stored once
 * where both are ours. */
#ifndef MCPTT_SERVICE_USER_AFFILIATION_H
#define MCPTT_SERVICE_USER_AFFILIATION_H

#include "mcptt/core/notifier.h"
#include "mcptt/service/user/change.h"

/* These serve a request that affiliation_authorise has allowed. */
bool affiliation_publish(request_t *r);
bool affiliation_subscribe(request_t *r);

typedef enum
{
	AFFILIATION_DONE,
	AFFILIATION_NOT_MEMBER,
	AFFILIATION_TOO_MANY
} affiliated_t;

/* Adds the group to the client's. Another server's group stays "affiliating"
 * until that server agrees. */
affiliated_t affiliate(user_change_t *change, client_t *client, span_t group);
void deaffiliate(arena_t *arena, client_t *client, span_t group);

/* As deaffiliate, where it is not the user's wish. */
void affiliation_lose(arena_t *arena, client_t *client, span_t group);

/* The groups of a list that a client did not get. */
typedef struct
{
	affiliated_t why; /* for the last one; AFFILIATION_DONE if there is none */
	span_t last;
	bool lacked_room; /* a limit kept at least one of them out */
} left_out_t;

/* Adds a list of groups to the client's, as far as it may have them. */
left_out_t affiliate_all(
		user_change_t *change, client_t *client, span_t groups);

/* The same, but the client has chosen to have no others. */
left_out_t affiliations_replace(
		user_change_t *change, client_t *client, span_t wanted);

/* Finds or adds a client that the participating function `server` serves. Returns
 * NULL if the user has too many clients. */
client_t *remote_client(user_change_t *change, span_t id, span_t server);

/* Ends the affiliations that the documents no longer allow. */
void affiliations_review(user_change_t *change);

/* Tells the subscribers, and the later services, of the affiliations that the
 * change has begun or ended. */
void affiliations_announce(const user_change_t *change);

/* Tells the later services of one MCPTT client and group. */
void affiliation_tell(ctx_t *ctx, span_t user, span_t client, span_t group);

/* The presence packages for clients (9.2.2.2.5) and for participating functions
 * (9.2.2.3.5). */
extern const package_t user_affiliations, group_affiliations;

#endif
