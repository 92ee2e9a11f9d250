/* What a sign-on tells us of the public identities of its IMS subscriber. */
#ifndef MCPTT_SERVICE_USER_CHECK_IDENTITIES_H
#define MCPTT_SERVICE_USER_CHECK_IDENTITIES_H

#include "mcptt/core/request.h"

/* False for a client's own REGISTER that the core has only relayed. The client
 * wrote all of that request, so its P-Associated-URI does not count. */
bool register_is_the_cores(request_t *r);

/* These fill in sign_on_facts(r)->set, and the identity of each claim. */
void identities_of_register(request_t *r);
void identities_of_publish(request_t *r);

/* The identity at which to call a client that signed on with `identity`, or empty
 * if that one will do. P-Associated-URI leaves out the identities that the core
 * bars, such as the one derived from the SIM. */
span_t identity_to_call(request_t *r, span_t identity);

#endif
