/* What all portable code needs from its host: a log, memory and randomness.
 * mcptt/kamailio/ provides it in the module, and test/unit/ under Check. */
#ifndef MCPTT_BASE_PORT_H
#define MCPTT_BASE_PORT_H

#include "mcptt/base/span.h"

typedef enum
{
	SAY_ERROR,
	SAY_WARNING,
	SAY_NOTICE
} loudness_t;

/* Whether a line of that level would be logged, and so is worth composing. */
bool port_logs(loudness_t level);
/* Logs one line. Control characters do not reach the log. */
void port_log(loudness_t level, span_t text);

/* Memory of this process, released with free(). */
void *port_alloc(size_t size);

/* Unpredictable bytes. */
void port_random(void *bytes, size_t size);

#endif
