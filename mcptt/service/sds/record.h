/* The records of short data: messages whose disposition was asked for,
 * backlogs, and batches of notifications. */
#ifndef MCPTT_SERVICE_SDS_RECORD_H
#define MCPTT_SERVICE_SDS_RECORD_H

#include "mcptt/service/sds/body.h"
#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

/* A body for any recipient. The recipient's ID goes between `head` and
 * `tail`. */
typedef struct
{
	span_t type, head, tail;
} body_template_t;

/* A stored message. The controlling function keeps one record per message. If
 * that function is another server, the participating function keeps one per
 * recipient. */
typedef struct
{
	span_t sender, target, group;
	span_t controller; /* the other server */
	uint64_t recipients, expires;
	body_template_t body_template; /* while it may have to be sent again */
} stored_sds_t;

extern kind_t stored_messages;

/* The id of a stored message. `recipient` is empty at the controlling
 * function. */
span_t sds_id(ctx_t *ctx, const signalling_t *signalling, span_t sender,
		span_t recipient);
span_t sds_id_for(ctx_t *ctx, span_t id, span_t recipient);
/* Undoes sds_id_for: sets `recipient`, and returns the id without it. */
span_t sds_id_split(span_t id, span_t *recipient);

/* A sender may use the same Conversation ID and Message ID for another user or
 * group. Each further message then has its addressee in its id. Given the plain
 * id, sds_find returns the id to read, and sds_place the id to store under. */
span_t sds_find(ctx_t *ctx, span_t id, span_t addressee);
span_t sds_place(ctx_t *ctx, span_t id, span_t addressee);

/* Opens a change under a lock that is the same for all addressees of the id. */
void sds_change_begin(ctx_t *ctx, span_t id);

/* NULL if there is none, or it has expired. */
stored_sds_t *sds_get(ctx_t *ctx, span_t id);
/* The next three need the lock of sds_change_begin. */
void sds_put(ctx_t *ctx, span_t id, const stored_sds_t *sds);
void sds_drop(ctx_t *ctx, span_t id);
/* Notes that this user has reported, and returns how many have. */
size_t sds_note_report(ctx_t *ctx, span_t id, span_t user);

size_t sds_count(void);
/* Picks the message to drop in favour of `newest`: the oldest of the same
 * sender if that sender has more than `share` messages, else the oldest of
 * all. */
span_t sds_oldest(ctx_t *ctx, span_t newest, size_t share);

/* A group message that waits to be sent to the remaining members, as memory had
 * no room for all the MESSAGEs at once. */
typedef struct
{
	body_template_t body_template;
	span_t sender, group;
	span_t recipients; /* list */
} backlog_t;

extern kind_t deliveries;
/* The name of the index of a sender's backlogs. */
span_t backlog_index(ctx_t *ctx, span_t sender);

/* A batch holds the notifications that wait for TDC1. It has the id of their
 * message. */
typedef struct
{
	span_t user;
	span_t content, encoding; /* of its body part */
} disposition_t;

typedef struct
{
	span_t sender, group;
	disposition_t *report;
	size_t count;
	uint64_t due;
} batch_t;

extern kind_t batches;

/* Counters since start-up, over all processes. */
typedef enum
{
	TALLY_DELIVERED,
	TALLY_FAILED,
	TALLY_COUNT
} tally_t;

bool tallies_init(void);
void tallies_destroy(void);
void tally_add(tally_t tally);
uint64_t tally_get(tally_t tally);

/* This kind has no records, only alarms: TDP1, after which an undelivered
 * message is sent again. */
extern kind_t resendings;

/* This kind has no records. It marks the From tag of a MESSAGE that carries
 * notifications, as `deliveries` marks that of short data. */
extern kind_t dispositions;

#endif
