/* The binary messages of the short data service (TS 24.282 clause 15). */
#ifndef MCPTT_SERVICE_SDS_BODY_H
#define MCPTT_SERVICE_SDS_BODY_H

#include "mcptt/base/arena.h"

#define TAG_SDS "+g.3gpp.mcdata.sds"
#define TYPE_SIGNALLING "application/vnd.3gpp.mcdata-signalling"
#define TYPE_PAYLOAD "application/vnd.3gpp.mcdata-payload"

#define UUID_SIZE 16

/* 15.2.2 */
enum
{
	SDS_SIGNALLING = 1,
	SDS_PAYLOAD = 3,
	SDS_NOTIFICATION = 5
};

/* 15.2.3 and 15.2.5 */
#define ASK_DELIVERY 1
#define TOLD_UNDELIVERED 1

/* An SDS SIGNALLING PAYLOAD or an SDS NOTIFICATION. Of a protected one only the
 * type is known. */
typedef struct
{
	int type;
	int disposition;			  /* that is asked for, or told; 0 is none */
	span_t conversation, message; /* UUIDs, as octets */
	span_t sender;
} signalling_t;

/* A DATA PAYLOAD. */
typedef struct
{
	uint64_t size; /* as limits count it: 9.2.2.3.1 NOTE 4 */
	span_t text;   /* the first TEXT payload */
} payload_t;

/* 0 if there is no first octet. */
int sds_type(span_t bytes);

/* These return NULL, or what is wrong. The result points into the bytes, and is
 * all zero after a fault. */
const char *signalling_read(span_t bytes, signalling_t *signalling);
const char *payload_read(span_t bytes, payload_t *payload);

/* An SDS SIGNALLING PAYLOAD, at that many seconds since 1970. */
span_t signalling_write(
		arena_t *arena, const signalling_t *signalling, uint64_t time);
/* The text has at most 65,534 bytes. */
span_t payload_write_text(arena_t *arena, span_t text);
/* Adds the Sender MCData user ID to a notification that has none. */
span_t notification_sign(arena_t *arena, span_t bytes, span_t user);

span_t uuid_new(arena_t *arena);
/* As RFC 4122 writes it; empty for no octets. */
span_t uuid_text(arena_t *arena, span_t octets);

#endif
