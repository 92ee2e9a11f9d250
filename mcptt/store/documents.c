/* Compiles each document into cells of the documents' table, and looks them
 * up. */
#include "mcptt/store/documents.h"

#include "mcptt/store/internal.h"
#include "mcptt/store/record.h"

#define RECORD profile_t
static const field_t profile_fields[] = {FIELD(id), FIELD(index),
		FIELD(preselected), FIELD(disabled), FIELD(rights),
		FIELD(participant_type), FIELD(callees), FIELD(callers),
		FIELD(implicit_groups), FIELD(emergency_callee), FIELD(emergency_group),
		FIELD(peril_group), FIELD(alert_group), LIMIT_FIELD(max_affiliations),
		LIMIT_FIELD(max_group_calls), LIMIT_FIELD(max_clients),
		LIMIT_FIELD(max_data)};
static const schema_t profile_schema = SCHEMA(profile_fields);
#undef RECORD

typedef struct
{
	profile_t *profile;
	size_t count;
} profiles_t;

#define RECORD profiles_t
static const field_t profiles_fields[] = {
		ARRAY_FIELD(profile, count, profile_schema)};
static const schema_t profiles_schema = SCHEMA(profiles_fields);
#undef RECORD

#define RECORD group_t
static const field_t group_fields[] = {FIELD(id), FIELD(prearranged),
		FIELD(disabled), FIELD(preconfigured_only), FIELD(regrouped_as),
		FIELD(constituents), FIELD(any_partner_sees), FIELD(seeing_partners),
		FIELD(codecs), LIMIT_FIELD(max_participants), FIELD(min_to_start),
		FIELD(min_affiliated), FIELD(acknowledge_time), FIELD(proceed),
		FIELD(max_duration), FIELD(emergency_time), FIELD(peril_time),
		FIELD(hang_time), FIELD(cut_in), FIELD(sds_forbidden),
		FIELD(sds_supported), FIELD(sds_to_all), FIELD(any_member_sends),
		LIMIT_FIELD(max_sds_size)};
static const schema_t group_schema = SCHEMA(group_fields);
#undef RECORD

#define RECORD member_t
static const field_t member_fields[] = {FIELD(rights), FIELD(required),
		FIELD(must_be_affiliated), FIELD(receive_only), FIELD(priority),
		FIELD(participant_type), LIMIT_FIELD(max_data)};
static const schema_t member_schema = SCHEMA(member_fields);
#undef RECORD

#define RECORD membership_t
static const field_t membership_fields[] = {
		FIELD(members), FIELD(required), FIELD(must_be_affiliated)};
static const schema_t membership_schema = SCHEMA(membership_fields);
#undef RECORD

#define RECORD floor_config_t
static const field_t floor_fields[] = {FIELD(t1), FIELD(t2), FIELD(t3),
		FIELD(t7), FIELD(t8), FIELD(t20), FIELD(t55), FIELD(t56), FIELD(c7),
		FIELD(c20), FIELD(c55), FIELD(c56), FIELD(queue_depth)};
const schema_t floor_config_schema = SCHEMA(floor_fields);
#undef RECORD

#define RECORD service_config_t
static const field_t config_fields[] = {FIELD(emergency_priority),
		FIELD(peril_priority), FIELD(normal_priority), FIELD(emergency_time),
		FIELD(private_time_with_floor), FIELD(private_time_without_floor),
		RECORD_FIELD(floor, floor_config_schema), FIELD(private_hang_time),
		FIELD(priority_levels), LIMIT_FIELD(max_clients),
		LIMIT_FIELD(max_sds_size), LIMIT_FIELD(max_signalling_size)};
static const schema_t config_schema = SCHEMA(config_fields);
#undef RECORD

typedef struct
{
	span_t pem;
} token_keys_t;

#define RECORD token_keys_t
static const field_t keys_fields[] = {FIELD(pem)};
static const schema_t keys_schema = SCHEMA(keys_fields);
#undef RECORD

typedef struct
{
	span_t id;
} other_id_t;

