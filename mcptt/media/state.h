/* What a media process holds: calls, their participants, and claims to the
 * floor. */
#ifndef MCPTT_MEDIA_STATE_H
#define MCPTT_MEDIA_STATE_H

#include "mcptt/base/utf8.h"
#include "mcptt/media/floor_packet.h"
#include "mcptt/media/port.h"
#include "mcptt/store/media.h"

#define MAX_HELD 4

#define ANONYMOUS_USER S("sip:anonymous@anonymous.invalid")

typedef struct media_call media_call_t;
typedef struct claim claim_t;

/* The streams of a participant, in the order of their ports in a block. */
typedef enum
{
	STREAM_VOICE,
	STREAM_RTCP,
	STREAM_FLOOR,
	STREAMS
} stream_t;

/* A copy of the value of one field of a floor message. */
typedef struct
{
	uint8_t len;
	char s[FLOOR_VALUE_MAX];
} value_t;

/* A floor datagram that came before call control was ready for it. */
typedef struct
{
	endpoint_t from;
	size_t size;
	char bytes[];
} held_t;

/* The sockets of one block of ports, in one address family. */
typedef struct channel
{
	struct channel *next; /* of the same call */
	media_call_t *call;
	uint16_t block;
	bool ipv6;
	size_t participants;
	held_t *held[MAX_HELD];
	size_t held_count;
} channel_t;

/* Something that is sent again until it is answered. */
typedef struct
{
	uint64_t due; /* 0: not running, as for every timer here */
	uint64_t left;
} repeat_t;

/* The states of a floor participant (TS 24.380 6.2.4). */
typedef enum
{
	PART_SILENT,
	PART_REQUESTING,
	PART_QUEUED,
	PART_TALKING,
	PART_RELEASING
} part_state_t;

/* Our own state as a floor participant, in a gateway's call. */
typedef struct
{
	part_state_t state;
	bool implicit;	/* the INVITE has asked, and may yet be granted */
	repeat_t retry; /* T101 or T100 */
} floor_part_t;

/* The last telephone event. `key` is 0 if there was none. */
typedef struct
{
	uint32_t ssrc, timestamp;
	char key;
	bool ended;
} tone_t;

/* What we have received of a participant's RTP (RFC 3550 A.1, A.3 and A.8). */
typedef struct
{
	uint32_t ssrc;
	/* `first` and `highest` are extended sequence numbers. */
	uint32_t first, highest, count;
	uint32_t expected_before, count_before; /* at our last report */
	uint32_t transit, jitter;				/* the latter times 16 */
	uint32_t sender_ssrc, sender_time;		/* of its last sender report */
	uint64_t sender_at;
} reception_t;

typedef struct
{
	/* These come first, as they are read for each voice packet that we copy. */
	channel_t *channel; /* NULL without sockets */
	streams_t streams;	/* its spans are left empty */
	endpoint_t peer[STREAMS];

	endpoint_t signalled[STREAMS], source;
	bool may_latch[STREAMS];
	/* No SDP has given its address yet. */
	bool hostless;
	/* It was once hostless, and no Connect has been ordered in the call
	 * since. */
	bool early;

	bool receive_only, anonymous, initiator;
	uint64_t level;
	uint32_t ssrc; /* of its voice, as far as we know */
	reception_t reception;
	bool implicit; /* its implicit request waits */
	bool joining;  /* it is new to the floor */
	/* It has not been told the floor's state at its present address. */
	bool uninformed;
	repeat_t t8; /* for voice without permission */

	struct
	{
		uint64_t serial, kind;
		floor_packet_t *packet; /* until it is answered */
		bool unsent;
		repeat_t timer; /* T55 or T56 */
		bool ended;		/* and not yet reported */
		uint64_t outcome, reason;
	} connection;

	uint64_t kind;
	uint32_t reference; /* ours for it, in Track Info; never 0 */
	bool asking;		/* the focus has its request, and no release */
	bool owed_state;	/* it is told who talks once the focus has answered */
	bool awaits_speaker;
	uint64_t speaker_serial;
	claim_t *speaker; /* a constituent's talker, until we decide on it */

	floor_part_t part; /* in a gateway's call: for the server */
	tone_t tone;	   /* in a gateway's call: for the phone */

	bool owes_no_port;
	value_t user, participant_type;
	span_t id;
} participant_t;

