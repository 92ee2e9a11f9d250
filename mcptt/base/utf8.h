#ifndef MCPTT_BASE_UTF8_H
#define MCPTT_BASE_UTF8_H

#include "mcptt/base/span.h"

#define UTF8_REPLACEMENT "\xef\xbf\xbd"

/* The size of the first character, or 0 if it is malformed, or is one of the
 * two that XML forbids. */
size_t utf8_size(span_t text);

#endif
