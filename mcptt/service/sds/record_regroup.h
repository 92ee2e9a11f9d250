/* MCData regroups based on a preconfigured group (TS 24.282 clause 23). A
 * regroup is a list of users that borrows the document of another group. */
#ifndef MCPTT_SERVICE_SDS_RECORD_REGROUP_H
#define MCPTT_SERVICE_SDS_RECORD_REGROUP_H

#include "mcptt/store/documents.h"
#include "mcptt/store/kind.h"

typedef struct
{
	span_t id, preconfigured;
} regroup_t;

extern kind_t regroups;

/* NULL if there is none. */
const regroup_t *regroup_get(ctx_t *ctx, span_t id);
span_t regroup_users(ctx_t *ctx, span_t id);

/* These need the group's lock. `listed` is a list of URI keys. */
void regroup_add(ctx_t *ctx, const regroup_t *regroup, span_t listed);
void regroup_drop(ctx_t *ctx, span_t id);

/* The group's document; for a regroup, that of its preconfigured group. NULL if
 * there is none. */
const group_t *data_group_get(ctx_t *ctx, span_t id);

/* member_get and membership_get fall back on these when no document defines the
 * group. */
const member_t *regroup_member(ctx_t *ctx, span_t id, span_t user);
membership_t regroup_membership(ctx_t *ctx, span_t id);

#endif
