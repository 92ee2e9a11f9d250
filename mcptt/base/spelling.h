/* Tells whether one name looks like a slip for another. */
#ifndef MCPTT_BASE_SPELLING_H
#define MCPTT_BASE_SPELLING_H

#include "mcptt/base/span.h"

#define SPELLING_FAR 3U

/* How many letters must be added, dropped, changed or swapped to turn `written`
 * into `name`. Case, hyphens, underscores and dots do not count. A short name
 * may be one edit away and a long one two; anything further is SPELLING_FAR. */
unsigned spelling_distance(span_t written, span_t name);

#endif
