/* The checks of service authorisation (TS 24.379 7.3, TS 24.282 7.3). */
#ifndef MCPTT_SERVICE_USER_CHECK_SIGN_ON_H
#define MCPTT_SERVICE_USER_CHECK_SIGN_ON_H

#include "mcptt/core/request.h"
#include "mcptt/service/user/body_settings.h"
#include "mcptt/service/user/record_identity_set.h"

/* What the request says of one service. */
typedef struct
{
	span_t token, client;
	span_t user; /* from the token, else from the binding */
	/* Whichever of the IMS subscriber's identities has a binding, else the
	 * request's. */
	span_t identity;
	bool dropped; /* the client registered without the service's feature tags */
} claim_t;

typedef struct sign_on
{
	span_t identity;
	uint64_t seconds;
	claim_t claims[COUNT(services)];
	span_t contact, call_id, route; /* of a REGISTER */
	/* The identity set as it will be after the request. It has no name if the
	 * request does not change it. */
	identity_set_t set;
	span_t listed; /* P-Associated-URI, as a list */
	span_t tag;	   /* SIP-If-Match */
	/* SIP-If-Match has the tag of a removal, so `tag` is empty. */
	bool after_removal;
	bool has_settings;
	settings_t settings;
} sign_on_t;

DECLARE_FINDINGS(sign_on_facts, sign_on_t);

/* Checks a REGISTER, or a PUBLISH of poc-settings. */
bool sign_on_authorise(request_t *r);

/* Whether it is a third-party REGISTER that concerns us. */
bool is_third_party_register(request_t *r);

/* The client that the claim is about, if it is there already. */
client_t *claimed_client(ctx_t *ctx, const user_t *user,
		const sign_on_t *sign_on, const claim_t *claim);

/* Whether SIP-If-Match is absent, or names that client's publication. */
bool settings_tag_matches(ctx_t *ctx, const user_t *user,
		const sign_on_t *sign_on, const claim_t *claim);

/* Whether the user may have one more client. False leaves a verdict. */
bool client_fits(request_t *r, const service_t *service, const user_t *user);

#endif
