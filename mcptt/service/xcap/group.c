/* Keeps and finds the texts of groups (TS 24.481 7.2.12).
 *
 * The owner, and a member with the right to the member list, get the whole
 * document. Any other member gets a copy whose list has only that member's entry,
 * and whose rules name no other user. */
#include "mcptt/service/xcap/internal.h"

/* Parts a member's entry from its rules. XML forbids this byte. */
#define SEPARATOR '\2'

typedef struct
{
	span_t tag, owner;
} heading_t;

#define RECORD heading_t
static const field_t heading_fields[] = {FIELD(tag), FIELD(owner)};
static const schema_t heading_schema = SCHEMA(heading_fields);
#undef RECORD

typedef struct
{
	struct
	{
		xml_t *node;
	} * items;
	size_t count;
} nodes_t;

#define PART_NAME(ctx, part, group) \
	CAT((ctx)->arena, S("group" part ":"), uri_key((ctx)->arena, group))

/* A member's share is under its MCPTT ID, and also under an MCData ID that differs. */
static span_t share_name(
		ctx_t *ctx, span_t group, const service_t *service, span_t member)
{
	return CAT(ctx->arena, PART_NAME(ctx, "-share", group), S("|"),
			service->name, S(":"), uri_key(ctx->arena, member));
}

static void add_node(arena_t *arena, nodes_t *nodes, xml_t *node)
{
	if(PUSH(arena, nodes->items, nodes->count))
		nodes->items[nodes->count - 1].node = node;
}

/* Appends a copy that shares the node's children, or has none. */
static xml_t *add_copy(
		arena_t *arena, xml_t *parent, const xml_t *node, bool with_children)
{
	xml_t *copy = NEW(arena, xml_t);

	if(!copy)
		return NULL;
	*copy = *node;
	if(!with_children)
		copy->first = copy->last = NULL;
	if(parent)
		xml_append(parent, copy);
	return copy;
}

static bool applies_to(arena_t *arena, const xml_t *rule, span_t member)
{
	rule_t any = {.conditions = xml_find(rule, S("conditions")), .rights = 1};

	return member.len
		   && ruleset_rights(arena, &(ruleset_t){.rules = &any, .count = 1},
				   member, true);
}

/* Whether it is a <one> or an <except>, however it is spelt or placed. */
static bool names_user(const xml_t *node)
{
	return span_chr(xml_attribute(node, S("id")), ':');
}

/* Copies a ruleset, or a part of one. Of its rules only those stay that apply to
 * the member, who takes the place of all whom they name. */
static xml_t *add_narrowed(arena_t *arena, xml_t *parent, const xml_t *node,
		span_t id, span_t data_id)
{
	xml_t *copy;

	if(xml_is(node, S("rule")) && !applies_to(arena, node, id)) {
		if(span_eq(id, data_id) || !applies_to(arena, node, data_id))
			return NULL;
		id = data_id;
	}
	copy = add_copy(arena, parent, node, false);
	if(xml_is(node, S("identity"))) {
		xml_set(arena, xml_add(arena, copy, S("one"), NO_SPAN), S("id"), id);
		return copy;
	}
	for(const xml_t *child = node->first; child; child = child->next)
		if(!names_user(child))
			add_narrowed(arena, copy, child, id, data_id);
	return copy;
}

static span_t write_share(arena_t *arena, const xml_t *list, const xml_t *entry,
		nodes_t rules, span_t id, span_t data_id)
{
	xml_t *own = add_copy(arena, NULL, list, false);
	buf_t out = BUF(arena);

	add_copy(arena, own, entry, true);
	buf_put(&out, xml_write_element(arena, own));
	buf_char(&out, SEPARATOR);
	for(size_t i = 0; i < rules.count; i++)
		buf_put(&out, xml_write_element(arena,
							  add_narrowed(arena, NULL, rules.items[i].node, id,
									  data_id)));
	return buf_span(&out);
}

static void keep_share(ctx_t *ctx, report_t *report, span_t group,
		const xml_t *list, const xml_t *entry, nodes_t rules)
{
	span_t id = document_identity(report, entry), share;
	span_t data_id =
			document_identity(report, xml_find(entry, S("mcdata-mcdata-id")));
	const member_t *member = member_get(ctx, MCPTT, group, id);

	/* Of two entries for one member the first counts. */
	if(!member || rights_have(member->rights, MAY_GET_MEMBER_LIST)
			|| texts_get(ctx, share_name(ctx, group, MCPTT, id)).len)
		return;
	share = write_share(ctx->arena, list, entry, rules, id, data_id);
	texts_put(ctx, share_name(ctx, group, MCPTT, id), share);
	if(data_id.len && !uri_equal(ctx->arena, id, data_id))
		texts_put(ctx, share_name(ctx, group, MCDATA, data_id), share);
}

