/* The call engine: a locked call, and all that can be done to it and its legs.
 * Later services use it to build calls and legs of their own kinds. */
#ifndef MCPTT_SERVICE_CALL_ENGINE_H
#define MCPTT_SERVICE_CALL_ENGINE_H

#include "mcptt/service/call/record.h"
#include "mcptt/service/relay/check_callee.h"

#define ALLOWED_METHODS S("INVITE, ACK, CANCEL, BYE, UPDATE, INFO, OPTIONS")

#define FLOOR_REQUEST_PACKAGE "g.3gpp.mcptt-floor-request"

/* Only a safety net: tm gives up on an INVITE sooner. */
#define INVITE_TIME SECONDS(240)

/* A call under its lock. Code changes the call and its legs in memory.
 * call_unlock then sends what has become due, and stores them. */
typedef struct locked_call
{
	ctx_t *ctx;
	arena_t *arena;
	span_t lock;  /* the group's key, or a private call's id */
	call_t *call; /* NULL if there is none, or it has ended */
	leg_t **legs; /* the legs that have been loaded */
	size_t count;
	bool has_all, is_new, level_changed;
	span_t *events; /* the facts of each event to raise for the script */
	size_t event_count;
	const call_t *ended; /* the call, if this change has ended it */
	int refusal;		 /* the status that a waiting caller got at that end */
	media_order_t *order;
	uint64_t *spent; /* blocks of ports to free after the order */
	size_t spent_count;
	/* How many of the re-INVITEs and BYEs that all legs are owed may go now, and
	 * how many have asked to. */
	size_t burst, burst_sent;
	bool knows_priorities;
	span_t priorities[LEVEL_EMERGENCY + 1];
} locked_call_t;

/* Locking: lock.c */

/* Each of these three begins a change, even if it finds no call. */
locked_call_t lock_group(ctx_t *ctx, span_t group);
locked_call_t lock_call(ctx_t *ctx, span_t id);
leg_t *lock_leg(locked_call_t *locked, ctx_t *ctx, span_t id);
/* Sends what is due, stores the call and its legs, and ends the change. Returns
 * false if memory ran out. */
bool call_unlock(locked_call_t *locked);
/* These two end the change for a request. call_commit is call_unlock with a
 * verdict on failure. call_refuse changes nothing, and returns false. */
bool call_commit(locked_call_t *locked, request_t *r);
bool call_refuse(locked_call_t *locked, request_t *r);
/* Loads the leg with that id, unless it is loaded already. NULL if there is none. */
leg_t *call_leg(locked_call_t *locked, span_t id);
/* Adds a copy of `leg` to the call. Returns NULL if memory runs out. */
leg_t *call_add_leg(locked_call_t *locked, const leg_t *leg);
/* Brings every leg into memory. */
void call_load_legs(locked_call_t *locked);
/* The user's legs in a group call. An empty client, here or in the leg, matches
 * any. */
leg_t **call_find_legs(
		locked_call_t *locked, span_t user, span_t client, size_t *count);
/* The other joined leg of a call whose media go end to end, or NULL. */
leg_t *call_other_leg(locked_call_t *locked, const leg_t *leg);

/* How a leg of another kind behaves differently from a member's. Any of the
 * functions may be NULL. */
typedef struct
{
	uint64_t kind;
	/* Our first INVITE has its final response. Unless that is a 2xx whose SDP
	 * suits, the leg has been removed already. */
	void (*answered)(locked_call_t *locked, leg_t *leg, const sip_t *response);
	/* The leg has left. This runs in place of the release rules. */
	void (*left)(locked_call_t *locked, leg_t *leg, span_t reason);
	/* Takes a re-INVITE or an UPDATE, in place of a member's checks and answer. */
	bool (*changes)(request_t *r, locked_call_t *locked, leg_t *leg);
	/* Takes an INFO. False leaves a verdict. */
	bool (*informs)(request_t *r, locked_call_t *locked, leg_t *leg);
	/* Our re-INVITE that carried the leg's `info` has its final response. */
	void (*concluded)(locked_call_t *locked, leg_t *leg, const sip_t *response);
	/* Its first ACK has come. */
	void (*confirmed)(locked_call_t *locked, leg_t *leg);
	/* A media process has reported on the leg. */
	void (*reported)(
			locked_call_t *locked, leg_t *leg, const media_report_t *report);
	/* It has been taken out of its call. */
	void (*removed)(locked_call_t *locked, leg_t *leg);
	/* Gives the mcptt-info for the 200 that the leg gets as the caller. */
	span_t (*answer_info)(locked_call_t *locked, const leg_t *leg);
} conduct_t;

/* The extension point. Its empty hooks are also the conduct of a member. */
extern const conduct_t leg_conduct;

const conduct_t *conduct_of(const leg_t *leg);

/* The peer's requests: request.c */

