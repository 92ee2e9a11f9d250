/* The documents in force as one reader sees them, and who may read which
 * (TS 24.482 A.2.3, TS 24.484 6.3, TS 24.481 7.2.12). */
#ifndef MCPTT_SERVICE_XCAP_DOCUMENT_H
#define MCPTT_SERVICE_XCAP_DOCUMENT_H

#include "mcptt/crypto/token.h"
#include "mcptt/service/xcap/path.h"
#include "mcptt/store/index.h"

typedef struct
{
	ctx_t *ctx;
	access_t reader;
	path_t path;
	span_t root;		  /* the XCAP root, as the reader knows it */
	bool tag_only;		  /* the text is not needed */
	bool without_members; /* of a group */
} query_t;

typedef struct
{
	int status; /* 200, 403 or 404 */
	/* After 403: the reason, which quotes nothing; and the scope, if that lacks. */
	span_t why, scope;
	span_t tag; /* the same on every node */
	span_t text;
} document_t;

/* Whether anybody may read such a document, without saying who it is. */
bool usage_is_public(const usage_t *usage);

/* For one whose identity a trusted peer asserts, or a binding gives. */
access_t access_of(const service_t *service, span_t id, span_t other_id);

bool reader_is_barred(ctx_t *ctx, const access_t *reader);

/* Where it has no profile in that service, those of the other service decide. */
bool reader_is_disabled(
		ctx_t *ctx, const access_t *reader, const service_t *service);

/* The caller has checked for a bar. For a folder it only tells whether the reader
 * may list it. */
document_t document_find(const query_t *query);

/* The paths of the documents in a folder that the reader may list, relative to
 * that folder. `device` is the reader's UE ID, or empty. */
keys_t folder_list(const query_t *query, span_t device);

#endif
