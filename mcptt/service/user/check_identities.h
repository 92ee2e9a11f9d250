/* What a sign-on tells of its subscriber's identities. */
#ifndef MCPTT_SERVICE_USER_CHECK_IDENTITIES_H
#define MCPTT_SERVICE_USER_CHECK_IDENTITIES_H

#include "mcptt/core/request.h"

/* False for a client's own REGISTER that the core has only relayed. That is all the
 * client's text, so its P-Associated-URI does not count. */
bool register_is_the_cores(request_t *r);

/* These fill in the set of sign_on_facts(r), and the identity of each claim. */
void identities_of_register(request_t *r);
void identities_of_publish(request_t *r);

/* Where requests for a client with that identity should go, if not to itself.
 * P-Associated-URI lacks the barred ones, such as that made from the SIM. */
span_t identity_to_call(request_t *r, span_t identity);

#endif