/* Answers a re-INVITE or an UPDATE that is allowed. */
bool leg_negotiate(request_t *r, locked_call_t *locked, leg_t *leg);
/* Takes such a request but sends only 100, as the answer must wait for another
 * leg. */
bool leg_hold(request_t *r, locked_call_t *locked, leg_t *leg);

/* Starting and joining: admit.c and displace.c */

/* Makes the call from the request's facts. Returns NULL if memory runs out. */
call_t *call_new(locked_call_t *locked, request_t *r, span_t id);
/* Adds the leg of an initial INVITE. Its dialog comes from the request, and its
 * other fields from `model`. */
leg_t *leg_new(locked_call_t *locked, request_t *r, leg_t model);
/* Notes which client that new leg is. False leaves a verdict. */
bool leg_identify(leg_t *leg, request_t *r);

/* Makes a group's call, with its media, for that request. False leaves a verdict. */
bool group_call_new(locked_call_t *locked, request_t *r);
/* Makes the leg the caller, who gets 100 now and waits until `minimum` members
 * have answered. */
void caller_wait(locked_call_t *locked, leg_t *caller, uint64_t minimum);

/* Removes one participant from a full call, to let in the emergency of `for_user`. */
void call_displace(locked_call_t *locked, span_t for_user);

/* Who is in the call: roster.c. A `reason` is a word for the event routes. */

/* Counts the leg as a participant from now on. */
void call_join(locked_call_t *locked, leg_t *leg);
/* Both take the leg out of the call. Only call_leave applies the release rules
 * (6.3.8). */
void call_leave(locked_call_t *locked, leg_t *leg, span_t reason);
void call_remove(locked_call_t *locked, leg_t *leg, span_t reason);
/* Removes every leg and drops the call. `locked->call` is NULL afterwards. */
void call_end(locked_call_t *locked, span_t reason);
/* Ends the call if too few participants are left. */
void call_review_size(locked_call_t *locked);
/* Brings the user's entry in the roster in line with its legs, and with what the
 * partners have told us. */
void call_list_user(locked_call_t *locked, span_t user);

/* Hides the leg's user from now on, if that message from it asks for privacy. */
void leg_take_privacy(locked_call_t *locked, leg_t *leg, const sip_t *message);

/* Rights: review.c */

/* The reason why the leg's user must leave, or empty. `lapsed` is as in
 * participant_ending. */
span_t leg_ending(locked_call_t *locked, const leg_t *leg, bool *lapsed);

/* What we send in a leg's dialog: leg.c */

/* Sends what is due, and stores or drops the leg. */
void leg_advance(locked_call_t *locked, leg_t *leg);
/* Starts a request in the leg's dialog that asserts our identity. */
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
/* Stops repeating our 200, as its ACK has come or is no longer awaited. */
void leg_stop_repeating(locked_call_t *locked, leg_t *leg);

static inline span_t info_packages(const leg_t *leg)
{
	return leg->kind == LEG_CONSTITUENT
				   ? S("g.3gpp.mcptt-info, " FLOOR_REQUEST_PACKAGE)
				   : S("g.3gpp.mcptt-info");
}

/* Whether the peer waits for our final response. */
static inline bool leg_is_asked(const leg_t *leg)
{
	return leg->transaction && !leg->ack_by;
}

/* The session timer (RFC 4028): timer.c */

/* These take the timer from the peer's request, and grant it in our 2xx. */
void timer_asked(leg_t *leg, const sip_t *request);
void timer_grant(locked_call_t *locked, leg_t *leg, sip_t *response);
/* These offer a timer in our request, and take it from the peer's 2xx. */
void timer_offer(locked_call_t *locked, const leg_t *leg, sip_t *request);
void timer_granted(locked_call_t *locked, leg_t *leg, const sip_t *response);
/* Takes the Min-SE of a 422. Returns false if trying again is of no use. */
bool timer_lengthen(leg_t *leg, const sip_t *response);
/* Sets when the leg is next refreshed, and when it expires. */
void timer_start(locked_call_t *locked, leg_t *leg);

/* Invitations: invite.c */

/* What all the INVITEs of one round of invitations have in common. */
typedef struct
{
	info_t info;   /* the caller's, or a new one */
	mime_t others; /* the caller's further body parts */
	span_t answer_mode, forced_mode;
	span_t sdp;	 /* the caller's offer, if the media go end to end */
	size_t size; /* the bytes of `info` and `others` */
} invitation_t;

/* Builds it from the call, and from the caller's request unless `r` is NULL. */
invitation_t invitation_new(locked_call_t *locked, request_t *r);
/* Invites each device of the callee that has no leg yet, as far as the call has
 * room. Returns how many it invited. `refusal` says why if the callee cannot be
 * reached. */
size_t invite_user(locked_call_t *locked, invitation_t *invitation,
		callee_t *callee, bool required, verdict_t *refusal);
