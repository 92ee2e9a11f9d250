/* Handsets that call each other through the server, in simulated time.
 *
 * site.c         the users and groups
 * phone.c        a handset's dialogs
 * network.c      packets and time
 * transaction.c  the handsets' transactions, and tm's
 * radio.c        a media process, for the tests that want one
 * audit.c        what must hold of the server's state and events
 * rights.c       taking rights away, and who may then still be in a call
 *
 * A breach of SIP or of an invariant fails the test. With SIM_TRACE in the
 * environment every message is printed. */
#ifndef TEST_UNIT_SIMULATOR_SIMULATOR_H
#define TEST_UNIT_SIMULATOR_SIMULATOR_H

#include "test/unit/harness/handset.h"
#include "test/unit/media/host.h"

#include "mcptt/service/call/record.h"

#define PHONES 6
#define USERS (PHONES - 1)

/* Prearranged. It takes four. */
#define TEAM "sip:team@x"
/* Prearranged. It starts with two answers, and waits 10 s for phones[2]. */
#define CREW "sip:crew@x"
#define CHAT "sip:chat@x"
/* A temporary group without members, whose constituents are TEAM and CHAT. */
#define UNION "sip:union@x"

#define PRE_ESTABLISHED_PSI "sip:pre-established@x"
#define FOLLOWING_PSI "sip:following@x"
#define PARTNER "sip:controlling@far"

#define SESSION_TIME SECONDS(120)

#define INDICATOR(name, value) "<" name "-ind>" #value "</" name "-ind>"

typedef struct
{
	span_t user, identity, client;
	size_t signed_as; /* the number of the user that last signed on with it */
	bool has_timer;	  /* it offers to refresh; else the server does */
	uint64_t silent_until; /* out of coverage */
} phone_t;

/* A dialog, as the handset sees it. */
typedef struct line
{
	struct line *next;
	phone_t *phone;
	enum
	{
		LINE_CALLING,
		LINE_RINGING,
		LINE_UP,
		LINE_OVER
	} state;
	span_t call_id, tag, remote_tag;
	span_t call; /* the token of the session identity */
	uint32_t cseq, remote_cseq;
	unsigned sdp_version, port;
	bool of_partner; /* the phone stands for PARTNER */
	bool connected;	 /* a pre-established session, by its last MCPC message */
	span_t notified; /* a subscription: the body of its last NOTIFY */
	struct exchange *first;	   /* the request that made it */
	struct exchange *inviting; /* its own INVITE or UPDATE in flight */
} line_t;

/* A transaction. Its handle in the ports is its address. */
typedef struct exchange
{
	struct exchange *next;
	sip_t request;
	bool by_server;
	phone_t *phone;
	line_t *line; /* or NULL */

	/* At the sender */
	int heard; /* a status; a final one stays */
	uint64_t heard_at, resend_at;
	bool cancelling;

	/* At the receiver */
	bool arrived, cancel_arrived;
	bool was_held;		   /* it had a provisional response */
	bool terminated;	   /* tm has answered 487 by itself */
	sip_t response;		   /* the latest */
	uint64_t repeat_until; /* of a 2xx that waits for its ACK */
} exchange_t;

/* site.c ------------------------------------------------------------------ */

/* Each is another user's, but the last is a second one of the first's user. */
extern phone_t phones[PHONES];

/* Everybody is signed on, has every right, and is affiliated to each group. */
void sim_begin(void);

/* By the users' numbers. Whoever is `expelled` is a member of no group. */
extern bool disabled[USERS], expelled[USERS];
/* Loads the documents as these two say, and has the server review all. */
void sim_reload(void);

/* `groups` is a list. */
void phone_affiliate(phone_t *phone, const char *groups);

/* phone.c ----------------------------------------------------------------- */

/* Newest first. Those that are over leave the list, but stay readable. */
extern line_t *lines;

/* `targets` are ENTRYs, or a group. `params` go into mcptt-info. */
line_t *phone_call(phone_t *phone, const char *type, const char *targets,
		const char *params);

/* Calls the session identity that the line had. */
line_t *phone_rejoin(const line_t *old);

/* A pre-established session. */
line_t *phone_establish(phone_t *phone);

/* The phone stands for PARTNER, which merges that group into one of its own. */
line_t *phone_merge(phone_t *phone, const char *group);

