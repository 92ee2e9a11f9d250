/* One end of a SIP dialog (RFC 3261 section 12). */
#ifndef MCPTT_CORE_DIALOG_H
#define MCPTT_CORE_DIALOG_H

#include "mcptt/format/sip.h"
#include "mcptt/store/kind.h"

typedef struct
{
	span_t call_id;
	span_t local, local_tag, remote, remote_tag;
	span_t target;
	span_t route; /* as the value of a Route header */
	span_t flow, socket, advertised;
	uint64_t local_cseq, remote_cseq;
} dialog_t;

extern const schema_t dialog_schema;

/* Makes an unguessable tag, which also serves as the id of a record of that
 * kind. */
span_t tag_new(arena_t *arena, const kind_t *kind);

/* The kind of record that a tag of ours names. NULL for any other tag. */
const kind_t *tag_kind(span_t tag);

/* The kind for the tag of a message that has no record, as we do not care how
 * it is answered. */
extern kind_t no_record;

/* The URI parameter that marks our Record-Route entries. */
#define ROUTE_MARK "mcptt"

/* Starts the gr parameter of every session identity of ours. */
#define SESSION_MARK "mc-"

/* What follows SESSION_MARK in a session identity of ours, else empty. */
span_t session_token(span_t uri);

/* Starts the dialog for a request that we send. */
dialog_t dialog_offer(const sip_t *request);

/* Makes the dialog for a request that we have received. With `symmetric`, the
 * sender is reached at the address that it sent from, whatever its Contact
 * says. */
dialog_t dialog_accept(
		arena_t *arena, const sip_t *request, span_t local_tag, bool symmetric);

/* Takes the remote end from a response that makes a dialog. `record_route` is
 * the part of its Record-Route that lies beyond us. */
void dialog_answered(arena_t *arena, dialog_t *dialog, const sip_t *response,
		span_t record_route);

bool dialog_matches(const dialog_t *dialog, const sip_t *request);

/* Follows the Contact of a target refresh. */
void dialog_retarget(dialog_t *dialog, const sip_t *message);

/* Sets Request-URI, Route and flow. */
void dialog_route(arena_t *arena, const dialog_t *dialog, sip_t *request);

/* Makes the dialog's next request. An ACK takes no new sequence number. */
sip_t dialog_request(arena_t *arena, dialog_t *dialog, span_t method);

#endif
