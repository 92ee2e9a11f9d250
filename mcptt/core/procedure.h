/* A procedure says which requests it takes, how they are checked, and how they
 * are served. */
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

	/* While this is true, the module acts as if it lacked the procedure. */
	bool (*is_off)(void);
	/* Whether the request is an authorised emergency, which no limit holds back. */
	bool (*is_exempt)(request_t *r);
	/* Whether its 200 must follow a write to the database: see
	 * core/deferred.h. */
	bool (*waits_for_database)(request_t *r);
	/* Where several servers act as one, all requests for which this returns the
	 * same name go to the same server. With an empty name any may serve it. */
	span_t (*meets_by)(request_t *r);
	/* Its request tells us how to reach the sender, so it must not be passed to
	 * another of those servers. */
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

/* These stand for a request that is not ours, one that is ours but that no
 * procedure serves, and one within a dialog of ours. */
extern const procedure_t not_ours, unserved_procedure, in_dialog_procedure;

/* Classifies the request on the first call. Never returns NULL. */
const procedure_t *request_procedure(request_t *r);

/* These help a descriptor's `classify`. The first finds the procedure of an
 * out-of-dialog request by its Request-URI. The second tells whether that URI
 * is one of our session identities. */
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

/* Lists the events for which the addressed role takes that method, for
 * Allow-Events. */
span_t events_served(const request_t *r, span_t method);

/* Leaves the verdict for a request to us that nothing serves. */
bool procedure_refuse(request_t *r);

#endif
