/* The records of the calls that we control. A call is one small cell, and each
 * leg is another, so a join costs the same in a call of any size. */
#ifndef MCPTT_SERVICE_CALL_RECORD_H
#define MCPTT_SERVICE_CALL_RECORD_H

#include "mcptt/service/relay/record.h"

#define TYPE_PRE_ESTABLISHED S("pre-established")

typedef struct
{
	uint64_t level;
	span_t user;	/* who set it */
	bool alert;		/* that user's emergency alert is outstanding */
	uint64_t until; /* when TNG2 runs out */
} priority_t;

/* What we know of a group while it has a call or is not at the normal level.
 * Its id is the group's key. */
typedef struct
{
	span_t id, call;
	priority_t priority;
	uint64_t since; /* in a cluster: when the call began */
} group_state_t;

/* A change of a group's level that some members have yet to hear of, because
 * memory was short. Its id is the group's key. */
typedef struct
{
	span_t group, except;
	priority_t priority;
	uint64_t before;
	uint64_t next_member; /* the next member to tell, counted from 1 */
} notice_t;

/* The version and the recent changes of a group call's participants. The list
 * itself is an index; see record_roster.h. */
typedef struct
{
	uint64_t version;
	/* List of the entry that each of the latest versions changed. */
	span_t changed;
	uint64_t notified, quiet_until;
	span_t secret; /* the anonymous identities are derived from it */
} roster_t;

/* A call's floor and media, as ordered from a media process. */
typedef struct
{
	/* Its block of ports; 0 if the media do not pass through us. */
	uint64_t port;
	bool ipv6, cut_in;
	floor_config_t floor;
	uint64_t hang_time, priority_levels, revocations, surveys;
	span_t keys;		  /* the caller's key lines, in a private call */
	uint64_t posted;	  /* a hash of the last order */
	span_t talker, queue; /* as last reported */
} call_media_t;

/* A leg's media, as negotiated and as ordered for its participant. */
typedef struct
{
	streams_t streams;
	span_t offer;	/* the peer's last offer, whose streams our SDP mirrors */
	span_t payload; /* the payload type that we chose from that offer */
	span_t keys;	/* the key lines that we pass on to the peer */
	/* The AMR modes that are left out, one bit each: by the peer itself, by the
	 * last offer and answer, and by our offer in flight. */
	uint64_t own_barred, barred, next_barred;
	bool misaddressed; /* our last offer was in the wrong address family */
	bool tried_both;   /* we have offered both address families */
	uint64_t ssrc;	   /* the SSRC to pass on, from a REFER */
	span_t participant_type;
	uint64_t ceiling; /* the highest floor priority that it may have */
	bool may_queue, receive_only, floorless;
	/* Whether our next SDP has mc_implicit_request, and mc_granted. */
	bool implicit, granted;
	connection_t connection;
	/* Who is talking, as a partner has told us or is to be told. */
	speaker_t speaker;
	/* Until when we wait for a constituent to tell us that. */
	uint64_t speaker_by;
	uint64_t posted;
} leg_media_t;

/* A pre-established session is a call of two legs: the handset's, and that of
 * the call which it carries. */
typedef struct
{
	span_t handset, upstream;
	span_t identity; /* the user's public identity */
	span_t address;	 /* ours, as it follows the @ in a URI */
	uint64_t asked_level;
	emergency_t emergency;
	/* The Resource-Priority to go back to if its change is refused. */
	span_t old_priority;
	bool awaits_info; /* warning 149 has promised an INFO */
	bool ringing;	  /* the handset has a re-INVITE for a manual answer */
	/* What Connect says of the call, as far as it is known. */
	connection_t carried;
} pre_established_t;

/* How a call is merged. Its partners are the other servers in the call of a
 * temporary group. */
typedef struct
{
	span_t partners; /* list of their legs */
	uint64_t joined;
	bool subscribed; /* somebody subscribes to our roster, so we do to theirs */
	/* Each increment sends them our roster, even if it has not changed. */
	uint64_t retellings;
	/* As the controlling function: */
	bool temporary;
	uint64_t opening; /* until when the floor waits for the constituents */
	uint64_t due;
	/* As a non-controlling function: */
	span_t focus, into; /* the controlling function's leg, and its group */
	bool following;
	bool borrowed; /* the call's level is the temporary group's, not its own */
} merge_t;

/* The state of a call while the caller waits for its answer. */
typedef struct
{
	span_t caller;				/* the id of its leg */
	uint64_t minimum, answered; /* counts of members */
	/* List of the required members, each once for every leg that is pending. */
	span_t required;
	span_t missing; /* list of those who refused, or were too late */
	uint64_t until; /* when TNG1 runs out */
	bool proceed, cut, ringing;
	uint64_t refusal; /* the best status of a refusal so far */
	span_t warning;	  /* that refusal's Warning */
	/* From that refusal too, in a private call. */
	span_t retry_after, content_type, body;
} setup_t;

