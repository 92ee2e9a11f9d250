/* Looks up the documents that are in force. */
#include "mcptt/store/document_cells.h"
#include "mcptt/store/internal.h"

static const group_source_t *data_groups;

void documents_add_data_groups(const group_source_t *source)
{
	data_groups = source;
}

static void *get(ctx_t *ctx, cell_t cell)
{
	return cell_get(ctx, generation_hold(ctx), cell);
}

static span_t get_text(ctx_t *ctx, cell_t cell)
{
	const text_cell_t *found = get(ctx, cell);

	return found ? found->text : NO_SPAN;
}

const profile_t *profile_get(
		ctx_t *ctx, const service_t *service, span_t user, uint64_t index)
{
	const profiles_t *all = get(ctx, PROFILES(service, user));
	const profile_t *best = NULL;

	for(size_t i = 0; all && i < all->count; i++) {
		const profile_t *profile = &all->profile[i];

		if(profile->index == index)
			return profile;
		if(!best
				|| (profile->preselected != best->preselected
								? profile->preselected
								: profile->index < best->index))
			best = profile;
	}
	return best;
}

bool profiles_are_disabled(ctx_t *ctx, const service_t *service, span_t user)
{
	const profiles_t *all = get(ctx, PROFILES(service, user));

	for(size_t i = 0; all && i < all->count; i++)
		if(!all->profile[i].disabled)
			return false;
	return all;
}

span_t other_id_get(ctx_t *ctx, const service_t *service, span_t user)
{
	return get_text(ctx, OTHER_ID(service, user));
}

const group_t *group_get(ctx_t *ctx, span_t group)
{
	return get(ctx, GROUP(group));
}

span_t group_name_get(ctx_t *ctx, span_t group)
{
	return get_text(ctx, GROUP_NAME(group));
}

keys_t groups_get(ctx_t *ctx)
{
	keys_t groups = {0};
	span_t list;

	for(size_t page = 0; (list = get_text(ctx, cell_of_groups(ctx, page))).len;
			page++)
		LIST_EACH(group, list)
			if(PUSH(ctx->arena, groups.items, groups.count))
				groups.items[groups.count - 1] = group;
	return groups;
}

/* A member of a constituent group counts as a member of the temporary group. */
static const member_t *constituent_member(ctx_t *ctx, span_t name, span_t user)
{
	const group_t *group = get(ctx, GROUP(name));
	const member_t *member = NULL;

	LIST_EACH(constituent, group ? group->constituents : NO_SPAN)
		if((member = get(ctx, MEMBER(MCPTT, constituent, user))))
			break;
	return member;
}

const member_t *member_get(
		ctx_t *ctx, const service_t *service, span_t group, span_t user)
{
	const member_t *member = get(ctx, MEMBER(service, group, user));

	if(member)
		return member;
	if(service == MCPTT)
		return constituent_member(ctx, group, user);
	return data_groups ? data_groups->member(ctx, group, user) : NULL;
}

membership_t membership_get(ctx_t *ctx, const service_t *service, span_t group)
{
	const membership_t *membership = get(ctx, MEMBERSHIP(service, group));

	if(membership)
		return *membership;
	return service == MCDATA && data_groups
				   ? data_groups->membership(ctx, group)
				   : (membership_t){0};
}

service_config_t service_config_get(ctx_t *ctx, const service_t *service)
{
	static service_config_t defaults;
	static bool has_defaults;
	const service_config_t *found = get(ctx, CONFIG(service));

	/* The defaults are numbers only, so they can outlive the arena. */
	if(!has_defaults)
		defaults = service_config_read(&(report_t){.arena = ctx->arena}, NULL);
	has_defaults = true;
	return found ? *found : defaults;
}

span_t token_keys_get(ctx_t *ctx)
{
	return get_text(ctx, KEYS);
}

const void *document_get(ctx_t *ctx, const document_kind_t *kind, span_t user)
{
	return get(ctx, cell_of_user(kind, user));
}
