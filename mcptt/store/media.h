/* What call control and a media process tell each other. A call is a room there,
 * and a leg is a seat. Call control states how they are now, not what to do. */
#ifndef MCPTT_STORE_MEDIA_H
#define MCPTT_STORE_MEDIA_H

#include "mcptt/format/service_config.h"
#include "mcptt/store/codec.h"
#include "mcptt/store/ctx.h"

/* A block of four ports: speech, its RTCP, floor control, and one unused. */
#define BLOCK_PORTS 4
#define FLOOR_PORT(block) ((block) + 2)

/* One leg's media, as SDP has settled them. */
typedef struct
{
	uint64_t port; /* our block: the room's, or one of its own */
	span_t host,
			floor_host; /* the peer's numeric addresses; none: not known yet */
	uint64_t audio_port,
			floor_port; /* likewise; no floor port: no floor control */
	span_t source; /* behind NAT: the one host whose first packet tells the address */
	bool ipv6; /* our end */
	bool deaf; /* it wants no voice */
	bool queueing;
	uint64_t payload_in, payload_out;
	bool aligned_in, aligned_out; /* AMR under those types is octet-aligned */
	uint64_t repacked_in;		  /* our type for its other packing, or 0 */
	uint64_t clock_rate;
	uint64_t rtcp_port; /* the peer's; 0 if it gets no reports */
	bool rtcp_mux;
	uint64_t ssrc; /* of its voice, by a=ssrc, or 0 */
	/* What the header of a floor message is to have (mc_floor_ssrc), or 0. */
	uint64_t floor_ssrc_in, floor_ssrc_out;
	uint64_t latches; /* each rise lets its packets tell its address anew */
	uint64_t tone_payload; /* of a phone's DTMF (RFC 4733), or 0 */
	uint64_t priority;	   /* the highest that it may ask for */
	uint64_t requests;	   /* each rise is an implicit floor request */
} streams_t;

/* The last Connect or Disconnect for a pre-established session (TS 24.380 8.3). */
typedef struct
{
	uint64_t serial; /* a new one is sent, and repeated until acknowledged */
	uint64_t kind;
	uint64_t audio_line, floor_line;
	span_t identity, type, group, inviting, invited, warning;
} connection_t;

enum
{
	CONNECTION_NONE,
	CONNECTION_CONNECT,
	CONNECTION_DISCONNECT
};

enum
{
	PARTICIPANT_CLIENT,
	PARTICIPANT_CONSTITUENT, /* a non-controlling function: many clients, by Track Info */
	PARTICIPANT_FOCUS /* the controlling function that a merged call follows */
};

/* Who talks in a call that is being merged (TS 24.379 F.5). */
typedef struct
{
	uint64_t serial; /* not in the document */
	span_t user;	 /* empty if nobody talks */
	span_t participant_type;
	span_t references; /* of Track Info, as there: four octets each */
	uint64_t ssrc, priority, indicator;
	bool queueing;
} speaker_t;

typedef struct
{
	span_t id, user, participant_type;
	uint64_t kind;
	streams_t streams;
	bool gone, receive_only, anonymous, initiator;
	bool awaits_speaker; /* a constituent has said floor-taken: its INFO is due */
	uint64_t level; /* that this user has raised: it outranks any priority */
	connection_t connection;
	speaker_t speaker; /* from that INFO; each new serial is a claim */
} participant_order_t;

enum
{
	MODE_STARTING, /* the caller has no answer yet: no voice, and no floor */
	MODE_FLOOR,	   /* one talks at a time */
	MODE_OPEN, /* voice and floor messages go to the other seats as they come */
	MODE_FOLLOWING, /* non-controlling: the SEAT_FOCUS arbitrates */
	MODE_GATEWAY /* we are the floor participant at the SEAT_FOCUS, for a phone */
};

typedef struct
{
	span_t id;
	uint64_t port; /* its block, which also tells its process */
	bool closed;
	uint64_t mode, level;
	bool broadcast, cut_in, temporary;
	bool protected_voice; /* SRTP: not a bit of it may change */
	floor_config_t floor;
	uint64_t hang_time;	  /* T4, or 0 */
	uint64_t revocations; /* each rise takes the floor from the talker */
	uint64_t surveys; /* each rise asks for a REPORT_SURVEY with that serial */
	participant_order_t *participant; /* those that have changed */
	size_t count;
} media_order_t;

enum
{
	REPORT_FLOOR,	 /* the talker or the queue has changed */
	REPORT_SURVEY,	 /* the speaker, if there is one */
	REPORT_IDLE,	 /* T4 */
	REPORT_NO_PORT,	 /* a socket could not be opened */
	REPORT_ACCEPTED, /* these three end the connection with that serial */
	REPORT_REFUSED,
	REPORT_UNANSWERED
};

typedef struct
{
	uint64_t kind;
	span_t call, participant;
	uint64_t serial, reason; /* Reason Code */
	span_t talker, queue;	 /* a user; a list of users */
	speaker_t speaker;
} media_report_t;

typedef struct
{
	_Atomic uint64_t received, sent, junk, unsent;
	_Atomic uint64_t grants, grant_microseconds; /* from reading the request */
} media_counters_t;

extern const schema_t speaker_schema, streams_schema, connection_schema,
		participant_order_schema, media_order_schema;

/* Before any fork. The range holds `blocks` blocks from the port `first` on. */
bool media_init(size_t processes, uint64_t first, size_t blocks);
void media_destroy(void);
size_t media_process_count(void);
size_t media_process_of(uint64_t block);
media_counters_t *media_counters(size_t process);
media_counters_t media_totals(void);

/* Takes a free block, in the process of `beside` unless that is 0; or returns 0.
 * It never takes one of the last `spared`. It is part of the open change. */
uint64_t block_take(ctx_t *ctx, uint64_t beside, size_t spared);
/* Not part of a change: call it once the order that closes it is posted. */
void block_free(uint64_t block);
size_t blocks_used(void);
size_t blocks_total(void);
/* Half of them are in use. */
bool blocks_are_scarce(void);
bool block_range_has(uint64_t port);
/* What proves that an SDP which names that port of ours is our own; 0 if free. */
uint64_t block_secret(uint64_t port);

/* Each direction is a ring that its media process uses without a lock. Posting
 * is false if the ring is full. An order cannot be taken back. */
bool order_post(ctx_t *ctx, const media_order_t *order);
media_order_t *order_take(arena_t *arena, size_t process);
bool report_post(arena_t *arena, size_t process, const media_report_t *report);
/* For one process only. NULL if there is none. */
media_report_t *report_take(arena_t *arena);

#endif
