/* Short data messages whose disposition was asked for. */
#ifndef MCPTT_SERVICE_SDS_RECORD_H
#define MCPTT_SERVICE_SDS_RECORD_H

#include "mcptt/service/sds/body.h"
#include "mcptt/store/ctx.h"
#include "mcptt/store/kind.h"

/* A body for any recipient, whose ID goes between head and tail. */
typedef struct
{
	span_t type, head, tail;
} body_template_t;

/* The controlling function keeps one for a message. For a message of another
 * server, the participating function keeps one for each recipient. */
typedef struct
{
	span_t sender, target, group;
	span_t controller; /* the other server */
	uint64_t recipients, expires;
	body_template_t body_template; /* while it may have to be sent again */
} stored_sds_t;

extern kind_t stored_messages;

/* Its id; `recipient` is empty at the controlling function. */
span_t sds_id(ctx_t *ctx, const signalling_t *signalling, span_t sender,
		span_t recipient);
span_t sds_id_for(ctx_t *ctx, span_t id, span_t recipient);
/* From an id with a recipient: that recipient, and the id without. */
span_t sds_id_split(span_t id, span_t *recipient);

/* A sender may use the same IDs again for another user or group. Each further
 * message then has that addressee in its id. These take the id without. */
span_t sds_find(ctx_t *ctx, span_t id, span_t addressee);
span_t sds_place(ctx_t *ctx, span_t id, span_t addressee);

/* Opens a change under the lock that all of those share. */
void sds_change_begin(ctx_t *ctx, span_t id);

/* NULL if there is none, or it has expired. */
stored_sds_t *sds_get(ctx_t *ctx, span_t id);
/* These three need that lock. */
void sds_put(ctx_t *ctx, span_t id, const stored_sds_t *sds);
void sds_drop(ctx_t *ctx, span_t id);
/* Notes that this user has reported, and returns how many have. */
size_t sds_note_report(ctx_t *ctx, span_t id, span_t user);

size_t sds_count(void);
/* The one to forget for the sake of that one: the oldest of its own sender if
 * that has more than `share`, else the oldest of all. */
span_t sds_oldest(ctx_t *ctx, span_t newest, size_t share);

/* A message to a group, for the members that memory had no room for. */
typedef struct
{
	body_template_t body_template;
	span_t sender, group;
	span_t recipients; /* list */
} backlog_t;

extern kind_t deliveries;
/* The index of a sender's. */
span_t backlog_index(ctx_t *ctx, span_t sender);

/* Notifications that wait for TDC1, under the id of their message. */
typedef struct
{
	span_t user;
	span_t content, encoding; /* of its part */
} disposition_t;

typedef struct
{
	span_t sender, group;
	disposition_t *report;
	size_t count;
	uint64_t due;
} batch_t;

extern kind_t batches;

/* Since start-up, in all processes. */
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

/* Alarms only: TDP1, after which an undelivered message is sent again. */
extern kind_t resendings;

/* Tags only: of the MESSAGEs that carry reports. Those of short data name
 * `deliveries`. */
extern kind_t dispositions;

#endif
