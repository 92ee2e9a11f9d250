/* P-Asserted-Identity with several values (RFC 3325 9.1, RFC 5876 4.5). */
#ifndef MCPTT_FORMAT_ASSERTED_H
#define MCPTT_FORMAT_ASSERTED_H

#include "mcptt/format/sip.h"

/* Returns the valid URIs as a list, sorted, with the telephone numbers last.
 * The caller must check that the sender is trusted. */
span_t asserted_list(arena_t *arena, const sip_t *message);

#endif
