/* The checks of a SUBSCRIBE to xcap-diff (RFC 5875; 6.3.13 of TS 24.481 and of
 * TS 24.484). */
#ifndef MCPTT_SERVICE_XCAP_CHECK_H
#define MCPTT_SERVICE_XCAP_CHECK_H

#include "mcptt/core/procedure.h"
#include "mcptt/crypto/token.h"
#include "mcptt/service/xcap/record.h"

#define TYPE_XCAP_DIFF "application/xcap-diff+xml"
#define MAX_ENTRIES 512

extern const procedure_t xcap_diff_procedure;

DECLARE_FINDINGS(xcap_interest, interest_t);

bool xcap_diff_authorise(request_t *r);

/* Takes a new token or a new list from a later SUBSCRIBE, which need bring neither.
 * False leaves a verdict. */
bool interest_renew(request_t *r, interest_t *interest);

/* Whether the request's list has a path to one of our application usages. */
bool names_our_documents(request_t *r);

access_t interest_reader(const interest_t *interest);

/* The reader's ID in the request's service, or else in the other one; and the
 * service that it is of. */
const service_t *interest_user(
		const interest_t *interest, const service_t *service, span_t *id);

#endif
