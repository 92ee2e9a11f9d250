/* What call control and a media process tell each other. Call control sends
 * orders, which state how a call and its participants are now, not what to do.
 * The media process sends back reports. */
#ifndef MCPTT_STORE_MEDIA_H
#define MCPTT_STORE_MEDIA_H

#include "mcptt/format/service_config.h"
#include "mcptt/store/codec.h"
#include "mcptt/store/ctx.h"

/* A block of four ports: speech, its RTCP, floor control, and one unused. */
#define BLOCK_PORTS 4
#define FLOOR_PORT(block) ((block) + 2)

/* One leg's streams, as SDP has settled them. */
typedef struct
{
	uint64_t port; /* our block: the call's, or the leg's own */
	span_t host,
			floor_host; /* the peer's numeric addresses; none: not known yet */
	uint64_t audio_port,
			floor_port; /* likewise; no floor port: no floor control */
	/* For a peer behind NAT: we learn its address from the first packet that
	 * comes from this host. */
	span_t source;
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
	/* Each increment makes us learn the peer's address anew from its
	 * packets. */
	uint64_t latches;
	uint64_t tone_payload; /* of a phone's DTMF (RFC 4733), or 0 */
	uint64_t priority;	   /* the highest that it may ask for */
	uint64_t requests;	   /* each increment is an implicit floor request */
} streams_t;

/* The last Connect or Disconnect for a pre-established session (TS 24.380 8.3). */
typedef struct
{
	/* With each new serial the message is sent, and repeated until it is
	 * acknowledged. */
	uint64_t serial;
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
	span_t references; /* as in Track Info: four octets each */
	uint64_t ssrc, priority, indicator;
	bool queueing;
} speaker_t;

typedef struct
{
	span_t id, user, participant_type;
	uint64_t kind;
	streams_t streams;
	bool gone, receive_only, anonymous, initiator;
	/* A constituent has said floor-taken, so its INFO that names the speaker is
	 * due. */
	bool awaits_speaker;
	/* The level that this user has raised the call to. It outranks any floor
	 * priority. */
	uint64_t level;
	connection_t connection;
	speaker_t speaker; /* from that INFO; a new serial claims the floor */
} participant_order_t;

enum
{
	MODE_STARTING,	/* the caller has no answer yet: no voice, and no floor */
	MODE_FLOOR,		/* one talks at a time */
	MODE_OPEN,		/* voice and floor messages go to the others as they come */
	MODE_FOLLOWING, /* non-controlling: the PARTICIPANT_FOCUS arbitrates */
	/* We are the floor participant at the PARTICIPANT_FOCUS, on behalf of a
	 * phone. */
	MODE_GATEWAY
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
	uint64_t revocations; /* each increment takes the floor from the talker */
	/* Each increment asks for a REPORT_SURVEY with that number as its
	 * serial. */
	uint64_t surveys;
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

/* Takes a free block as part of the open change, or returns 0. Unless `beside`
 * is 0, the block is in the same process as that one. The last `spared` free
 * blocks are never taken. */
uint64_t block_take(ctx_t *ctx, uint64_t beside, size_t spared);
/* Not part of a change: call it once the order that closes it is posted. */
void block_free(uint64_t block);
size_t blocks_used(void);
size_t blocks_total(void);
/* Whether at least half of the blocks are in use. */
bool blocks_are_scarce(void);
bool block_range_has(uint64_t port);
/* The random number of the block that has this port, or 0 if it is free. An SDP
 * that names the port and has this number in o= is our own. */
uint64_t block_secret(uint64_t port);

/* Each direction is a ring, which the media process uses without a lock.
 * Posting returns false if the ring is full. An order cannot be taken back. */
bool order_post(ctx_t *ctx, const media_order_t *order);
media_order_t *order_take(arena_t *arena, size_t process);
bool report_post(arena_t *arena, size_t process, const media_report_t *report);
/* Takes the next report of any media process, or returns NULL. Only one process
 * may call it. */
media_report_t *report_take(arena_t *arena);

#endif
