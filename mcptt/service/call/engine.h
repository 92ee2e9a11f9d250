/* Shared by the files of this folder only. */
#ifndef MCPTT_SERVICE_CALL_ENGINE_H
#define MCPTT_SERVICE_CALL_ENGINE_H

#include "mcptt/service/call/record.h"
#include "mcptt/service/relay/check_callee.h"

#define ALLOWED_METHODS S("INVITE, ACK, CANCEL, BYE, UPDATE, INFO, OPTIONS")

#define FLOOR_REQUEST_PACKAGE "g.3gpp.mcptt-floor-request"

/* Only a safety net: tm gives up on an INVITE sooner. */
#define INVITE_TIME SECONDS(240)

/* A call under its lock. Code changes the call and its legs in memory;
 * session_close then sends what has become due, and stores them. */
typedef struct locked_call
{
	ctx_t *ctx;
	arena_t *arena;
	span_t lock;  /* the group's key, or a private call's id */
	call_t *call; /* NULL if there is none, or no longer */
	leg_t **legs; /* those in memory */
	size_t count;
	bool has_all, is_new, level_changed;
	span_t *events; /* their facts */
	size_t event_count;
	const call_t *ended; /* the call, if this change has ended it */
	int refusal;		 /* and what a caller who still waited then got */
	media_order_t *order;
	uint64_t *spent; /* blocks to free after it */
	size_t spent_count;
	size_t burst,
			burst_sent; /* of the re-INVITEs and BYEs that every leg is owed */
	bool knows_priorities;
	span_t priorities[LEVEL_EMERGENCY + 1];
} locked_call_t;

/* session.c. Each of the three begins a change, whatever it finds. */
locked_call_t lock_group(ctx_t *ctx, span_t group);
locked_call_t lock_call(ctx_t *ctx, span_t id);
leg_t *lock_leg(locked_call_t *locked, ctx_t *ctx, span_t id);
bool call_unlock(locked_call_t *locked);
/* These two end it for a request: served, or refused with nothing changed. */
bool call_commit(locked_call_t *locked, request_t *r);
bool call_refuse(locked_call_t *locked, request_t *r);
leg_t *call_leg(locked_call_t *locked, span_t id);
/* A new leg of the call. NULL if memory is out. */
leg_t *call_add_leg(locked_call_t *locked, const leg_t *leg);
/* Brings every leg into memory. */
void call_load_legs(locked_call_t *locked);
/* The user's legs in a group call. An empty client, here or in the leg, matches
 * any. */
leg_t **call_find_legs(
		locked_call_t *locked, span_t user, span_t client, size_t *count);
/* The other joined leg of a call whose media go end to end, or NULL. */
leg_t *call_other_leg(locked_call_t *locked, const leg_t *leg);

/* Where a leg of another kind differs from a member's. Any may be NULL. */
typedef struct
{
	uint64_t kind;
	/* The final response to our first INVITE: a 2xx whose SDP suits, or not. */
	void (*answered)(locked_call_t *locked, leg_t *leg, const sip_t *response);
	/* In place of the release rules. */
	void (*left)(locked_call_t *locked, leg_t *leg, span_t reason);
	/* In place of the checks and the answer of a re-INVITE or UPDATE. */
	bool (*changes)(request_t *r, locked_call_t *locked, leg_t *leg);
	bool (*informs)(request_t *r, locked_call_t *locked, leg_t *leg);
	/* Our re-INVITE with `info` has its final response. */
	void (*concluded)(locked_call_t *locked, leg_t *leg, const sip_t *response);
	/* Its first ACK has come. */
	void (*confirmed)(locked_call_t *locked, leg_t *leg);
	void (*reported)(
			locked_call_t *locked, leg_t *leg, const media_report_t *report);
	/* It has been taken out of its call. */
	void (*removed)(locked_call_t *locked, leg_t *leg);
	/* The mcptt-info of the 200 that it gets as the caller. */
	span_t (*answer_info)(locked_call_t *locked, const leg_t *leg);
} conduct_t;

/* The extension point, and the conduct of a member. */
extern const conduct_t leg_conduct;

const conduct_t *conduct_of(const leg_t *leg);

/* request.c. Answers a re-INVITE or UPDATE that is allowed. */
bool leg_negotiate(request_t *r, locked_call_t *locked, leg_t *leg);
/* The same without the answer, which is to wait for another leg. */
bool leg_hold(request_t *r, locked_call_t *locked, leg_t *leg);

