/* A clause as a table of steps, and the steps that many clauses share. A step
 * changes nothing but the request's facts. */
#ifndef MCPTT_CHECK_STEPS_H
#define MCPTT_CHECK_STEPS_H

#include "mcptt/check/request.h"

typedef struct
{
	const char *name;
	/* When false, it says BECAUSE, or leaves a whole verdict of its own. */
	bool (*holds)(request_t *r);
	int status, code;
} step_t;

/* Reads the body, then stops at the first step that does not hold. */
bool steps_run(request_t *r, span_t clause, const step_t *steps, size_t count);
#define RUN(r, clause, steps) steps_run(r, S(clause), steps, COUNT(steps))

bool priority_is_known(request_t *r);
bool has_capacity(request_t *r);
bool caller_is_bound(request_t *r);
bool controlling_is_known(request_t *r);
bool speech_is_offered(request_t *r);
bool has_contact(request_t *r);
bool interval_is_long_enough(request_t *r);

/* For steps about one right in one profile. */
bool profile_grants(
		request_t *r, const profile_t *profile, span_t user, right_t right);
bool caller_may(request_t *r, right_t right);

/* An operator's switch, shared by all processes. */
bool overload_init(void);
void overload_destroy(void);
void overload_switch(bool on);
bool overload_is_switched_on(void);

#endif
