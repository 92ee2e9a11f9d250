/* Rights are present tense: whether a user may still have what it was once
 * given, and whether a request in a dialog comes from whom the dialog is for. */
#ifndef MCPTT_SERVICE_USER_CHECK_ENTITLEMENT_H
#define MCPTT_SERVICE_USER_CHECK_ENTITLEMENT_H

#include "mcptt/core/request.h"
#include "mcptt/core/subscription.h"
#include "mcptt/service/user/record.h"

/* The reasons for which a user loses a call, as the event routes get them. */
#define ENDED_BARRED S("barred")
#define ENDED_DISABLED S("disabled")
#define ENDED_LOGGED_OFF S("logged-off")
#define ENDED_DEAFFILIATED S("deaffiliated")
#define ENDED_UNAUTHORISED S("not-authorised")

/* ENDED_BARRED, or ENDED_DISABLED if each of the user's profiles is disabled, or
 * else empty. It serves where we do not know which client is concerned. */
span_t user_exclusion(ctx_t *ctx, const service_t *service, span_t user);
bool client_is_disabled(ctx_t *ctx, const service_t *service, span_t user,
		const client_t *client);

/* A step that refuses a barred or disabled user for whom another server speaks.
 * It leaves its own verdict. */
bool user_is_admitted(request_t *r, span_t user);
/* Leaves the verdict for a barred user's sign-on, and returns false. */
bool sign_on_is_barred(request_t *r, span_t user);

/* The client that sent the request. The party lists no clients if none is signed
 * on, and is all empty if another server sent the request. */
party_t party_of_request(request_t *r);
/* Notes the further identities that the core asserts in a message from the party. */
void party_take_aliases(arena_t *arena, party_t *party, const sip_t *message);

/* Whether a request in the user's dialog comes from that party. One that asserts
 * no identity passes, because only the two ends know the tags. False leaves a
 * verdict. */
bool sender_is_party(request_t *r, const service_t *service, span_t user,
		const party_t *party);

/* A user's part in a call, or its pre-established session as such. */
typedef struct
{
	span_t user;
	const party_t *party; /* NULL if another server serves the user */
	uint64_t profile;	  /* the index that it began with */
	bool idle;			  /* there is no call, so the members below are unset */
	span_t group;
	span_t peer;	 /* in a private call, if known */
	bool controlled; /* the group is ours */
	bool invited, started_call, emergency;
} user_in_call_t;

/* The reason why the user must leave, or empty. Sets `*lapsed`, unless that is
 * NULL, if the sign-on has expired and the user stays only because the call is an
 * emergency. */
span_t participant_ending(ctx_t *ctx, const user_in_call_t *who, bool *lapsed);

/* For event packages: the reason to end the subscription, or empty. It ends if
 * the client that subscribed has logged off, is barred or disabled, or lacks
 * `right`. Pass RIGHT_COUNT if no right is needed. */
span_t subscription_ending(
		ctx_t *ctx, const subscription_t *subscription, right_t right);

#endif
