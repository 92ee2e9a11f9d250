/* The checks of requests that start, join or change a call, and the facts that
 * they find. */
#ifndef MCPTT_SERVICE_CALL_CHECK_H
#define MCPTT_SERVICE_CALL_CHECK_H

#include "mcptt/core/request.h"
#include "mcptt/format/group.h"
#include "mcptt/service/call/record.h"

/* The most bytes that a caller can make us copy to each of several users. */
#define MAX_COPIED_CODEC 512
#define MAX_COPIED_OFFER 8192
#define MAX_COPIED_INFO 2048

typedef struct call_facts
{
	span_t user, client, type, group;
	span_t session;	   /* the session identity's token, in a rejoin */
	span_t controller; /* another server that takes the request, else empty */
	const profile_t *profile;
	const group_t *document;
	const member_t *member;
	const call_t *call;	 /* the call in progress, if any */
	priority_t priority; /* as it is before the request */
	span_t callee;		 /* of a private call */

	uint64_t raises, cancels; /* the levels that it raises or cancels */
	bool alert;				  /* an emergency alert is outstanding afterwards */
	bool partly;			  /* it is granted only in part: warning 149 */
	/* It brings an implicit affiliation. */
	bool affiliates;
	span_t replaces;	  /* the user's own leg that the new one replaces */
	const leg_t *partner; /* set if a conference subscriber is a server */
} call_facts_t;

DECLARE_FINDINGS(call_facts, call_facts_t);

/* Checks the INVITE of a group call, in each role on its way that is ours. */
bool group_authorise(request_t *r);

/* The last steps of group_authorise, which depend on the call. The action runs
 * them again under the call's lock. */
bool group_admit(request_t *r);

/* Whether as many members are affiliated as the group's document asks. */
bool group_is_attended(ctx_t *ctx, const group_t *group, span_t caller);

/* Checks a private or first-to-answer INVITE at the controlling function. */
bool controlling_authorise_private(request_t *r);

/* Checks a re-INVITE or an UPDATE. The caller has set the facts from the leg. */
bool change_authorise(request_t *r);
/* Runs only those of its steps that concern the dialog and the offer. */
bool offer_authorise(request_t *r);

/* Reads the request, and starts its facts with the user, client and profile.
 * False leaves a verdict. */
bool call_facts_begin(request_t *r);
/* The calling user's profile, or NULL. */
const profile_t *caller_profile(request_t *r);
/* The user whom a private call is for; empty unless there is just one. */
span_t request_callee(const request_t *r);
/* The implicit affiliation that an allowed group call needs, or empty. */
span_t call_affiliation(request_t *r);

/* Steps that the tables of several procedures share. */
bool has_called_party(request_t *r);
bool caller_is_vouched_for(request_t *r);
bool asks_for_mcptt(request_t *r);
bool dialog_is_possible(request_t *r);
bool codec_suits_call(request_t *r);
bool offer_can_be_copied(request_t *r);
bool indicators_agree(request_t *r);
bool may_change_level(request_t *r);
bool resource_priority_suits(request_t *r);
bool group_exists(request_t *r);
bool group_is_enabled(request_t *r);
bool group_call_is_found(request_t *r);

/* Whether a private or group call asks for an emergency, and its sender may. It needs
 * no earlier step, and leaves no verdict. */
bool emergency_is_authorised(request_t *r);

#endif
