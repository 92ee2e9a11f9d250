/* Alarms: one deadline for each record. Every live record has an alarm, so
 * alarms also serve to list and count the records of a kind. */
#ifndef MCPTT_STORE_ALARM_H
#define MCPTT_STORE_ALARM_H

#include "mcptt/store/index.h"
#include "mcptt/store/kind.h"

#define ALARM_TICK_MS 50

/* With a time of 0 the alarm exists, but never rings. */
void alarm_set(ctx_t *ctx, const kind_t *kind, span_t id, uint64_t when);

/* Returns whether there was one. */
bool alarm_clear(ctx_t *ctx, const kind_t *kind, span_t id);

bool alarm_exists(ctx_t *ctx, const kind_t *kind, span_t id);
size_t alarm_count(const kind_t *kind);
keys_t alarm_ids(ctx_t *ctx, const kind_t *kind);

/* Takes one alarm that is due. It rings again a second later unless it is set
 * or cleared, so work that failed is tried again. */
bool alarm_take(ctx_t *ctx, const kind_t **kind, span_t *id);

/* The same for the kinds that are `in_bulk`, which alarm_take passes over. */
bool alarm_take_bulk(ctx_t *ctx, const kind_t **kind, span_t *id);

#endif
