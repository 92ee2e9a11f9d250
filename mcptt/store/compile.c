/* Compiles each document into cells of the documents' table. */
#include "mcptt/store/compile.h"

#include "mcptt/base/spelling.h"
#include "mcptt/store/cross_check.h"

#define MAX_KINDS 32

static const document_kind_t *further_kinds;
static document_observer_f *observer;

void documents_observe(document_observer_f *given)
{
	observer = given;
}

static void observe(ctx_t *ctx, report_t *report, compiled_t compiled)
{
	if(observer && compiled.node && !report->error.len)
		observer(ctx, report, &compiled);
}

void documents_add_kind(document_kind_t *kind)
{
	kind->next = further_kinds;
	further_kinds = kind;
}

/* Reports an error, and returns false, if the key was defined before. A document
 * that is read by a guess yields to the other, with a warning. */
static bool define(ctx_t *ctx, report_t *report, const xml_t *node, span_t key,
		span_t what, span_t name)
{
	origin_t origin = {report->file, node->line, node->doubtful};
	origin_t *first = inventory_define(ctx, key, origin);

	if(!first)
		return true;
	(first->doubtful || node->doubtful ? report_warning : report_error)(report,
			node->line,
			CAT(ctx->arena, S(DUPLICATE_OF), first->file, S(":"),
					text_number(ctx->arena, (uint64_t)first->line),
					S(DUPLICATE_DEFINES), what, name));
	if(!first->doubtful || node->doubtful)
		return false;
	*first = inventory_keep(origin);
	return true;
}

static void add_profile(ctx_t *ctx, uint64_t generation, report_t *report,
		const service_t *service, const xml_t *root, xml_t *written)
{
	profile_t profile = profile_read(report, service, root);
	cell_t cell = PROFILES(service, profile.id);
	unsigned trait = service == MCPTT ? HAS_MCPTT_PROFILE : HAS_MCDATA_PROFILE;
	const profiles_t *known = NULL;
	profiles_t all;

	/* The index takes the generation's place in the key. */
	if(!profile.id.len
			|| !define(ctx, report, root, cell_key(ctx, profile.index, cell),
					S("this profile index of "), profile.id))
		return;
	/* Otherwise the cell can only hold a guess. */
	if(inventory_identity(inventory_note(ctx, profile.id, 0)).traits & trait)
		known = cell_get(ctx, generation, cell);
	inventory_note(ctx, profile.id, trait);
	cross_check_later(ctx, report, service, profile.id);
	all = known ? *known : (profiles_t){0};
	for(size_t i = 0; i < all.count && profile.preselected; i++)
		if(all.profile[i].preselected)
			report_warning(report, root->line,
					CAT(ctx->arena, S("profile "),
							text_number(ctx->arena, all.profile[i].index),
							S(" of "), profile.id,
							S(" is pre-selected too; the lower index counts")));
	if(PUSH(ctx->arena, all.profile, all.count))
		all.profile[all.count - 1] = profile;
	cell_put(ctx, generation, cell, &all);
	observe(ctx, report, (compiled_t){written, service, .profile = &profile});
}

