/* Facts: the named values of a request that the script reads as
 * $mcptt(name). */
#ifndef MCPTT_CORE_FACTS_H
#define MCPTT_CORE_FACTS_H

#include "mcptt/core/request.h"

/* Several services may give a fact of one name. The latest is asked first. */
typedef struct
{
	span_t name;
	/* It may return `ask_the_next`. NULL for a fact that only events have. */
	span_t (*get)(request_t *r);
	bool is_number;
} fact_t;

#define TEXT_FACT(name, get)        \
	{                               \
		SPAN_INIT(name), get, false \
	}
#define NUMBER_FACT(name, get)     \
	{                              \
		SPAN_INIT(name), get, true \
	}

/* A getter returns this if its service has no value for this request, so that
 * an earlier service is asked. */
extern const span_t ask_the_next;

/* False if there are too many. */
bool fact_add(const fact_t *fact);

/* -1 if there is none of that name. */
int fact_named(span_t name);

span_t fact_name(int fact);
bool fact_is_number(int fact);

/* Empty if the request has none. */
span_t fact_get(request_t *r, int fact);

#endif
