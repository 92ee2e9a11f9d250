/* Calls that we control. A call is one small cell and one more for each leg,
 * so a join costs the same in a call of any size. */
#ifndef MCPTT_SERVICE_CALL_RECORD_H
#define MCPTT_SERVICE_CALL_RECORD_H

#include "mcptt/service/relay/record.h"

#define TYPE_PRE_ESTABLISHED S("pre-established")

typedef struct
{
	uint64_t level;
	span_t user;	/* who set it */
	bool alert;		/* that user's emergency alert is outstanding */
	uint64_t until; /* TNG2 */
} priority_t;

/* What we know of a group while it has a call or is not at the normal level.
 * Its id is the group's key. */
typedef struct
{
	span_t id, call;
	priority_t priority;
	uint64_t since; /* in a cluster: when the call began */
} group_state_t;

/* A change of a group's level, for the members that memory had no room for. Its id
 * is the group's key. */
typedef struct
{
	span_t group, except;
	priority_t priority;
	uint64_t before;
	uint64_t next_member; /* from 1 */
} notice_t;

/* Of a group call's participants, whose list is an index: store/roster.h */
typedef struct
{
	uint64_t version;
	span_t changed; /* list: the entry that each of the latest versions changed */
	uint64_t notified, quiet_until;
	span_t secret; /* behind the anonymous identities */
} roster_t;

/* A call's room in a media process. */
typedef struct
{
	uint64_t port; /* its block; 0 if the media do not pass through us */
	bool ipv6, cut_in;
	floor_config_t floor;
	uint64_t hang_time, priority_levels, revocations, surveys;
	span_t keys;		  /* the caller's, in a private call */
	uint64_t posted;	  /* a hash of the last order */
	span_t talker, queue; /* as last reported */
} call_media_t;

/* A leg's seat there. */
typedef struct
{
	streams_t streams;
	span_t offer;	/* the peer's last, whose streams our SDP mirrors */
	span_t payload; /* of the format that we took from it */
	span_t keys;	/* that we pass on to it */
	/* AMR's modes, one bit each, that are left out: by the peer, by the last offer
	 * and answer, and by our offer in flight. */
	uint64_t own_barred, barred, next_barred;
	bool misaddressed; /* our last offer was in the wrong address family */
	bool tried_both;   /* of those families */
	uint64_t ssrc;	   /* likewise, from a REFER */
	span_t participant_type;
	uint64_t ceiling; /* of its priority */
	bool may_queue, receive_only, floorless;
	bool implicit, granted; /* the flags of the SDP that we are about to send */
	connection_t connection;
	speaker_t speaker;	 /* that a partner has told, or is to be told */
	uint64_t speaker_by; /* a constituent is to tell it */
	uint64_t posted;
} leg_media_t;

/* A pre-established session is a call of two legs: the handset's, and that of
 * the call which it carries. */
typedef struct
{
	span_t handset, upstream;
	span_t identity; /* the user's public one */
	span_t address;	 /* ours, as it follows the @ in a URI */
	uint64_t asked_level;
	emergency_t emergency;
	span_t old_priority;  /* Resource-Priority, should its change be refused */
	bool awaits_info;	  /* after warning 149 */
	bool ringing;		  /* the handset has a re-INVITE for a manual answer */
	connection_t carried; /* its Connect, as far as it is known */
} pre_established_t;

/* A call's partners: the other servers of a temporary group's call. */
typedef struct
{
	span_t partners; /* list of their legs */
	uint64_t joined;
	bool subscribed; /* somebody subscribes to our roster, so we do to theirs */
	uint64_t retellings; /* each rise sends them our roster, changed or not */
	/* As the controlling function: */
	bool temporary;
	uint64_t opening; /* until when the floor waits for the constituents */
	uint64_t due;
	/* As a non-controlling function: */
	span_t focus, into; /* the controlling function's leg, and its group */
	bool following;
	bool borrowed; /* the call's level is the temporary group's, not its own */
} merge_t;

