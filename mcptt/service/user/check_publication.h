/* The checks that every PUBLISH to us has in common (RFC 3903). */
#ifndef MCPTT_SERVICE_USER_CHECK_PUBLICATION_H
#define MCPTT_SERVICE_USER_CHECK_PUBLICATION_H

#include "mcptt/core/request.h"

/* The entity tag in our 200 to a removal ends with this. We do not store that
 * tag: it matches as long as the client has no publication. */
#define REMOVAL_MARK ".removed"
bool tag_is_of_removal(span_t tag);

/* A step that refuses requests for MCVideo, which uses the same events and
 * documents as our two services. */
bool is_for_our_service(request_t *r);

/* Leaves the verdict 415, and returns false. */
bool publication_type_refuse(request_t *r, span_t accepted);

#endif