/* admit.c */
call_t *call_new(locked_call_t *locked, request_t *r, span_t id);
/* The leg that an initial INVITE makes, with the model's other fields. */
leg_t *leg_new(locked_call_t *locked, request_t *r, leg_t model);
/* Notes which client that new leg is. False leaves a verdict. */
bool leg_identify(leg_t *leg, request_t *r);

/* A group's call, with its media, for that request. False leaves a verdict. */
bool group_call_new(locked_call_t *locked, request_t *r);
/* The leg is the caller, and waits until that many have answered. */
void caller_wait(locked_call_t *locked, leg_t *caller, uint64_t minimum);

/* displace.c. Frees one place in a full call. */
void call_displace(locked_call_t *locked, span_t for_user);

/* roster.c. A reason is a word for the event routes. */
void call_join(locked_call_t *locked, leg_t *leg);
/* Applies the release rules (6.3.8); call_remove does not. */
void call_leave(locked_call_t *locked, leg_t *leg, span_t reason);
void call_remove(locked_call_t *locked, leg_t *leg, span_t reason);
void call_end(locked_call_t *locked, span_t reason);
/* Ends it if too few are left. */
void call_review_size(locked_call_t *locked);
/* Brings the roster in line with the user's legs, and with what partners tell. */
void call_list_user(locked_call_t *locked, span_t user);

/* Hides the leg's user from now on, if that message of its asks for privacy. */
void leg_take_privacy(locked_call_t *locked, leg_t *leg, const sip_t *message);

/* review.c. The reason that the leg's user must leave for, or empty; `lapsed` is
 * as in participant_ending. */
span_t leg_ending(locked_call_t *locked, const leg_t *leg, bool *lapsed);

/* leg.c. leg_advance sends what is due, and stores or drops the leg. */
void leg_advance(locked_call_t *locked, leg_t *leg);
/* A request of ours in the dialog, with our Contact where it belongs. */
sip_t leg_ask(locked_call_t *locked, leg_t *leg, span_t method);
/* Adds what every INVITE of ours has, and sends it. */
void leg_invite(
		locked_call_t *locked, leg_t *leg, sip_t *invite, const mime_t *body);
/* Takes the peer's INVITE or UPDATE as the request to answer. */
void leg_take(leg_t *leg, const sip_t *request);
sip_t leg_reply(locked_call_t *locked, const leg_t *leg, int status);
/* Sends the 200 with the leg's SDP, and `info` unless that is empty. */
void leg_accept(
		locked_call_t *locked, leg_t *leg, sip_t *response, span_t info);
void leg_refuse(locked_call_t *locked, leg_t *leg, sip_t *response);
/* Stops repeating our 200. */
void leg_release(locked_call_t *locked, leg_t *leg);

static inline span_t info_packages(const leg_t *leg)
{
	return leg->kind == LEG_CONSTITUENT
				   ? S("g.3gpp.mcptt-info, " FLOOR_REQUEST_PACKAGE)
				   : S("g.3gpp.mcptt-info");
}

static inline bool leg_is_asked(const leg_t *leg)
{
	return leg->transaction && !leg->ack_by;
}

/* timer.c: RFC 4028 */
void timer_asked(leg_t *leg, const sip_t *request);
void timer_grant(locked_call_t *locked, leg_t *leg, sip_t *response);
void timer_offer(locked_call_t *locked, const leg_t *leg, sip_t *request);
void timer_granted(locked_call_t *locked, leg_t *leg, const sip_t *response);
/* Takes a 422. False if trying again is of no use. */
bool timer_lengthen(leg_t *leg, const sip_t *response);
void timer_start(locked_call_t *locked, leg_t *leg);

/* invite.c */
typedef struct
{
	info_t info;   /* the caller's, or a new one */
	mime_t others; /* its further parts */
	span_t answer_mode, forced_mode;
	span_t sdp;	 /* end to end */
	size_t size; /* of info and further parts */
} invitation_t;

/* `r` is the caller's request, or NULL. */
invitation_t invitation_new(locked_call_t *locked, request_t *r);
/* Invites each device of the callee that has no leg, while there is room.
 * Returns how many; `refusal` says why there is none. */
size_t invite_user(locked_call_t *locked, invitation_t *invitation,
		callee_t *callee, bool required, verdict_t *refusal);
/* Invites the group's affiliated members, but for that user. Those that memory
 * has no room for yet are left to invite_more. */
void invite_members(
		locked_call_t *locked, invitation_t *invitation, span_t except);
