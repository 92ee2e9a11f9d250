/* What the events that we take PUBLISH for have in common (RFC 3903). */
#ifndef MCPTT_SERVICE_USER_CHECK_PUBLICATION_H
#define MCPTT_SERVICE_USER_CHECK_PUBLICATION_H

#include "mcptt/core/request.h"

/* Ends the entity tag in our 200 to a removal. Nothing is kept of that tag, and
 * it matches while the client has no publication. */
#define REMOVAL_MARK ".removed"
bool tag_is_of_removal(span_t tag);

/* A step. MCVideo uses the same events and documents as our two services. */
bool is_for_our_service(request_t *r);

/* Leaves the verdict 415, and returns false. */
bool publication_type_refuse(request_t *r, span_t accepted);

#endif