/* A conference subscription to the line's call. Hanging up ends it. */
line_t *line_subscribe(const line_t *line);

/* Answers the newest line that rings, which there must be. */
line_t *phone_pick_up(phone_t *phone);

/* The newest line in that state, or NULL. */
line_t *phone_line(const phone_t *phone, unsigned state);

/* Each of these does nothing in a state where SIP does not allow it. */
void line_answer(line_t *line, int status);
/* A second handset behind the same address answers too. */
void line_fork(line_t *line);
void line_hang_up(line_t *line);

/* Over a pre-established session: starts a call, or leaves it. */
void line_refer(line_t *line, const char *type, const char *target);
void line_leave(line_t *line);

/* The SUBSCRIBE that prolongs a subscription. */
void line_refresh(line_t *line);

typedef enum
{
	NO_OFFER,
	SAME_OFFER,
	NEW_OFFER
} offer_t;

/* A re-INVITE or an UPDATE. */
void line_change(
		line_t *line, const char *method, offer_t offer, const char *params);

/* Gives the status for the server's re-INVITEs; without it, 200. */
extern int (*phone_on_reinvite)(void);

/* What the transactions tell the handsets. */
void phone_take_request(exchange_t *exchange);
void phone_take_response(exchange_t *exchange, const sip_t *response);
void phone_take_cancel(exchange_t *exchange);
void phone_miss_ack(exchange_t *exchange);

/* network.c --------------------------------------------------------------- */

typedef struct
{
	unsigned longest_delay;				 /* milliseconds; delays reorder */
	unsigned repeated, lost, unsendable; /* per cent */
} weather_t;

extern weather_t weather;

/* Called after each piece of the server's work. `request` is the handset's
 * request that it served, or NULL. */
extern void (*sim_on_work)(const exchange_t *request);

void sim_print(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Delivers what is due, and lets that much time pass. */
void sim_run(uint64_t milliseconds);

/* Whether no packet is on its way and no transaction is open. */
bool network_is_idle(void);

bool happens(unsigned percent);

/* `transmit` goes through the weather; `deliver_within` loses nothing. */
typedef void arrive_f(exchange_t *exchange, const sip_t *message);
void transmit(arrive_f *arrive, exchange_t *exchange, const sip_t *message);
void deliver_within(unsigned longest_delay, arrive_f *arrive,
		exchange_t *exchange, const sip_t *message);

/* Around a piece of the server's work. Only there may an allocation fail. */
void work_start(void);
void work_finish(const exchange_t *request);

/* transaction.c ----------------------------------------------------------- */

void transactions_begin(void);
void run_timers(void);
bool transactions_are_open(void);

/* For the handsets. An ACK has no exchange. */
exchange_t *exchange_request(phone_t *phone, line_t *line, sip_t request);
void exchange_respond(exchange_t *exchange, sip_t response);
void exchange_cancel(exchange_t *exchange);
exchange_t *exchange_fork(const exchange_t *exchange);

/* radio.c ----------------------------------------------------------------- */

/* After sim_begin; and before the test ends. */
void radios_begin(void);
void radios_end(void);

/* Gives the media process a turn. Returns whether it needs another. */
bool radios_run(void);

/* rights.c ---------------------------------------------------------------- */

/* After sim_begin. */
void rights_begin(void);

/* Each picks its user or phone by chance. */
void rights_bar(void);
void rights_reload(void);
void rights_log_off(void);
void rights_sign_on(void);
void rights_take_identity(void);
/* Once the network is idle: gives everybody back all that it had at first. */
void rights_restore(void);

/* For sim_on_work: nobody is in a call or a subscription without a right. */
void audit_rights(const exchange_t *request);
/* How many subscriptions, and how many expired clients in an emergency, it has seen. */
extern size_t audited_subscriptions, audited_lapses;

/* audit.c ----------------------------------------------------------------- */

void audit_begin(void);

/* Calls, legs, indexes, alarms and the events so far agree. */
void audit_state(void);

/* A handset is in a call just if the server has it there. It holds once the
 * network is idle, unless a transaction has timed out. */
void audit_agreement(void);

/* Nothing of any call is left, and each that started has had its end event. */
void audit_nothing_left(void);

/* How many events had that line among their facts, as in "reason=bye". */
size_t audit_seen(const char *fact);

#endif
