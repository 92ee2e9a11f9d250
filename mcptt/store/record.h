/* Typed records in the host's tables. Once the work has failed nothing more is
 * written, so callers need not check each step: see change_end. */
#ifndef MCPTT_STORE_RECORD_H
#define MCPTT_STORE_RECORD_H

#include "mcptt/store/alarm.h"
#include "mcptt/store/codec.h"

/* The first letter of a record's key, and the kind of its alarm. */
enum
{
	KIND_BATCH = 'a',
	KIND_BINDING = 'b',
	KIND_CALL = 'c',
	KIND_DEFERRED = 'd',
	KIND_RESEND = 'e',	 /* an alarm only */
	KIND_DEPARTED = 'f', /* an alarm only: of a user with only traces left */
	KIND_GROUP = 'g',
	KIND_SHARED_STATE = 'h',
	KIND_SDS = 'i',
	KIND_BAR = 'j',
	KIND_RECHECK = 'k', /* an alarm only: service/bulk.h */
	KIND_LEG = 'l',
	KIND_MAPPING = 'm',
	/* In the tag of a request whose fate does not matter; and such that wait. */
	KIND_NONE = 'n',
	KIND_REGROUP = 'o',
	KIND_PUBLICATION = 'p',
	KIND_REVIEW = 'q', /* an alarm only: service/review.h */
	KIND_RELAY = 'r',
	KIND_SUBSCRIPTION = 's',
	KIND_TRACKING = 't',
	KIND_USER = 'u',
	KIND_PUBLISHER = 'v',
	KIND_SUBSCRIBER = 'w',
	/* Short data, and a report on it. The first is also a mailing that waits. */
	KIND_DELIVERY = 'x',
	KIND_DISPOSITION = 'y',
	KIND_TAKEOVER = 'z', /* an alarm only */
};

#define BULK_KINDS                                                         \
	{                                                                      \
		KIND_DEPARTED, KIND_SDS, KIND_RECHECK, KIND_MAPPING, KIND_RESEND,  \
				KIND_SUBSCRIPTION, KIND_TRACKING, KIND_USER, KIND_DELIVERY \
	}

typedef struct
{
	table_t table;
	char letter;
	const schema_t *schema;
} kind_t;

/* NULL if there is none. One that cannot be read fails the work. */
void *record_get(ctx_t *ctx, const kind_t *kind, span_t id);
void record_put(ctx_t *ctx, const kind_t *kind, span_t id, const void *record);
void record_remove(ctx_t *ctx, const kind_t *kind, span_t id);

/* The same, with the record's alarm. A deadline of 0 is never. */
void record_keep(ctx_t *ctx, const kind_t *kind, span_t id, const void *record,
		uint64_t deadline);
void record_drop(ctx_t *ctx, const kind_t *kind, span_t id);

span_t record_key(ctx_t *ctx, const kind_t *kind, span_t id);

/* By the whole key. */
void *record_at(ctx_t *ctx, table_t table, const schema_t *schema, span_t key);

#endif