/* While the caller waits for its answer. */
typedef struct
{
	span_t caller;				/* its leg */
	uint64_t minimum, answered; /* members */
	span_t required; /* list: a required member, once for each pending leg */
	span_t missing;	 /* list: those who refused, or were too late */
	uint64_t until;	 /* TNG1 */
	bool proceed, cut, ringing;
	uint64_t refusal;						/* the best status so far */
	span_t warning;							/* and its Warning */
	span_t retry_after, content_type, body; /* likewise, in a private call */
} setup_t;

typedef struct
{
	span_t id; /* the token of its session identity */
	span_t type, group, caller;
	span_t callee; /* of a private call; of several, who answered */
	bool broadcast;
	priority_t priority;
	span_t resource_priority; /* as received, if none is configured */
	span_t advertised;		  /* of its first INVITE, for those that we send */
	setup_t setup;
	roster_t roster;
	call_media_t media;
	pre_established_t pre_established;
	merge_t merge;
	uint64_t joined, invited; /* legs */
	uint64_t limit;
	/* While members wait for memory: the next to invite, from 1, and when. */
	uint64_t next_member, invite_at;
	uint64_t made, started;	  /* the first INVITE; the first join */
	uint64_t duration, until; /* TNG3 */

	bool end_to_end; /* the two legs get each other's SDP */
	bool floor;
	span_t protocol, payload, encoding, format; /* of the speech codec */
	uint64_t bandwidth;							/* the caller's b=AS */
	span_t repacked; /* its type in the other packing, if a leg may choose that */
	uint64_t barred; /* its modes that some leg has left out */
} call_t;

enum
{
	LEG_MEMBER,
	LEG_HANDSET, /* a pre-established session */
	LEG_UPSTREAM, /* the call that it carries, towards the controlling function */
	/* Partners. Their `user` is their group. */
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
	span_t psi; /* that we speak as */
	uint64_t profile;
	bool local; /* we are its participating function too */
	bool outgoing, initiator;
	bool anonymous;	   /* Privacy: id */
	bool owes_privacy; /* and its controlling function does not know yet */
	span_t affiliates; /* the implicit affiliation, once it has joined */
	span_t answer_mode, forced_mode; /* of our invitation */
	span_t hop;						 /* likewise */
	uint64_t joined;				 /* when */
	bool confirmed;		   /* its first INVITE is over, with the ACK */
	bool leaving;		   /* it no longer counts in the call */
	bool ended;			   /* no BYE is owed */
	span_t release_reason; /* for its BYE */

	uint64_t transaction; /* the peer's request that we have not finished */
	uint64_t asked_cseq;
	uint64_t ack_by; /* we have answered it */
	bool subscription_refused;
	bool asked_by_update;
	bool offered_in_answer;

	uint64_t inviting;	 /* the CSeq of our INVITE in flight */
	uint64_t invitation; /* its transaction, once it can be cancelled */
	uint64_t retry_at;	 /* after glare; in flight, when to give up */

	uint64_t level, next_level;	   /* that it has been told; is being told */
	span_t sdp, offered, next_sdp; /* ours: in force, in flight, due */
	uint64_t sdp_version;
	span_t subscriber; /* our subscription to a partner's roster */
	uint64_t roster_version;
	span_t info, next_info; /* mcptt-info for a re-INVITE: in flight, due */
	span_t missing;			/* who did not answer, for the INFO after 111 */
	bool raised, alerted; /* it has asked for the present level; for an alert */
	bool began_urgent;	  /* its first INVITE was an authorised emergency */
	bool is_paced;		  /* its re-INVITE or BYE has had to wait for memory */
	bool partly;		  /* warning 149 promises an INFO */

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

/* NULL where there is none. */
group_state_t *group_state_get(ctx_t *ctx, span_t group);
call_t *group_call_get(ctx_t *ctx, span_t group);
/* A state with no call and no level is dropped. Needs the group's lock. */
void group_state_put(
		ctx_t *ctx, span_t group, span_t call, priority_t priority);

/* A caller who waits has its place already. */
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
