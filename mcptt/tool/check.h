/* The command "mcpttctl check". */
#ifndef MCPTT_TOOL_CHECK_H
#define MCPTT_TOOL_CHECK_H

#include "mcptt/base/buf.h"

/* Loads the folder as the module does, which logs each error and warning. Adds
 * the totals to `report`. Returns false where a reload would fail. The store and
 * the services must have been started. */
bool check_run(span_t path, buf_t *report, size_t *warnings);

#endif
