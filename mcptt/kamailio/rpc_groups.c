/* RPC commands that list the groups, and change a user's affiliations. */
#include "mcptt/format/info.h"
#include "mcptt/kamailio/rpc.h"
#include "mcptt/service/user/operator_groups.h"
#include "mcptt/store/documents.h"

static size_t member_count(ctx_t *ctx, const service_t *service, span_t group)
{
	return uri_list_count(membership_get(ctx, service, group).members);
}

static void show_group(listing_t *listing, ctx_t *ctx, span_t id)
{
	const group_t *group = group_get(ctx, id);
	row_t row = ROW(ctx);

	if(!group)
		return;
	row_text(&row, "id", group->id);
	row_text(&row, "name", group_name_get(ctx, id));
	row_text(&row, "session_type",
			group->prearranged ? TYPE_PREARRANGED : TYPE_CHAT);
	row_flag(&row, "disabled", group->disabled);
	row_number(&row, "members", member_count(ctx, MCPTT, id));
	row_number(&row, "mcdata_members", member_count(ctx, MCDATA, id));
	if(group->constituents.len)
		row_list(&row, "constituents", group->constituents);
	listing_add(listing, &row);
}

void rpc_groups(rpc_t *rpc, void *c)
{
	command_t command = command_begin(rpc, c);
	listing_t listing;

	if(listing_begin(&listing, &command, NULL, 0))
		listing_show(&listing, groups_get(&command.ctx), show_group);
	command_end(&command);
}

static void report(command_t *command, group_change_t outcome)
{
	row_t row = ROW(&command->ctx);

	if(outcome.status != 200) {
		command_fault(command, outcome.status, outcome.why);
		return;
	}
	row_number(&row, "clients", outcome.clients);
	row_flag(&row, "confirmed", !outcome.waits);
	row_send(command, NULL, &row);
}

static void change_groups(rpc_t *rpc, void *c,
		group_change_t (*change)(ctx_t *, const service_t *, span_t, span_t))
{
	command_t command = command_begin(rpc, c);
	span_t id, group, name;

	if(command_texts(&command, TEXTS(&id, &group, &name))) {
		const service_t *service = service_named(span_or(name, MCPTT->name));

		if(service && uri_is_valid(id) && uri_is_valid(group))
			report(&command, change(&command.ctx, service, id, group));
		else
			command_fault(&command, 400,
					S("Expected the URIs of a user and a group, and perhaps "
					  "mcptt or mcdata"));
	}
	command_end(&command);
}

void rpc_affiliate(rpc_t *rpc, void *c)
{
	change_groups(rpc, c, user_affiliate);
}

void rpc_deaffiliate(rpc_t *rpc, void *c)
{
	change_groups(rpc, c, user_deaffiliate);
}
