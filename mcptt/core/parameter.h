/* The tables in which the core and each service declare their module
 * parameters. */
#ifndef MCPTT_CORE_PARAMETER_H
#define MCPTT_CORE_PARAMETER_H

#include <limits.h>

#include "mcptt/base/network.h"

typedef struct
{
	span_t *items;
	size_t count;
} identities_t;

typedef struct
{
	network_t *items;
	size_t count;
} networks_t;

/* Where users or groups are served: pairs of an ID or a domain, and a PSI. */
typedef struct
{
	struct home
	{
		span_t name, psi;
	} * items;
	size_t count;
} homes_t;

/* Stores the value at `at`. Returns NULL, or what the value should be. */
typedef const char *setter_f(void *at, span_t value);

typedef struct
{
	const char *name;
	setter_f *set;
	void *at;
	const char *initial; /* or NULL */
} text_parameter_t;

typedef struct
{
	const char *name;
	int *at;
	int initial, least, most;
} number_parameter_t;

/* One struct of parameters, whose members have the parameters' names. */
typedef struct
{
	void *values;
	size_t size;
	text_parameter_t texts[24];
	number_parameter_t numbers[16];
} parameters_t;

/* For a parameters_t. These describe the struct that the macro VALUES names. */
#define ALL_VALUES .values = &VALUES, .size = sizeof(VALUES)
#define TEXT_BY(name, setter, initial)       \
	{                                        \
#name, setter, &VALUES.name, initial \
	}
#define NUMBER_FROM(name, initial, least)            \
	{                                                \
#name, &VALUES.name, initial, least, INT_MAX \
	}
#define NUMBER_WITHIN(name, initial, least, most) \
	{                                             \
#name, &VALUES.name, initial, least, most \
	}
#define SWITCH(name) NUMBER_FROM(name, 0, INT_MIN)

/* These set a span_t. set_text refuses an empty value, set_optional takes any,
 * and set_hop takes a SIP URI or an empty value. */
setter_f set_text, set_optional, set_hop;
/* add_text and add_identity append a text or a SIP URI to an identities_t.
 * add_home appends a pair to a homes_t. */
setter_f add_text, add_identity, add_home;

bool identities_have(
		arena_t *arena, const identities_t *identities, span_t uri);

/* The PSI for that identity, else for its domain, else empty. */
span_t home_of(arena_t *arena, const homes_t *homes, span_t identity);

#endif
