/* Reading a client's REGISTER, and a third-party REGISTER that encloses one
 * (TS 24.229 5.4.1.7). */
#ifndef MCPTT_SERVICE_USER_BODY_REGISTRATION_H
#define MCPTT_SERVICE_USER_BODY_REGISTRATION_H

#include "mcptt/format/mime.h"

/* Reads the Call-ID, headers and body of the enclosed REGISTER into `inner`,
 * which has no method if there is none. An enclosed 200 is skipped. Returns NULL,
 * or what is wrong. */
const char *registration_read(arena_t *arena, const mime_t *mime, sip_t *inner);

/* The valid URIs of P-Associated-URI (RFC 7315 4.1) as a list, in their order:
 * from the request's own header, else from the 200 that it encloses. */
span_t registration_identities(
		arena_t *arena, const sip_t *request, const mime_t *mime);

/* The first Contact that a client's REGISTER does not remove, or else the first
 * of all. A client that has moved may remove its old Contact in the same request. */
span_t registration_contact(arena_t *arena, const sip_t *request);

#endif
