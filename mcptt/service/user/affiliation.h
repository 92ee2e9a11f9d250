/* Affiliation, at the participating and at the controlling function. Both keep
 * it in the user's record; where both are ours it is there once. */
#ifndef MCPTT_SERVICE_USER_AFFILIATION_H
#define MCPTT_SERVICE_USER_AFFILIATION_H

#include "mcptt/core/notifier.h"
#include "mcptt/service/user/change.h"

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

/* The groups of a list that a client did not get. */
typedef struct
{
	affiliated_t why; /* of the last one; AFFILIATION_DONE if there is none */
	span_t last;
	bool lacked_room; /* for any of them */
} left_out_t;

/* Gives the client these groups and no others, as far as it may have them. */
left_out_t affiliations_replace(
		user_change_t *change, client_t *client, span_t wanted);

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
