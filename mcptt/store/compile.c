/* Compiles each document into cells of the documents' table. */
#include "mcptt/store/compile.h"

#include <stdlib.h>

#include "mcptt/store/inventory.h"

static const document_kind_t *further_kinds;
static document_observer_f *observer;

void documents_observe(document_observer_f *given)
{
	observer = given;
}

static void observe(ctx_t *ctx, report_t *report, compiled_t compiled)
{
	if(observer && !report->error.len)
		observer(ctx, report, &compiled);
}

void documents_add_kind(document_kind_t *kind)
{
	kind->next = further_kinds;
	further_kinds = kind;
}

/* Reports an error, and returns false, if the key was defined before. */
static bool define(ctx_t *ctx, report_t *report, const xml_t *node, span_t key,
		span_t what, span_t name)
{
	const origin_t *first =
			inventory_define(ctx, key, (origin_t){report->file, node->line});

	if(first)
		report_error(report, node->line,
				CAT(ctx->arena, S(DUPLICATE_OF), first->file, S(":"),
						text_number(ctx->arena, (uint64_t)first->line),
						S(DUPLICATE_DEFINES), what, name));
	return !first;
}

static void add_profile(ctx_t *ctx, uint64_t generation, report_t *report,
		const service_t *service, xml_t *root)
{
	profile_t profile = profile_read(report, service, root);
	cell_t cell = PROFILES(service, profile.id);
	const profiles_t *known;
	profiles_t all;

	/* The index takes the generation's place in the key. */
	if(!profile.id.len
			|| !define(ctx, report, root, cell_key(ctx, profile.index, cell),
					S("this profile index of "), profile.id))
		return;
	known = cell_get(ctx, generation, cell);
	all = known ? *known : (profiles_t){0};
	if(PUSH(ctx->arena, all.profile, all.count))
		all.profile[all.count - 1] = profile;
	cell_put(ctx, generation, cell, &all);
	observe(ctx, report, (compiled_t){root, service, .profile = &profile});
}

static void add_members(ctx_t *ctx, uint64_t generation, report_t *report,
		const service_t *service, const group_document_t *document)
{
	buf_t members = BUF(ctx->arena), required = BUF(ctx->arena),
		  affiliated = BUF(ctx->arena);
	span_t group = document->group.id;

	for(const member_t *member = document->members;
			member && member < document->members + document->count; member++) {
		span_t id = service == MCPTT ? member->id : member->data_id;
		span_t other = service == MCPTT ? member->data_id : member->id;

		if(!id.len)
			continue;
		if(cell_get(ctx, generation, MEMBER(service, group, id))) {
			report_warning(report, member->line,
					CAT(ctx->arena, id,
							S(" is listed twice; the first entry counts")));
			continue;
		}
		cell_put(ctx, generation, MEMBER(service, group, id), member);
		if(other.len && !span_eq(id, other))
			cell_put(ctx, generation, OTHER_ID(service, id),
					&(text_cell_t){other});
		uri_list_add(&members, id);
		if(member->required)
			uri_list_add(&required, id);
		if(member->must_be_affiliated)
			uri_list_add(&affiliated, id);
	}
	if(members.len)
		cell_put(ctx, generation, MEMBERSHIP(service, group),
				&(membership_t){buf_span(&members), buf_span(&required),
						buf_span(&affiliated)});
}

static void add_group(
		ctx_t *ctx, uint64_t generation, report_t *report, xml_t *node)
{
	group_document_t document = group_read(report, node);
	span_t id = document.group.id;

	if(!id.len
			|| !define(ctx, report, node, cell_key(ctx, 0, GROUP(id)),
					S("the group "), id))
		return;
	inventory_add_group(ctx, id);
	cell_put(ctx, generation, GROUP(id), &document.group);
	if(document.name.len)
		cell_put(
				ctx, generation, GROUP_NAME(id), &(text_cell_t){document.name});
	add_members(ctx, generation, report, MCPTT, &document);
	add_members(ctx, generation, report, MCDATA, &document);
	observe(ctx, report, (compiled_t){node, .group = &document.group});
}

static void add_config(
		ctx_t *ctx, uint64_t generation, report_t *report, xml_t *root)
{
	const service_t *service = service_config_service(root);
	service_config_t config = service_config_read(report, root);

	if(define(ctx, report, root, cell_key(ctx, 0, CONFIG(service)),
			   S("the service configuration of "), service->name))
		cell_put(ctx, generation, CONFIG(service), &config);
	observe(ctx, report, (compiled_t){.node = root, .service = service});
}

void document_put(ctx_t *ctx, uint64_t generation, report_t *report,
		const xml_t *root, const document_kind_t *kind, span_t user,
		const void *record)
{
	cell_t cell = cell_of_user(kind, user);

	if(define(ctx, report, root, cell_key(ctx, 0, cell), kind->described, user))
		cell_put(ctx, generation, cell, record);
}

void compile_document(ctx_t *ctx, uint64_t generation, report_t *report,
		xml_t *root, totals_t *totals)
{
	const document_kind_t *further = further_kinds;

	while(further && !xml_is(root, further->root))
		further = further->next;
	if(xml_is(root, S("mcptt-user-profile"))
			|| xml_is(root, S("mcdata-user-profile"))) {
		add_profile(ctx, generation, report,
				span_starts(root->name, MCPTT->name) ? MCPTT : MCDATA, root);
		totals->profiles++;
	} else if(xml_is(root, S("group"))) {
		if(!xml_find(root, S("list-service")))
			report_error(
					report, root->line, S("the group has no <list-service>"));
		XML_EACH(node, root, S("list-service")) {
			add_group(ctx, generation, report, node);
			totals->groups++;
		}
	} else if(xml_is(root, S("service-configuration-info"))
			  && !span_find(root->namespace, S("mcvideo"))) {
		add_config(ctx, generation, report, root);
		totals->configurations++;
	} else if(further) {
		further->add(ctx, generation, report, root);
		totals->configurations++;
	} else {
		report_warning(report, root->line,
				CAT(ctx->arena, S("skipped: <"), root->name, S("> in \""),
						root->namespace,
						S("\" is not a user profile, group or service "
						  "configuration")));
	}
}

static int by_text(const void *a, const void *b)
{
	return span_order(*(const span_t *)a, *(const span_t *)b);
}

void compile_summary(ctx_t *ctx, uint64_t generation, const totals_t *totals)
{
	keys_t groups = inventory_groups();
	buf_t list = BUF(ctx->arena);

	if(groups.count)
		qsort(groups.items, groups.count, sizeof(span_t), by_text);
	for(size_t i = 0; i < groups.count; i++) {
		buf_item(&list, S("|"), groups.items[i]);
		if((i + 1) % GROUPS_IN_A_PAGE && i + 1 < groups.count)
			continue;
		cell_put(ctx, generation, cell_of_groups(ctx, i / GROUPS_IN_A_PAGE),
				&(text_cell_t){buf_span(&list)});
		list.len = 0;
	}
	if(totals->profiles || totals->groups || totals->configurations)
		cell_put(ctx, generation, TOTALS, totals);
}
