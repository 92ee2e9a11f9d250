/* What a REGISTER does to the clients that are signed on already. */
#ifndef MCPTT_SERVICE_USER_REGISTRATION_H
#define MCPTT_SERVICE_USER_REGISTRATION_H

#include "mcptt/service/user/check_sign_on.h"

/* Applies a REGISTER that has no token for that service. It refreshes a sign-on
 * or ends it (TS 24.379 7.1). False leaves a verdict. */
bool registration_follow(
		request_t *r, const service_t *service, const claim_t *claim);

/* Logs off the clients whose identity the IMS subscriber no longer has. */
bool registration_withdraw(request_t *r);

/* Notes the REGISTER's Contact and Call-ID as this client's. */
void client_take_contact(request_t *r, client_t *client);

/* Notes where the client's request came from, so that ours can go there. */
void client_take_address(request_t *r, client_t *client);

#endif