#define RECORD other_id_t
static const field_t other_id_fields[] = {FIELD(id)};
static const schema_t other_id_schema = SCHEMA(other_id_fields);
#undef RECORD

/* Names a cell. Its key is
 * "<generation>:<what>:<service>:<identity>|<identity>". */
typedef struct
{
	const schema_t *schema;
	span_t what;
	const service_t *service;
	span_t first, second;
} cell_t;

#define PROFILES(service, user) \
	((cell_t){&profiles_schema, S(":profile:"), service, user, NO_SPAN})
#define GROUP(group) \
	((cell_t){&group_schema, S(":group:"), MCPTT, group, NO_SPAN})
#define MEMBER(service, group, user) \
	((cell_t){&member_schema, S(":member:"), service, group, user})
#define MEMBERSHIP(service, group) \
	((cell_t){&membership_schema, S(":members:"), service, group, NO_SPAN})
#define OTHER_ID(service, user) \
	((cell_t){&other_id_schema, S(":other:"), service, user, NO_SPAN})
#define KEYS ((cell_t){&keys_schema, S(":keys:"), MCPTT, NO_SPAN, NO_SPAN})
#define CONFIG(service) \
	((cell_t){&config_schema, S(":service:"), service, NO_SPAN, NO_SPAN})

static const document_kind_t *further_kinds;
static const group_source_t *data_groups;
static document_observer_f *observer;

void documents_observe(document_observer_f *given)
{
	observer = given;
}

static void observe(
		ctx_t *ctx, uint64_t generation, report_t *report, const xml_t *node)
{
	if(observer && !report->error.len)
		observer(ctx, generation, report, (xml_t *)node);
}

void documents_add_kind(document_kind_t *kind)
{
	kind->next = further_kinds;
	further_kinds = kind;
}

void documents_add_data_groups(const group_source_t *source)
{
	data_groups = source;
}

static span_t key_of(ctx_t *ctx, uint64_t generation, cell_t cell)
{
	return CAT(ctx->arena, text_number(ctx->arena, generation), cell.what,
			cell.service->name, S(":"), uri_key(ctx->arena, cell.first),
			cell.second.len ? S("|") : NO_SPAN,
			uri_key(ctx->arena, cell.second));
}

static void *get_from(ctx_t *ctx, uint64_t generation, cell_t cell)
{
	return record_at(
			ctx, TABLE_DOCUMENTS, cell.schema, key_of(ctx, generation, cell));
}

static void *get(ctx_t *ctx, cell_t cell)
{
	return get_from(ctx, generation_hold(ctx), cell);
}

static void put(
		ctx_t *ctx, uint64_t generation, cell_t cell, const void *record)
{
	span_t key = key_of(ctx, generation, cell);
	span_t value = codec_write(ctx->arena, cell.schema, record);

	if(!ctx_failed(ctx) && !port_cell_put(TABLE_DOCUMENTS, key, value))
		ctx->arena->failed = true;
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
	const other_id_t *other = get(ctx, OTHER_ID(service, user));

	return other ? other->id : NO_SPAN;
}

const group_t *group_get(ctx_t *ctx, span_t group)
{
	return get(ctx, GROUP(group));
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
	const token_keys_t *keys = get(ctx, KEYS);

	return keys ? keys->pem : NO_SPAN;
}

void documents_add_keys(ctx_t *ctx, uint64_t generation, span_t keys)
{
	if(keys.len)
		put(ctx, generation, KEYS, &(token_keys_t){keys});
}

static void report_twice(
		report_t *report, const xml_t *node, span_t what, span_t name)
{
	report_error(report, node->line,
			CAT(report->arena, S("another document already defines "), what,
					name));
}

static void add_profile(ctx_t *ctx, uint64_t generation, report_t *report,
		const service_t *service, const xml_t *root)
{
	profile_t profile = profile_read(report, service, root);
	profiles_t *known =
			get_from(ctx, generation, PROFILES(service, profile.id));
	profiles_t all = known ? *known : (profiles_t){0};

	for(size_t i = 0; i < all.count; i++)
		if(all.profile[i].index == profile.index)
			report_twice(report, root, S("this profile index of "), profile.id);
	if(PUSH(ctx->arena, all.profile, all.count))
		all.profile[all.count - 1] = profile;
	put(ctx, generation, PROFILES(service, profile.id), &all);
}

