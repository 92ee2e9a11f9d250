/* What the files of merged calls share. Other folders do not include it. */
#ifndef MCPTT_SERVICE_MERGE_INTERNAL_H
#define MCPTT_SERVICE_MERGE_INTERNAL_H

#include "mcptt/core/subscriber.h"
#include "mcptt/format/group.h"
#include "mcptt/service/call/engine.h"

/* temporary.c: the controlling function of a temporary group. */
extern const conduct_t constituent_conduct;
void invite_constituents(
		locked_call_t *locked, invitation_t *invitation, const group_t *group);
void temporary_progress(locked_call_t *locked);

/* follow.c: the non-controlling function. */
extern const conduct_t focus_conduct;

/* partners.c */
leg_t *partner_add(locked_call_t *locked, leg_t *leg);
void partner_remove(locked_call_t *locked, leg_t *leg);

/* Subscribes to its roster, if that is due. */
void partner_subscribe(locked_call_t *locked, leg_t *leg);

/* A task, once a merged call's roster has a subscriber. */
void partners_subscribe(ctx_t *ctx, span_t id);

extern const listener_t partner_listener;

#endif
