/* The client's own REGISTER inside a third-party one (TS 24.229 5.4.1.7). */
#ifndef MCPTT_FORMAT_REGISTRATION_H
#define MCPTT_FORMAT_REGISTRATION_H

#include "mcptt/format/mime.h"

#define TYPE_SIP "message/sip"

/* Gives its headers and body; no method if there is none. The 200 that may
 * come with it is passed over. Returns NULL, or what is wrong. */
const char *registration_read(arena_t *arena, const mime_t *mime, sip_t *inner);

#endif