typedef struct
{
	span_t id; /* the token of its session identity */
	span_t type, group, caller;
	/* The callee of a private call. In a first-to-answer call, who answered. */
	span_t callee;
	bool broadcast;
	priority_t priority;
	span_t resource_priority; /* as received, if none is configured */
	/* The advertised address of its first INVITE, which ours use too. */
	span_t advertised;
	setup_t setup;
	roster_t roster;
	call_media_t media;
	pre_established_t pre_established;
	merge_t merge;
	uint64_t joined, invited; /* counts of legs */
	uint64_t limit;
	/* While invitations wait for memory: the next member to invite, counted from
	 * 1, and when. */
	uint64_t next_member, invite_at;
	/* The times of the first INVITE and of the first join. */
	uint64_t made, started;
	uint64_t duration, until; /* TNG3, and when it runs out */

	bool end_to_end; /* the two legs get each other's SDP */
	bool floor;
	span_t protocol, payload, encoding, format; /* of the speech codec */
	uint64_t bandwidth;							/* the caller's b=AS */
	/* The codec's payload type in the other packing, if a leg may choose that. */
	span_t repacked;
	uint64_t barred; /* the codec's modes that some leg has left out */
} call_t;

enum
{
	LEG_MEMBER,
	LEG_HANDSET, /* the handset's end of a pre-established session */
	/* The call that such a session carries, towards the controlling function. */
	LEG_UPSTREAM,
	/* The partners of a merged call. Their `user` is their group. */
	LEG_CONSTITUENT,
	LEG_FOCUS
};

/* One dialog with one client, or with its participating function. Its id is
 * our tag. It can outlast its call, to finish a transaction. */
typedef struct
{
	dialog_t dialog;
	uint64_t kind;
	leg_media_t media;
	span_t call, lock;
	span_t user, client;
	party_t party;
	span_t psi; /* the identity that we assert */
	uint64_t profile;
	bool local; /* we are its participating function too */
	bool outgoing, initiator;
	bool anonymous;	   /* Privacy: id */
	bool owes_privacy; /* its controlling function has yet to hear of that */
	span_t affiliates; /* the implicit affiliation to make once it has joined */
	span_t answer_mode, forced_mode; /* of our invitation */
	span_t hop;						 /* of our invitation */
	uint64_t joined;				 /* when it did, or 0 */
	bool confirmed;		   /* its first INVITE is over, with the ACK */
	bool leaving;		   /* it no longer counts in the call */
	bool ended;			   /* no BYE is owed */
	span_t release_reason; /* for its BYE */

	uint64_t transaction; /* the peer's request that we have not finished */
	uint64_t asked_cseq;
	/* Until when we wait for the ACK, once we have answered that request. */
	uint64_t ack_by;
	bool subscription_refused;
	bool asked_by_update;
	bool offered_in_answer;

	uint64_t inviting;	 /* the CSeq of our INVITE in flight */
	uint64_t invitation; /* its transaction, once it can be cancelled */
	/* When to try again after glare; or when to give up an INVITE in flight. */
	uint64_t retry_at;

	/* The level that it has been told, and is being told. */
	uint64_t level, next_level;
	span_t sdp, offered, next_sdp; /* our SDP: in force, in flight, and due */
	uint64_t sdp_version;
	span_t subscriber; /* our subscription to a partner's roster */
	uint64_t roster_version;
	span_t info, next_info; /* mcptt-info for a re-INVITE: in flight, due */
	span_t missing;			/* who did not answer, for the INFO after 111 */
	/* It has asked for the present level, and for an alert. */
	bool raised, alerted;
	bool began_urgent; /* its first INVITE was an authorised emergency */
	bool is_paced;	   /* its re-INVITE or BYE has had to wait for memory */
	bool partly;	   /* warning 149 has promised it an INFO */

	bool we_refresh, has_timer; /* RFC 4028 */
	uint64_t interval, refresh_at, expires;
} leg_t;

extern kind_t calls, legs, group_states, notices;
extern const schema_t priority_schema;

static inline span_t leg_id(const leg_t *leg)
{
	return leg->dialog.local_tag;
}

static inline bool leg_is_partner(const leg_t *leg)
{
	return leg->kind == LEG_CONSTITUENT || leg->kind == LEG_FOCUS;
}

/* These return NULL if there is none. */
group_state_t *group_state_get(ctx_t *ctx, span_t group);
call_t *group_call_get(ctx_t *ctx, span_t group);
/* Stores the group's state, or drops it if it has neither a call nor a level.
 * Needs the group's lock. */
void group_state_put(
		ctx_t *ctx, span_t group, span_t call, priority_t priority);

/* A caller who still waits for its answer counts already. */
static inline bool call_is_full(const call_t *call)
{
	return call->joined + (call->setup.caller.len > 0) >= call->limit;
}

/* The index of the legs that have not left. */
span_t call_index(ctx_t *ctx, span_t call);

static inline bool call_is_pre_established(const call_t *call)
{
	return call && call->pre_established.handset.len;
}

#endif
