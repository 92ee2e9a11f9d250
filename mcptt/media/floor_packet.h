/* Floor control (MCPT) and pre-established session control (MCPC) messages:
 * TS 24.380 clause 8. */
#ifndef MCPTT_MEDIA_FLOOR_PACKET_H
#define MCPTT_MEDIA_FLOOR_PACKET_H

#include "mcptt/base/span.h"

typedef enum
{
	FLOOR_REQUEST,
	FLOOR_GRANTED,
	FLOOR_TAKEN,
	FLOOR_DENY,
	FLOOR_RELEASE,
	FLOOR_IDLE,
	FLOOR_REVOKE,
	FLOOR_POSITION_REQUEST = 8,
	FLOOR_POSITION,
	FLOOR_ACK,
	/* MCPC's subtypes are offset, so that they differ from those of MCPT. */
	MCPC_CONNECT = 0x20,
	MCPC_DISCONNECT,
	MCPC_ACK
} floor_type_t;

/* The field IDs of MCPT (8.2.3). */
enum
{
	MCPT_PRIORITY,
	MCPT_DURATION,
	MCPT_CAUSE,
	MCPT_QUEUE_INFO,
	MCPT_GRANTED_PARTY,
	MCPT_PERMISSION,
	MCPT_USER,
	MCPT_SEQUENCE = 8,
	MCPT_SOURCE = 10,
	MCPT_TRACK_INFO,
	MCPT_MESSAGE_TYPE,
	MCPT_INDICATOR,
	MCPT_SSRC,
	FLOOR_FIELDS
};

/* The field IDs of MCPC (8.3.3). */
enum
{
	MCPC_STREAMS,
	MCPC_SESSION,
	MCPC_WARNING,
	MCPC_GROUP,
	MCPC_INVITING = 5,
	MCPC_REASON,
	MCPC_INVITED = 8
};

enum
{
	DENY_TAKEN = 1,
	DENY_ERROR,
	DENY_ALONE,
	DENY_RECEIVE_ONLY = 5,
	DENY_QUEUE_FULL = 7,
	DENY_OTHER = 255
};

enum
{
	REVOKE_TOO_LONG = 2,
	REVOKE_NO_PERMISSION,
	REVOKE_PREEMPTED,
	REVOKE_OTHER = 255
};

enum
{
	INDICATOR_NORMAL = 0x8000,
	INDICATOR_BROADCAST = 0x4000,
	INDICATOR_EMERGENCY = 0x1000,
	INDICATOR_PERIL = 0x0800,
	INDICATOR_QUEUEING = 0x0400,
	INDICATOR_TEMPORARY = 0x0100
};

#define SOURCE_PARTICIPANT 0
#define SOURCE_CONTROLLING 2
#define SOURCE_NON_CONTROLLING 3
#define POSITION_NOT_QUEUED 254
#define FLOOR_VALUE_MAX 255

typedef struct
{
	floor_type_t type; /* or a subtype that we do not know */
	bool wants_ack;
	uint32_t ssrc;
	span_t bytes;				/* the whole message */
	span_t field[FLOOR_FIELDS]; /* empty if absent */
} floor_message_t;

static inline bool floor_is_mcpc(floor_type_t type)
{
	return type >= MCPC_CONNECT;
}

/* Takes the next message from a datagram. False if none starts there. */
bool floor_read(span_t *datagram, floor_message_t *message);

/* Sets the SSRC in the header of each message. */
void floor_set_ssrc(char *datagram, size_t size, uint32_t ssrc);

/* The value of a field of two octets, or -1. */
int floor_number(const floor_message_t *message, unsigned id);

/* The Track Info field (8.2.3.13). */
typedef struct
{
	bool queueing;
	span_t participant_type;
	span_t references; /* of four octets each; at least one */
} track_info_t;

bool track_info_read(span_t value, track_info_t *track);
/* Writes the field's value. Empty if the track has no reference, or does not
 * fit. */
span_t track_info_write(char value[FLOOR_VALUE_MAX], const track_info_t *track);

/* A message being written. It is large enough for a Connect with every field at
 * its longest. */
typedef struct
{
	size_t len;
	char bytes[1400];
} floor_packet_t;

/* The packet is a whole message after each of these. Text that is too long for
 * its field is cut between characters. An empty value adds nothing. */
void floor_begin(floor_packet_t *packet, floor_type_t type, bool wants_ack,
		uint32_t ssrc);
void floor_put(floor_packet_t *packet, unsigned id, span_t value);
void floor_put_number(floor_packet_t *packet, unsigned id, uint16_t number);
void floor_put_octets(
		floor_packet_t *packet, unsigned id, uint8_t first, uint8_t second);
void floor_put_cause(floor_packet_t *packet, uint16_t cause, span_t phrase);
void floor_put_ssrc(floor_packet_t *packet, uint32_t ssrc);
/* `type` is as in <session-type>. */
void floor_put_session(floor_packet_t *packet, span_t type, span_t identity);

static inline span_t floor_bytes(const floor_packet_t *packet)
{
	return (span_t){packet->bytes, packet->len};
}

#endif
