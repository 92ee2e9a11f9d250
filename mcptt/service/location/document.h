/* The document that holds a user's location rights (TS 24.484 7.4). */
#ifndef MCPTT_SERVICE_LOCATION_DOCUMENT_H
#define MCPTT_SERVICE_LOCATION_DOCUMENT_H

#include "mcptt/store/documents.h"

typedef struct
{
	span_t id; /* empty if the document names no user */
	bool may_subscribe;
	bool withheld; /* the user's position is shown to no subscriber */
} location_config_t;

location_config_t location_config_read(report_t *report, const xml_t *root);

/* All zero if the user has none. */
location_config_t location_config_get(ctx_t *ctx, span_t user);

extern document_kind_t location_documents;

#endif
