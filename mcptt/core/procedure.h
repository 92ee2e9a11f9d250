/* Which procedure a request is for (TS 24.379 6.3.1). */
#ifndef MCPTT_CORE_PROCEDURE_H
#define MCPTT_CORE_PROCEDURE_H

#include "mcptt/core/request.h"

struct procedure
{
	span_t name; /* as the script sees it */

	/* Its requests have this method and Event, where those are set; are addressed
	 * to one of `at`; and satisfy `matches`, unless that is NULL. */
	span_t method, event;
	unsigned at; /* of addressee_t */
	bool (*matches)(request_t *r);

	/* Runs its steps, and sets r->allowed or leaves a verdict. */
	bool (*authorise)(request_t *r);
	/* Serves a request that is allowed. False leaves a verdict. */
	bool (*act)(request_t *r);

	/* The rest is optional. */

	/* Whether the request is an authorised emergency, which no limit holds back. */
	bool (*is_exempt)(request_t *r);
	/* Whether its 200 must follow a write to the database: core/deferred.h */
	bool (*waits_for_database)(request_t *r);
	/* Where several servers act as one, requests that give the same name meet at
	 * one of them. An empty name lets any serve it. */
	span_t (*meets_by)(request_t *r);
	/* It tells the way back to its sender, so no other server can take it over. */
	bool stays_here;
	/* Its action proxies the request, so one that a role of ours sends to another
	 * within the process is refused. */
	bool needs_transaction;
	/* Its INVITE starts no call, so max_calls does not hold it back. */
	bool starts_no_call;
	/* Scripts that are older than the procedure have no branch for it, and end in
 * mcptt_reject_warn. That then refuses the request, and says why. */
	bool may_lack_route;
};

/* For a request that is not ours; one that is, but that nothing serves; and one
 * within a dialog of ours. */
extern const procedure_t not_ours, unserved_procedure, in_dialog_procedure;

/* It is found once, and is never NULL. */
const procedure_t *request_procedure(request_t *r);

/* For a descriptor's `classify`: the procedure that a request outside any dialog
 * has by its Request-URI; and whether that is a session identity of ours. */
const procedure_t *procedure_by_address(request_t *r);
bool is_at_our_session(request_t *r);

/* Whether it is an authorised emergency, which no limit holds back. */
bool is_exempt(request_t *r);
/* Whether a trusted server sends it, and not as one of our users. */
bool request_is_from_server(request_t *r);
/* Whether a controlling function sends it to one of our users. */
bool request_is_for_user(request_t *r);

/* Whether it is an OPTIONS that asks what one of our PSIs can do. */
bool is_capability_query(request_t *r);

/* The events for which the role that it addresses takes that method. */
span_t events_served(const request_t *r, span_t method);

/* Leaves the verdict for a request to us that nothing serves. */
bool procedure_refuse(request_t *r);

#endif