static nodes_t rulesets_that_name_users(arena_t *arena, const xml_t *service)
{
	nodes_t rules = {0};

	XML_EACH(ruleset, service, S("ruleset")) {
		const xml_t *node = ruleset;

		while(node && !names_user(node))
			node = xml_walk(ruleset, node);
		if(node)
			add_node(arena, &rules, ruleset);
	}
	return rules;
}

/* The first of the nodes becomes the gap, and the others go. */
static void make_gap(nodes_t nodes, gap_t gap)
{
	for(size_t i = 0; i < nodes.count; i++)
		frame_make_gap(nodes.items[i].node, i ? GAP_NONE : gap);
}

static span_t write_alone(arena_t *arena, const xml_t *service)
{
	const xml_t *root = service;

	while(root->parent)
		root = root->parent;
	return xml_write_around(arena, root, xml_write_element(arena, service));
}

static bool is_alone(const xml_t *service)
{
	return !service->parent->parent && service->parent->first == service
		   && !xml_next(service->parent, service, service->name);
}

void group_keep(ctx_t *ctx, report_t *report, const compiled_t *compiled)
{
	xml_t *service = compiled->node;
	span_t id = compiled->group->id;
	span_t whole = is_alone(service) ? text_to_serve(report, service->parent)
									 : write_alone(ctx->arena, service);
	nodes_t rules = rulesets_that_name_users(ctx->arena, service), lists = {0};
	buf_t all_rules = BUF(ctx->arena);

	kept_put(ctx, PART_NAME(ctx, "", id), &heading_schema,
			&(heading_t){digest_of(ctx->arena, whole),
					document_as_uri(ctx->arena,
							xml_text(xml_find(service, S("owner"))))});
	texts_put(ctx, PART_NAME(ctx, "-whole", id), whole);
	XML_EACH(list, service, S("list")) {
		add_node(ctx->arena, &lists, list);
		XML_EACH(entry, list, S("entry")) {
			ctx_t work = ctx_child(ctx);

			keep_share(&work, report, id, list, entry, rules);
			ctx->arena->failed |= ctx_failed(&work);
			ctx_end(&work);
		}
	}
	for(size_t i = 0; i < rules.count; i++)
		buf_put(&all_rules, xml_write_element(ctx->arena, rules.items[i].node));
	texts_put(ctx, PART_NAME(ctx, "-rules", id), buf_span(&all_rules));
	make_gap(lists, GAP_FIRST);
	make_gap(rules, GAP_SECOND);
	texts_put(ctx, PART_NAME(ctx, "-frame", id),
			write_alone(ctx->arena, service));
}

static span_t text_for(
		const query_t *query, const service_t *service, bool sees_members)
{
	ctx_t *ctx = query->ctx;
	span_t group = query->path.name, list = NO_SPAN, rules;
	span_t reader = query->reader.ids[service - services];

	if(sees_members && !query->without_members)
		return texts_get(ctx, PART_NAME(ctx, "-whole", group));
	if(sees_members) {
		rules = texts_get(ctx, PART_NAME(ctx, "-rules", group));
	} else {
		rules = texts_get(ctx, share_name(ctx, group, service, reader));
		if(!rules.len && service != MCPTT)
			rules = texts_get(ctx, share_name(ctx, group, MCPTT, reader));
		list = span_cut(&rules, SEPARATOR);
	}
	return frame_fill(ctx->arena,
			texts_get(ctx, PART_NAME(ctx, "-frame", group)),
			query->without_members ? NO_SPAN : list, rules);
}

/* Each copy has a tag of its own, so that no client takes one for another. */
static span_t tag_for(const query_t *query, span_t whole, span_t member)
{
	arena_t *arena = query->ctx->arena;

	if(!member.len && !query->without_members)
		return whole;
	return digest_of(
			arena, CAT(arena, whole, query->without_members ? S("-") : S("+"),
						   uri_key(arena, member)));
}

document_t group_find(const query_t *query, const service_t *service)
{
	ctx_t *ctx = query->ctx;
	span_t group = query->path.name;
	span_t reader = query->reader.ids[service - services];
	const heading_t *heading =
			kept_get(ctx, PART_NAME(ctx, "", group), &heading_schema);
	const member_t *member;
	bool is_owner, sees_members;

	if(!heading)
		return NOT_FOUND;
	member = member_get(ctx, service, group, reader);
	is_owner =
			heading->owner.len && uri_equal(ctx->arena, heading->owner, reader);
	if(!member && !is_owner)
		return FORBIDDEN("the reader is not a member of the group");
	sees_members = is_owner || rights_have(member->rights, MAY_GET_MEMBER_LIST);
	return found(tag_for(query, heading->tag, sees_members ? NO_SPAN : reader),
			query->tag_only ? NO_SPAN : text_for(query, service, sees_members));
}
