/* Affiliation, at the participating and at the controlling function. Both keep
 * it in the user's record; where both are ours it is there once. */
#ifndef MCPTT_SERVICE_AFFILIATION_H
#define MCPTT_SERVICE_AFFILIATION_H

#include "mcptt/service/subscription.h"
#include "mcptt/service/users.h"

/* Act on what affiliation_authorise allowed. */
bool affiliation_publish(request_t *r);
bool affiliation_subscribe(request_t *r);

typedef enum
{
	AFFILIATION_DONE,
	AFFILIATION_NOT_MEMBER,
	AFFILIATION_TOO_MANY
} affiliated_t;

affiliated_t affiliate(user_change_t *change, client_t *client, span_t group);
void deaffiliate(arena_t *arena, client_t *client, span_t group);

/* The client of another participating function, made if it is new. */
client_t *remote_client(user_change_t *change, span_t id, span_t server);

/* The profile's ImplicitAffiliations. */
void affiliate_implicitly(user_change_t *change, client_t *client);

/* Ends the affiliations that the documents no longer allow. */
void affiliations_review(user_change_t *change);

/* Tells all who need to know what the change did. */
void affiliations_announce(const user_change_t *change);

/* For clients (9.2.2.2.5), and for participating functions (9.2.2.3.5). */
extern const package_t user_affiliations, group_affiliations;

#endif
