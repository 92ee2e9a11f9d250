/* Stores regroups, and answers for them as if they had a group document. */
#include "mcptt/service/sds/record_regroup.h"

#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

#define RECORD regroup_t
static const field_t fields[] = {FIELD(id), FIELD(preconfigured)};
static const schema_t schema = SCHEMA(fields);
#undef RECORD

kind_t regroups = {KIND("o", TABLE_GROUPS, &schema)};

static span_t index_of(ctx_t *ctx, span_t id)
{
	return CAT(ctx->arena, S("regrouped in "), uri_key(ctx->arena, id));
}

const regroup_t *regroup_get(ctx_t *ctx, span_t id)
{
	return alarm_count(&regroups)
				   ? record_get(ctx, &regroups, uri_key(ctx->arena, id))
				   : NULL;
}

span_t regroup_users(ctx_t *ctx, span_t id)
{
	keys_t keys = index_keys(ctx, index_of(ctx, id));
	buf_t list = BUF(ctx->arena);

	for(size_t i = 0; i < keys.count; i++)
		buf_item(&list, S("|"), keys.items[i]);
	return buf_span(&list);
}

void regroup_add(ctx_t *ctx, const regroup_t *regroup, span_t listed)
{
	span_t index = index_of(ctx, regroup->id);

	LIST_EACH(user, listed)
		index_add(ctx, index, user);
	record_keep(ctx, &regroups, uri_key(ctx->arena, regroup->id), regroup, 0);
}

void regroup_drop(ctx_t *ctx, span_t id)
{
	record_drop(ctx, &regroups, uri_key(ctx->arena, id));
	index_clear(ctx, index_of(ctx, id));
}

/* A reload may have brought a group document with the same ID. The document
 * then wins. */
static const regroup_t *in_force(ctx_t *ctx, span_t id)
{
	const regroup_t *regroup = regroup_get(ctx, id);

	return regroup && !group_get(ctx, id) ? regroup : NULL;
}

const group_t *data_group_get(ctx_t *ctx, span_t id)
{
	const group_t *group = group_get(ctx, id);
	const regroup_t *regroup = group ? NULL : regroup_get(ctx, id);
	group_t *copy;

	if(!regroup)
		return group;
	group = group_get(ctx, regroup->preconfigured);
	copy = group ? NEW(ctx->arena, group_t) : NULL;
	if(copy) {
		*copy = *group;
		copy->id = regroup->id;
		copy->preconfigured_only = false;
	}
	return copy;
}

const member_t *regroup_member(ctx_t *ctx, span_t id, span_t user)
{
	static const member_t listener = {.max_data = NO_LIMIT};
	static const member_t sender = {
			.rights = 1ULL << MAY_SEND_DATA_IN_GROUP, .max_data = NO_LIMIT};
	const regroup_t *regroup = in_force(ctx, id);
	const group_t *group =
			regroup ? group_get(ctx, regroup->preconfigured) : NULL;
	const member_t *member;

	if(!group || !index_has(ctx, index_of(ctx, id), uri_key(ctx->arena, user)))
		return NULL;
	member = member_get(ctx, MCDATA, regroup->preconfigured, user);
	if(member)
		return member;
	/* The stored list makes the user a member (6.3.4), but the right to send
	 * still comes from the preconfigured group's rules. */
	return group->any_member_sends ? &sender : &listener;
}

membership_t regroup_membership(ctx_t *ctx, span_t id)
{
	return (membership_t){
			.members = in_force(ctx, id) ? regroup_users(ctx, id) : NO_SPAN};
}