static void add_members(ctx_t *ctx, uint64_t generation, report_t *report,
		const service_t *service, const group_document_t *document, int line)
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
		if(get_from(ctx, generation, MEMBER(service, group, id))) {
			report_warning(report, line,
					CAT(ctx->arena, id,
							S(" is listed twice; the first entry counts")));
			continue;
		}
		put(ctx, generation, MEMBER(service, group, id), member);
		if(other.len && !span_eq(id, other))
			put(ctx, generation, OTHER_ID(service, id), &(other_id_t){other});
		uri_list_add(&members, id);
		if(member->required)
			uri_list_add(&required, id);
		if(member->must_be_affiliated)
			uri_list_add(&affiliated, id);
	}
	if(members.len)
		put(ctx, generation, MEMBERSHIP(service, group),
				&(membership_t){buf_span(&members), buf_span(&required),
						buf_span(&affiliated)});
}

static void add_group(
		ctx_t *ctx, uint64_t generation, report_t *report, const xml_t *node)
{
	group_document_t document = group_read(report, node);

	if(get_from(ctx, generation, GROUP(document.group.id)))
		report_twice(report, node, S("the group "), document.group.id);
	if(report->error.len)
		return;
	put(ctx, generation, GROUP(document.group.id), &document.group);
	add_members(ctx, generation, report, MCPTT, &document, node->line);
	add_members(ctx, generation, report, MCDATA, &document, node->line);
}

static void add_config(
		ctx_t *ctx, uint64_t generation, report_t *report, const xml_t *root)
{
	const service_t *service = service_config_service(root);
	service_config_t config = service_config_read(report, root);

	if(get_from(ctx, generation, CONFIG(service)))
		report_twice(report, root, S("the service configuration of "),
				service->name);
	put(ctx, generation, CONFIG(service), &config);
}

static cell_t users_cell(const document_kind_t *kind, span_t user)
{
	return (cell_t){kind->schema, kind->cell, MCPTT, user, NO_SPAN};
}

const void *document_get(ctx_t *ctx, const document_kind_t *kind, span_t user)
{
	return get(ctx, users_cell(kind, user));
}

void document_put(ctx_t *ctx, uint64_t generation, report_t *report,
		const xml_t *root, const document_kind_t *kind, span_t user,
		const void *record)
{
	if(get_from(ctx, generation, users_cell(kind, user)))
		report_twice(report, root, kind->described, user);
	put(ctx, generation, users_cell(kind, user), record);
}

void documents_add(ctx_t *ctx, uint64_t generation, report_t *report,
		const xml_t *root, loaded_t *loaded)
{
	const document_kind_t *further = further_kinds;

	while(further && !xml_is(root, further->root))
		further = further->next;
	if(xml_is(root, S("mcptt-user-profile"))
			|| xml_is(root, S("mcdata-user-profile"))) {
		add_profile(ctx, generation, report,
				span_starts(root->name, MCPTT->name) ? MCPTT : MCDATA, root);
		observe(ctx, generation, report, root);
		loaded->profiles++;
	} else if(xml_is(root, S("group"))) {
		if(!xml_find(root, S("list-service")))
			report_error(
					report, root->line, S("the group has no <list-service>"));
		XML_EACH(node, root, S("list-service")) {
			add_group(ctx, generation, report, node);
			observe(ctx, generation, report, node);
			loaded->groups++;
		}
	} else if(xml_is(root, S("service-configuration-info"))
			  && !span_find(root->namespace, S("mcvideo"))) {
		add_config(ctx, generation, report, root);
		observe(ctx, generation, report, root);
		loaded->configurations++;
	} else if(further) {
		further->add(ctx, generation, report, root);
		loaded->configurations++;
	} else {
		report_warning(report, root->line,
				CAT(ctx->arena, S("skipped: <"), root->name, S("> in \""),
						root->namespace,
						S("\" is not a user profile, group or service "
						  "configuration")));
	}
}