void invite_more(locked_call_t *locked);
/* After a 422. */
void invite_again(locked_call_t *locked, leg_t *leg);
/* Sends the INVITE of a new leg that has its SDP. */
void invitation_send(locked_call_t *locked, invitation_t *invitation,
		leg_t *leg, sip_t *invite);
/* Sets what any request in the call says of it to that user. */
void call_describe(locked_call_t *locked, info_t *info, span_t user);

/* setup.c: until the caller has its answer. */
void setup_ringing(locked_call_t *locked);
void setup_answered(locked_call_t *locked, leg_t *leg, span_t sdp);
/* `response` is NULL where the leg ended otherwise. */
void setup_refused(locked_call_t *locked, leg_t *leg, const sip_t *response);
void setup_expired(locked_call_t *locked);
void setup_progress(locked_call_t *locked);

/* level.c */
/* Sets the state of the group, if one is named, and of the call, if there is one. */
void level_set(locked_call_t *locked, span_t group, priority_t priority,
		span_t resource_priority);
/* Makes the change that was allowed for that leg's request. Returns whether
 * the members are to hear of it. */
bool level_change(locked_call_t *locked, leg_t *leg, request_t *r);
/* Tells the members who are not in the call, but for `user`, of its new level. */
void level_announce(locked_call_t *locked, span_t user, uint64_t before);
/* The indicators that take a client from `before` to the present level. */
void level_describe(arena_t *arena, info_t *info, const priority_t *priority,
		uint64_t before);
span_t level_resource_priority(locked_call_t *locked);
/* What may go on of the Resource-Priority of a request that has that level. */
span_t level_vouch(arena_t *arena, const sip_t *request, uint64_t level);
/* TNG3, which does not run in an emergency. */
void duration_start(locked_call_t *locked);

/* notice.c. Sends a MESSAGE to each affiliated member that gets no re-INVITE. */
void notice_send(locked_call_t *locked, notice_t notice);

/* orders.c. What has changed in the session is put in an order before its legs
 * are stored, and posted as the last step of its change. */
void orders_collect(locked_call_t *locked);
void orders_post(locked_call_t *locked);

/* media.c: SDP. Those that take a request leave a verdict when false. */
bool media_begin(locked_call_t *locked, request_t *r);
/* Sets the leg's SDP to the answer. */
bool media_answer(locked_call_t *locked, leg_t *leg, request_t *r);
/* Takes what the group's document now grants the member. */
void media_review(locked_call_t *locked, leg_t *leg);
/* Gives a leg that we invite its ports. `device` may be NULL. */
void media_give_ports(
		locked_call_t *locked, leg_t *leg, const device_t *device);
/* Our SDP as an offer, the first or a later one. */
span_t media_offer(locked_call_t *locked, leg_t *leg);
/* Whether the leg is owed a new offer. */
bool media_is_stale(const locked_call_t *locked, const leg_t *leg);
/* Our new offer is refused, so the leg goes on as it was. */
void media_refused(leg_t *leg);
/* After a 488 to our invitation, sets the leg's SDP to an offer in the other
 * address family. False if there is none left to try. */
bool media_try_other_family(locked_call_t *locked, leg_t *leg);
/* Fits the answer for the caller of a private call to the callee's SDP. */
void media_settle(
		locked_call_t *locked, leg_t *caller, const leg_t *callee, span_t sdp);
/* Brings the waiting caller's answer up to date. */
void media_conclude(locked_call_t *locked, leg_t *caller);
/* Takes the SDP answer in a 200 or an ACK. False if it is of no use. */
bool media_answered(
		locked_call_t *locked, leg_t *leg, const sip_t *message, span_t *sdp);

/* codec.c */
void codec_begin(locked_call_t *locked, request_t *r);
/* Takes a format of the leg's offer: that one, unless it is using its twin. */
void codec_choose(const locked_call_t *locked, leg_t *leg, speech_t *offered);
/* Takes the modes of its offer or answer. False if it has none of the call's. */
bool codec_agree(locked_call_t *locked, leg_t *leg, const speech_t *speech,
		bool is_offer);
bool codec_is_stale(const locked_call_t *locked, const leg_t *leg);
/* Sets the formats of our SDP. True if that mirrors the leg's offer, `theirs`. */
bool codec_describe(locked_call_t *locked, leg_t *leg, bool is_offer,
		own_media_t *own, description_t *theirs);
/* A caller who has offered both packings gets the one that the callee chose. */
void codec_follow(locked_call_t *locked, leg_t *caller, const leg_t *callee);

#endif