/* A profile whose root is a guess restricts a user who has no other. */
static void add_guessed_profile(ctx_t *ctx, uint64_t generation,
		report_t *report, const service_t *service, const xml_t *root)
{
	profile_t profile = profile_read(report, service, root);
	cell_t cell = PROFILES(service, profile.id);

	profile.implicit_groups = NO_SPAN;
	if(profile.id.len && !cell_get(ctx, generation, cell))
		cell_put(ctx, generation, cell,
				&(profiles_t){.profile = &profile, .count = 1});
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

static void add_group(ctx_t *ctx, uint64_t generation, report_t *report,
		const xml_t *node, xml_t *written)
{
	group_document_t document = group_read(report, node);
	span_t id = document.group.id;

	if(!id.len
			|| !define(ctx, report, node, cell_key(ctx, 0, GROUP(id)),
					S("the group "), id))
		return;
	inventory_add_group(ctx, id);
	inventory_note(ctx, id,
			IS_GROUP
					| (document.group.constituents.len ? IS_TEMPORARY_GROUP
													   : 0));
	cross_check_later(ctx, report, MCPTT, id);
	cell_put(ctx, generation, GROUP(id), &document.group);
	if(document.name.len)
		cell_put(
				ctx, generation, GROUP_NAME(id), &(text_cell_t){document.name});
	add_members(ctx, generation, report, MCPTT, &document);
	add_members(ctx, generation, report, MCDATA, &document);
	observe(ctx, report, (compiled_t){written, .group = &document.group});
}

static void add_config(ctx_t *ctx, uint64_t generation, report_t *report,
		const xml_t *root, xml_t *written)
{
	const service_t *service = service_config_service(root);
	service_config_t config = service_config_read(report, root);

	if(define(ctx, report, root, cell_key(ctx, 0, CONFIG(service)),
			   S("the service configuration of "), service->name))
		cell_put(ctx, generation, CONFIG(service), &config);
	observe(ctx, report, (compiled_t){.node = written, .service = service});
}

void document_put(ctx_t *ctx, uint64_t generation, report_t *report,
		const xml_t *root, const document_kind_t *kind, span_t user,
		const void *record)
{
	cell_t cell = cell_of_user(kind, user);

	if(define(ctx, report, root, cell_key(ctx, 0, cell), kind->described, user))
		cell_put(ctx, generation, cell, record);
	cross_check_later(ctx, report, MCPTT, user);
}

/* One file on its way into a generation. */
typedef struct
{
	ctx_t *ctx;
	uint64_t generation;
	report_t *report;
	totals_t *totals;
	xml_t *root;	/* mended */
	xml_t *written; /* as the file has it; NULL if its root is a guess */
	const document_kind_t *further;
} file_t;

static void compile_profile(const file_t *file)
{
	const service_t *service =
			span_starts(file->root->name, MCPTT->name) ? MCPTT : MCDATA;

	if(file->root->doubtful) {
		add_guessed_profile(
				file->ctx, file->generation, file->report, service, file->root);
		return;
	}
	add_profile(file->ctx, file->generation, file->report, service, file->root,
			file->written);
	file->totals->profiles++;
}

static void compile_groups(const file_t *file)
{
	xml_t *written = NULL;

	if(!xml_find(file->root, S("list-service")))
		report_error(file->report, file->root->line,
				S("the group has no <list-service>"));
	XML_EACH(node, file->root, S("list-service")) {
		written = xml_next(file->written, written, S("list-service"));
		add_group(file->ctx, file->generation, file->report, node, written);
		file->totals->groups++;
	}
}

static void compile_config(const file_t *file)
{
	add_config(file->ctx, file->generation, file->report, file->root,
			file->written);
	file->totals->configurations++;
}

static void compile_further(const file_t *file)
{
	file->further->add(file->ctx, file->generation, file->report, file->root);
	file->totals->configurations++;
}

typedef struct
{
	span_t root;
	const vocabulary_t *vocabulary;
	void (*compile)(const file_t *file);
	const document_kind_t *further;
} reader_t;

typedef struct
{
	reader_t each[MAX_KINDS];
	size_t count;
	const vocabulary_t *vocabularies[MAX_KINDS + 1];
} readers_t;

static void list_readers(readers_t *all)
{
	static const reader_t own[] = {
			{SPAN_INIT("mcptt-user-profile"), &profile_vocabulary,
					compile_profile, NULL},
			{SPAN_INIT("mcdata-user-profile"), &profile_vocabulary,
					compile_profile, NULL},
			{SPAN_INIT("group"), &group_vocabulary, compile_groups, NULL},
			{SPAN_INIT("service-configuration-info"),
					&service_config_vocabulary, compile_config, NULL},
	};
	size_t known = 0;

	memcpy(all->each, own, sizeof(own));
	all->count = COUNT(own);
	for(const document_kind_t *kind = further_kinds;
			kind && all->count < MAX_KINDS; kind = kind->next)
		all->each[all->count++] =
				(reader_t){kind->root, kind->vocabulary, compile_further, kind};
	for(size_t i = 0; i < all->count; i++)
		if(all->each[i].vocabulary)
			all->vocabularies[known++] = all->each[i].vocabulary;
	all->vocabularies[known] = NULL;
}

/* The reader whose root is most like this one, or NULL. */
static const reader_t *likely_reader(const readers_t *all, const xml_t *root)
{
	const reader_t *likely = NULL;
	unsigned least = SPELLING_FAR;

	/* MCVideo's service configuration has the same root as ours. */
	if(span_starts(root->name, S("service"))
			&& span_find(root->namespace, S("mcvideo")))
		return NULL;
	for(size_t i = 0; i < all->count; i++)
		if(span_is(root->name, all->each[i].root))
			return &all->each[i];
	for(size_t i = 0; i < all->count; i++) {
		unsigned distance = spelling_distance(root->name, all->each[i].root);

		if(distance < least) {
			least = distance;
			likely = &all->each[i];
		}
	}
	return likely;
}

/* Warns of a root that no reader has, and returns whether it is read anyway. */
static bool mend_root(report_t *report, xml_t *root, const reader_t *likely)
{
	arena_t *arena = report->arena;
	span_t found = CAT(arena, S("<"), root->name, S("> in \""), root->namespace,
			S("\" is not a user profile, group or service configuration"));
	bool mended = likely && likely->vocabulary && likely->vocabulary->restricts
				  && (!root->foreign || namespace_is_misspelt(root));

	if(likely)
		found = CAT(arena, found, S("; did you mean <"), likely->root,
				root->foreign ? S("> in its standard namespace?") : S(">?"));
	report_warning(report, root->line,
			mended ? CAT(arena, found, S(COUNTS_AS_THAT))
				   : CAT(arena, S("skipped: "), found));
	if(mended)
		vocabulary_mend(root, likely->root);
	return mended;
}

void compile_document(ctx_t *ctx, uint64_t generation, report_t *report,
		xml_t *root, totals_t *totals)
{
	file_t file = {ctx, generation, report, totals, root, root, NULL};
	readers_t all;
	const reader_t *reader;

	list_readers(&all);
	reader = likely_reader(&all, root);
	if(!(reader && xml_is(root, reader->root))
			&& !mend_root(report, root, reader))
		return;
	if(reader->vocabulary
			&& vocabulary_check(
					report, root, reader->vocabulary, all.vocabularies))
		file.written =
				xml_read(ctx->arena, report->bytes, NO_SPAN, &(xml_fault_t){0});
	if(root->doubtful)
		file.written = NULL;
	file.further = reader->further;
	reader->compile(&file);
}

void compile_summary(ctx_t *ctx, uint64_t generation, const totals_t *totals)
{
	keys_t groups = inventory_groups();
	buf_t list = BUF(ctx->arena);

	spans_sort(groups.items, groups.count);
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
