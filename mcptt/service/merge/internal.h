/* What this folder's files share: the conduct of each kind of partner, and the
 * steps that both sides of a merged call use. */
#ifndef MCPTT_SERVICE_MERGE_INTERNAL_H
#define MCPTT_SERVICE_MERGE_INTERNAL_H

#include "mcptt/core/subscriber.h"
#include "mcptt/format/group.h"
#include "mcptt/service/call/engine.h"

/* The controlling function of a temporary group: temporary.c */
extern const conduct_t constituent_conduct;
void invite_constituents(
		locked_call_t *locked, invitation_t *invitation, const group_t *group);
void temporary_progress(locked_call_t *locked);

/* The non-controlling function: follow.c */
extern const conduct_t focus_conduct;

/* Both sides: partners.c */

/* Lists a new leg among the call's partners, and returns it. `leg` may be NULL. */
leg_t *partner_add(locked_call_t *locked, leg_t *leg);
void partner_remove(locked_call_t *locked, leg_t *leg);

/* Subscribes to the partner's roster, if that is due. */
void partner_subscribe(locked_call_t *locked, leg_t *leg);

/* A task that subscribes to all partners' rosters, once ours has a subscriber. */
void partners_subscribe(ctx_t *ctx, span_t id);

extern const listener_t partner_listener;

#endif
