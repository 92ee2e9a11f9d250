/* The binary messages of the short data service (TS 24.282 clause 15). */
#ifndef MCPTT_SERVICE_SDS_BODY_H
#define MCPTT_SERVICE_SDS_BODY_H

#include "mcptt/base/arena.h"

#define TAG_SDS "+g.3gpp.mcdata.sds"
#define TYPE_SIGNALLING "application/vnd.3gpp.mcdata-signalling"
#define TYPE_PAYLOAD "application/vnd.3gpp.mcdata-payload"

#define UUID_SIZE 16

/* Message types (15.2.2). */
enum
{
	SDS_SIGNALLING = 1,
	SDS_PAYLOAD = 3,
	SDS_NOTIFICATION = 5
};

/* A disposition request type (15.2.3), and a notification type (15.2.5). */
#define ASK_DELIVERY 1
#define TOLD_UNDELIVERED 1

/* An SDS SIGNALLING PAYLOAD or an SDS NOTIFICATION. If it is protected, only
 * its type is known. */
typedef struct
{
	int type;
	int disposition;			  /* requested or reported; 0 for none */
	span_t conversation, message; /* UUIDs, as octets */
	span_t sender;
} signalling_t;

/* A DATA PAYLOAD. */
typedef struct
{
	uint64_t size; /* as limits count it: 9.2.2.3.1 NOTE 4 */
	span_t text;   /* the first TEXT payload */
} payload_t;

/* The message type, or 0 if `bytes` is empty. */
int sds_type(span_t bytes);

/* These return NULL, or what is wrong. The result points into the bytes, and is
 * all zero after a fault. */
const char *signalling_read(span_t bytes, signalling_t *signalling);
const char *payload_read(span_t bytes, payload_t *payload);

/* Writes an SDS SIGNALLING PAYLOAD. `time` is in seconds since 1970. */
span_t signalling_write(
		arena_t *arena, const signalling_t *signalling, uint64_t time);
/* Writes a DATA PAYLOAD with one TEXT payload, of at most 65,534 bytes. */
span_t payload_write_text(arena_t *arena, span_t text);
/* Adds the Sender MCData user ID to a notification that has none. */
span_t notification_sign(arena_t *arena, span_t bytes, span_t user);

span_t uuid_new(arena_t *arena);
/* A UUID in the text form of RFC 4122. Empty if `octets` is empty. */
span_t uuid_text(arena_t *arena, span_t octets);

#endif
