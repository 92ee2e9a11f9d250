/* One deadline for each record, on a timing wheel. A record that lives has an
 * alarm, so alarms also tell which records of a kind there are. */
#ifndef MCPTT_STORE_ALARM_H
#define MCPTT_STORE_ALARM_H

#include "mcptt/store/index.h"

#define ALARM_TICK_MS 50

/* `kind` is a lower-case letter. */
void alarm_set(ctx_t *ctx, char kind, span_t id, uint64_t when);

/* Returns whether there was one. */
bool alarm_clear(ctx_t *ctx, char kind, span_t id);

bool alarm_exists(ctx_t *ctx, char kind, span_t id);
size_t alarm_count(char kind);
keys_t alarm_ids(ctx_t *ctx, char kind);

/* Takes one alarm that is due. It rings again a second later unless it is set
 * or cleared, so work that failed is tried again. */
bool alarm_take(ctx_t *ctx, char *kind, span_t *id);

/* The same for the kinds of which thousands can be due at once, and which can
 * wait: BULK_KINDS of store/record.h. alarm_take passes over them. */
bool alarm_take_bulk(ctx_t *ctx, char *kind, span_t *id);

#endif