/* Invites the group's affiliated members, other than the user `except`. If memory
 * is too short for all at once, invite_more invites the rest later. */
void invite_members(
		locked_call_t *locked, invitation_t *invitation, span_t except);
void invite_more(locked_call_t *locked);
/* Repeats a leg's first INVITE, once what was refused in it has been mended. */
void invite_again(locked_call_t *locked, leg_t *leg);
/* Sends the INVITE of a new leg whose SDP is set. */
void invitation_send(locked_call_t *locked, invitation_t *invitation,
		leg_t *leg, sip_t *invite);
/* Sets the elements of mcptt-info that describe the call in any request to that
 * user. */
void call_describe(locked_call_t *locked, info_t *info, span_t user);

/* Until the caller has its answer: setup.c */

/* These note that an invited leg rings, or has answered. */
void setup_ringing(locked_call_t *locked);
void setup_answered(locked_call_t *locked, leg_t *leg, span_t sdp);
/* Notes that a leg has refused. `response` is NULL if it ended in another way. */
void setup_refused(locked_call_t *locked, leg_t *leg, const sip_t *response);
/* TNG1 has run out. */
void setup_expired(locked_call_t *locked);
/* Answers or refuses the caller, if the outcome is now known. */
void setup_progress(locked_call_t *locked);

/* Emergency and imminent peril: level.c and notice.c */

/* Sets the priority of the group, if one is named, and of the call, if there is
 * one. */
void level_set(locked_call_t *locked, span_t group, priority_t priority,
		span_t resource_priority);
/* Changes the level as the checks have allowed for that leg's request. Returns
 * whether the members are to hear of it. */
bool level_change(locked_call_t *locked, leg_t *leg, request_t *r);
/* Tells the call's new level to the members who are not in it, other than `user`. */
void level_announce(locked_call_t *locked, span_t user, uint64_t before);
/* Sets the indicators that take a client from the level `before` to the present
 * one. */
void level_describe(arena_t *arena, info_t *info, const priority_t *priority,
		uint64_t before);
/* The Resource-Priority for the call's present level. */
span_t level_resource_priority(locked_call_t *locked);
/* The Resource-Priority value that we may pass on from a request that was granted
 * that level, or empty. */
span_t level_vouch(arena_t *arena, const sip_t *request, uint64_t level);
/* Starts TNG3. It does not run while a group call is an emergency. */
void duration_start(locked_call_t *locked);

/* Sends a MESSAGE to each affiliated member that gets no re-INVITE. */
void notice_send(locked_call_t *locked, notice_t notice);

/* Orders to the media process: orders.c */

/* orders_collect puts what has changed in the call into an order, before the legs
 * are stored. orders_post posts it, as the last step of the change. */
void orders_collect(locked_call_t *locked);
void orders_post(locked_call_t *locked);

/* SDP: media.c. A function that takes a request leaves a verdict if it fails. */

/* Chooses a new call's codec from the request's offer, and takes the call's ports. */
bool media_begin(locked_call_t *locked, request_t *r);
/* Takes the request's offer, and sets the leg's SDP to our answer. */
bool media_answer(locked_call_t *locked, leg_t *leg, request_t *r);
/* Updates the leg's floor rights to what the group's document now grants. */
void media_review(locked_call_t *locked, leg_t *leg);
/* Gives a leg that we invite its ports. `device` may be NULL. */
void media_give_ports(
		locked_call_t *locked, leg_t *leg, const device_t *device);
/* Writes our offer for the leg, whether the first or a later one. */
span_t media_offer(locked_call_t *locked, leg_t *leg);
/* Whether the leg is owed a new offer. */
bool media_is_stale(const locked_call_t *locked, const leg_t *leg);
/* Notes that our new offer was refused, so the leg goes on as it was. */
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

/* The codec's packing and modes: codec.c */

/* Takes the call's codec from the caller's offer. */
void codec_begin(locked_call_t *locked, request_t *r);
/* Chooses the format to take from the leg's offer. A leg that is in the call
 * keeps the packing that it uses, if it offers both. */
void codec_choose(const locked_call_t *locked, leg_t *leg, speech_t *offered);
/* Takes the modes of the leg's offer or answer. Returns false if it has none of
 * the call's. */
bool codec_agree(locked_call_t *locked, leg_t *leg, const speech_t *speech,
		bool is_offer);
/* Whether the modes agreed with the leg are no longer those that it should use. */
bool codec_is_stale(const locked_call_t *locked, const leg_t *leg);
/* Sets the formats of our SDP in `own`. Returns true if they mirror the leg's
 * offer, which is then in `theirs`. */
bool codec_describe(locked_call_t *locked, leg_t *leg, bool is_offer,
		own_media_t *own, description_t *theirs);
/* A caller who has offered both packings gets the one that the callee chose. */
void codec_follow(locked_call_t *locked, leg_t *caller, const leg_t *callee);

#endif
