/* Named texts of any size that belong to a generation of the documents, and come
 * and go with it. */
#ifndef MCPTT_STORE_TEXTS_H
#define MCPTT_STORE_TEXTS_H

#include "mcptt/store/ctx.h"

/* Only a load may call it. A text may replace a shorter one. */
void texts_put(ctx_t *ctx, span_t name, span_t text);

/* Empty if there is none. */
span_t texts_get(ctx_t *ctx, span_t name);

#endif
