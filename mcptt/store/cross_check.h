/* For the loader: warns of an identity that one document names and none defines.
 * Each reference costs the same, however many documents there are. */
#ifndef MCPTT_STORE_CROSS_CHECK_H
#define MCPTT_STORE_CROSS_CHECK_H

#include "mcptt/store/inventory.h"

/* Takes the report's references, which stand in the document of `subject`. */
void cross_check_later(
		ctx_t *ctx, report_t *report, const service_t *service, span_t subject);

/* Checks one of inventory_pending, once all is read. `following` counts those
 * after it. */
void cross_check(ctx_t *ctx, report_t *report, const pending_t *pending,
		size_t following);

#endif
