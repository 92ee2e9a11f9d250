/* Rights are present tense: whether a user may still have what it was once
 * given, and whether a request in a dialog comes from whom the dialog is for. */
#ifndef MCPTT_SERVICE_USER_CHECK_ENTITLEMENT_H
#define MCPTT_SERVICE_USER_CHECK_ENTITLEMENT_H

#include "mcptt/core/request.h"
#include "mcptt/core/subscription.h"
#include "mcptt/service/user/record.h"

/* The reasons that a user has lost a call for, as the event routes get them. */
#define ENDED_BARRED S("barred")
#define ENDED_DISABLED S("disabled")
#define ENDED_LOGGED_OFF S("logged-off")
#define ENDED_DEAFFILIATED S("deaffiliated")
#define ENDED_UNAUTHORISED S("not-authorised")

/* For a user of whom we do not know the client: barred, or disabled in each of
 * its profiles. Else empty. */
span_t user_exclusion(ctx_t *ctx, const service_t *service, span_t user);
bool client_is_disabled(ctx_t *ctx, const service_t *service, span_t user,
		const client_t *client);

/* A step for a user whom another server speaks for. It leaves its own verdict. */
bool user_is_admitted(request_t *r, span_t user);
/* Leaves the verdict for a barred user's sign-on, and returns false. */
bool sign_on_is_barred(request_t *r, span_t user);

/* The client that sent the request. It has no clients if none is signed on, and
 * is all empty for another server. */
party_t party_of_request(request_t *r);
/* Notes what the core asserts in that message of the party's. */
void party_take_aliases(arena_t *arena, party_t *party, const sip_t *message);

/* For a request in the user's dialog. One that asserts nobody passes, as its
 * tags are a secret. False leaves a verdict. */
bool sender_is_party(request_t *r, const service_t *service, span_t user,
		const party_t *party);

/* A user's place in a call, or a pre-established session as such. */
typedef struct
{
	span_t user;
	const party_t *party; /* NULL if another server serves the user */
	uint64_t profile;	  /* that it began with */
	bool idle;			  /* no call, so none of the following */
	span_t group;
	span_t peer;	 /* in a private call, if known */
	bool controlled; /* the group is ours */
	bool invited, started_call, emergency;
} user_in_call_t;

/* The reason that it must leave for, or empty. `lapsed` is set if it stays only
 * because the call is an emergency. */
span_t participant_ending(ctx_t *ctx, const user_in_call_t *who, bool *lapsed);

/* For packages: the reason to end, if the client that subscribed has logged off,
 * is barred or disabled, or lacks that right. RIGHT_COUNT is no right. */
span_t subscription_ending(
		ctx_t *ctx, const subscription_t *subscription, right_t right);

#endif
