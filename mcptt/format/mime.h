/* Message bodies as lists of parts (RFC 2046). Kamailio's textops misses parts
 * whose type has a parameter, and is not safe for binary content. */
#ifndef MCPTT_FORMAT_MIME_H
#define MCPTT_FORMAT_MIME_H

#include "mcptt/format/sip.h"

#define TYPE_SIP "message/sip"

#define MIME_MAX_SIZE 60000
#define MIME_MAX_PARTS 32
#define MIME_MAX_DEPTH 4

#define TYPE_SDP "application/sdp"

/* The only content coding that we read. */
#define CODING_IDENTITY S("identity")

typedef struct
{
	headers_t headers;
	/* Without parameters. mime_find changes it to the standard spelling, and
	 * sets `renamed` if +xml was missing. */
	span_t type;
	span_t content; /* as on the wire */
	span_t whole;	/* with its headers; empty if it is the whole body */
	span_t replacement;
	bool renamed;
} part_t;

/* The parts that are not multiparts themselves, in order, however deeply they
 * were nested. */
typedef struct
{
	part_t *parts;
	size_t count;
	/* A content coding that we cannot undo, if we met one. The part that has it
	 * is not listed. */
	span_t coding;
} mime_t;

/* Returns NULL, or what is wrong. */
const char *mime_read(
		arena_t *arena, const headers_t *headers, span_t body, mime_t *mime);

/* The next part of that type after `after`, or the first. The +xml at the end
 * of a type may be missing. */
part_t *mime_find(const mime_t *mime, span_t type, const part_t *after);

/* Whether a cid: URL names the Content-ID in these headers (RFC 2392); and the
 * part that such a URL names, or NULL. */
bool content_id_is(arena_t *arena, const headers_t *headers, span_t url);
part_t *mime_find_id(arena_t *arena, const mime_t *mime, span_t url);

/* Undoes the transfer encoding. Returns NULL, or what is wrong. */
const char *part_decode(arena_t *arena, const part_t *part, span_t *bytes);

/* Puts each part's `replacement` into the body that `mime` was read from. All
 * other bytes stay. A replacement must be UTF-8, with no line that starts with
 * --. */
void mime_rewrite(arena_t *arena, const mime_t *mime, sip_t *message);

/* These two build a new body. An empty content adds nothing. */
void mime_add(arena_t *arena, mime_t *mime, span_t type, span_t content);
void mime_add_part(arena_t *arena, mime_t *mime, const part_t *part);

/* Sets body and Content-Type: multipart/mixed, unless one bare part will do. */
void mime_write(arena_t *arena, const mime_t *mime, sip_t *message);

#endif
