/* A clause as a table of steps, and the steps that many clauses share. A step
 * changes nothing but the request's facts. */
#ifndef MCPTT_CORE_STEPS_H
#define MCPTT_CORE_STEPS_H

#include "mcptt/core/request.h"
#include "mcptt/core/dialog.h"

typedef struct
{
	const char *name;
	/* When it returns false, it gives the reason with BECAUSE, or leaves a
	 * whole verdict of its own. */
	bool (*holds)(request_t *r);
	int status, code;
} step_t;

/* Reads the body, then stops at the first step that does not hold. */
bool steps_run(request_t *r, span_t clause, const step_t *steps, size_t count);
#define RUN(r, clause, steps) steps_run(r, S(clause), steps, COUNT(steps))

/* The same for a clause of the request's own service; if all steps hold, that
 * procedure's action is allowed. */
bool steps_allow(request_t *r, const procedure_t *procedure, span_t clause,
		const step_t *steps, size_t count);
#define RUN_FOR(r, procedure, clause, steps) \
	steps_allow(r, procedure, S(clause), steps, COUNT(steps))

/* Leaves a verdict if the script runs a check on another kind of request. */
bool request_is_for(request_t *r, const procedure_t *procedure);

/* The steps that many tables share. */
bool server_is_trusted(request_t *r);
bool priority_is_known(request_t *r);
bool has_capacity(request_t *r);
bool caller_is_bound(request_t *r);
bool controlling_is_known(request_t *r);
bool speech_is_offered(request_t *r);
bool has_contact(request_t *r);
bool interval_is_long_enough(request_t *r);

/* For requests within a dialog. Each leaves a verdict when it returns false. */
bool no_such_dialog(request_t *r);
bool method_refuse(request_t *r, span_t allowed);
bool is_in_order(request_t *r, dialog_t *dialog);

/* Whether that value of Resource-Priority is one of RFC 8101's. */
bool priority_is_mcptts(span_t value);

/* For steps about one right in one profile. */
bool profile_grants(
		request_t *r, const profile_t *profile, span_t user, right_t right);
bool caller_may(request_t *r, right_t right);

/* The switch that the RPC command mcptt.overload sets. All processes share
 * it. */
bool overload_init(void);
void overload_destroy(void);
void overload_switch(bool on);
bool overload_is_switched_on(void);

#endif
