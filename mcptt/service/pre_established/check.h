/* The checks of pre-established sessions (TS 24.379 clause 8), and of the REFERs
 * that use them. */
#ifndef MCPTT_SERVICE_PRE_ESTABLISHED_CHECK_H
#define MCPTT_SERVICE_PRE_ESTABLISHED_CHECK_H

#include "mcptt/core/request.h"
#include "mcptt/service/call/record.h"

typedef struct referral
{
	const procedure_t *procedure;
	const call_t *session; /* NULL if the REFER names none that exists */
	span_t leaves;		   /* the session identity of the call to leave */
	/* One entry is private, or several are all first-to-answer. */
	bool types_fit;
	bool has_offer;		 /* the entry has an SDP offer of its own */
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

/* A step: whether the REFER names a session of its sender's that can serve it
 * now. It leaves its own verdict. */
bool session_is_usable(request_t *r);

/* A step for a REFER that starts a call: whether its offer and the session agree
 * on protecting the voice. */
bool protection_suits_session(request_t *r);

/* Checks the INVITE that makes a session, or the REFER that leaves a call. */
bool pre_established_authorise(request_t *r);

#endif