/* Who has the floor, or wants it. */
struct claim
{
	participant_t *participant;
	uint64_t level;
	uint8_t priority;
	uint32_t ssrc;
	/* The SSRC of a talker's voice if that has differed from `ssrc`, else 0. */
	uint32_t heard_ssrc;
	uint64_t rename_at; /* `heard_ssrc` is not changed again before this */
	bool queueing;
	value_t user, track;
};

/* What the focus has last said. */
typedef struct
{
	bool taken;	 /* by someone who is not here */
	bool untold; /* our clients have not been told this yet */
	bool no_requests;
	uint16_t indicator, duration;
	uint32_t ssrc;
	value_t user;
} remote_t;

struct media_call
{
	media_call_t *next, **link;
	span_t id;
	uint16_t block;
	uint64_t mode, level, hang_time, revocations;
	bool broadcast, cut_in, temporary, protected_voice;
	floor_config_t config;

	participant_t **participants; /* in the order in which they came */
	size_t count, capacity;
	channel_t *channels;
	uint64_t participants_due; /* no participant's timer is due before this */
	uint64_t rtcp_due;

	/* The state of TS 24.380 6.3.4 is "Floor Idle" if there is no talker, and
	 * "pending Floor Revoke" if `revoke_cause` is set. */
	uint16_t revoke_cause, sequence;
	uint32_t ssrc;
	uint64_t t1, t2, t3, t4, t8;
	repeat_t t7, t20;
	claim_t *queue;
	size_t queued, queue_capacity;
	bool owes_floor, owes_idle, owes_no_port;
	claim_t talker;

	/* For merged calls (6.5). In MODE_FOLLOWING, `talker` and `queue` hold only
	 * our own participants. */
	uint64_t surveys;
	bool owes_survey;
	/* The last Track Info reference that we gave out, and that of the talker
	 * whom report_survey has named. */
	uint32_t references, surveyed;
	remote_t remote;
};

static inline span_t value_span(const value_t *value)
{
	return (span_t){value->s, value->len};
}

static inline void value_set(value_t *value, span_t text)
{
	text = utf8_clip(text, sizeof(value->s));
	value->len = text.len;
	if(text.len)
		memcpy(value->s, text.s, text.len);
}

static inline bool can_reach(const participant_t *participant, stream_t stream)
{
	return participant->channel && participant->peer[stream].any.sa_family;
}

static inline stream_t rtcp_stream(const participant_t *participant)
{
	return participant->streams.rtcp_mux ? STREAM_VOICE : STREAM_RTCP;
}

/* Whether both ends have taken mc_floor_ssrc. */
static inline bool is_multiplexed(const participant_t *participant)
{
	return participant->streams.floor_ssrc_in
		   && participant->streams.floor_ssrc_out;
}

/* Whether the participant gets Floor Idle and Floor Taken. */
static inline bool hears_state(const participant_t *participant)
{
	return participant->kind != PARTICIPANT_FOCUS
		   && !participant->awaits_speaker;
}

/* A client takes Floor Taken as the end of its request (6.2.4.4), and then ignores
 * Floor Granted. So one whose answer is on its way is not told who talks. */
static inline bool awaits_answer(
		const media_call_t *call, const participant_t *participant)
{
	return participant->kind == PARTICIPANT_CLIENT
		   && (participant->implicit
				   || (call->mode == MODE_FLOOR && call->revoke_cause
						   && call->queued
						   && call->queue[0].participant == participant));
}

static inline span_t public_name(const claim_t *claim)
{
	return claim->participant->anonymous || !claim->user.len
				   ? ANONYMOUS_USER
				   : value_span(&claim->user);
}

#endif
