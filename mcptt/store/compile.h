/* For the loader: turns documents into the cells of a new generation. */
#ifndef MCPTT_STORE_COMPILE_H
#define MCPTT_STORE_COMPILE_H

#include "mcptt/store/document_cells.h"

/* In the error for a duplicate, the other file stands between these words. */
#define DUPLICATE_OF "another document, "
#define DUPLICATE_DEFINES ", already defines "

/* Compiles one document, and counts it. */
void compile_document(ctx_t *ctx, uint64_t generation, report_t *report,
		xml_t *root, totals_t *totals);

/* Writes the cells that describe all documents together. */
void compile_summary(ctx_t *ctx, uint64_t generation, const totals_t *totals);

#endif
