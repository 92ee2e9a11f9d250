/* The xcap-diff event package (RFC 5875), without patches. */
#ifndef MCPTT_SERVICE_XCAP_NOTIFIER_H
#define MCPTT_SERVICE_XCAP_NOTIFIER_H

#include "mcptt/core/notifier.h"

extern const package_t document_changes;

bool xcap_diff_subscribe(request_t *r);

#endif
