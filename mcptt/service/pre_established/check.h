/* Pre-established sessions (TS 24.379 clause 8), and the REFERs that use them. */
#ifndef MCPTT_SERVICE_PRE_ESTABLISHED_CHECK_H
#define MCPTT_SERVICE_PRE_ESTABLISHED_CHECK_H

#include "mcptt/core/request.h"
#include "mcptt/service/call/record.h"

typedef struct referral
{
	const procedure_t *procedure;
	const call_t *session; /* NULL if the REFER names none that exists */
	span_t leaves;		   /* the session identity of the call to leave */
	bool types_fit;		 /* one entry is private, several are first-to-answer */
	bool has_offer;		 /* the entry's own */
	bool anonymous;		 /* an entry asks for privacy */
	struct wish *wishes; /* one for each entry of the list */
} referral_t;

DECLARE_FINDINGS(referral_facts, referral_t);

/* The descriptor's `classify`. */
const procedure_t *pre_established_classify(request_t *r);

/* Reads a REFER, so that its facts are those of the INVITE that it asks for: the
 * entries' URIs as the list, and the first entry's headers and bodies. Returns
 * its procedure. */
const procedure_t *referral_read(request_t *r);
/* Takes those facts again, passing over the entries that are unwanted by now. */
void referral_adopt(request_t *r);

/* A step that leaves its own verdict. */
bool session_is_usable(request_t *r);

/* A step for a REFER that starts a call. */
bool protection_suits_session(request_t *r);

/* For the INVITE that makes a session, and the REFER that leaves a call. */
bool pre_established_authorise(request_t *r);

#endif
