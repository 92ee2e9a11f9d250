/* How a layer calls a service that comes after it, without naming that service.
 *
 * The earlier layer declares a struct of hooks, and one empty instance of it: the
 * extension point. A later service lists its own instance in its descriptor. */
#ifndef MCPTT_CORE_EXTENSION_H
#define MCPTT_CORE_EXTENSION_H

#include <stdbool.h>
#include <stddef.h>

typedef struct
{
	const void *point, *hooks;
} extension_t;

/* For a descriptor. The compiler checks that both are of one type. */
#define EXTENDS(point, hooks)             \
	{                                     \
		&(point), 1 ? &(hooks) : &(point) \
	}

/* Before any fork. False if there are too many. */
bool extension_add(const extension_t *extension);

/* The next hooks for that point, from the position `*at` on; or NULL. */
const void *extension_next(const void *point, size_t *at);

/* The hooks of a point that exactly one service extends. */
#define EXTENSION(point) \
	((__typeof__(&(point)))extension_next(&(point), &(size_t){0}))

/* Visits the hooks of each service that extends the point, in the services' order. */
#define EXTENSIONS_EACH(each, point)                                         \
	for(size_t each##_at = 0, each##_once = 1; each##_once; each##_once = 0) \
		for(__typeof__ (&(point))(each);                                     \
				((each) = extension_next(&(point), &each##_at));)

#endif
