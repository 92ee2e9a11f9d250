/* Keeps and finds the configurations of UEs (TS 24.484 7.2, 8.2 and 9.2) and of
 * the services (8.4 and 10.4).
 *
 * A UE gets the document that names it; else the master, which names no UE; else
 * the default. The copy that it gets names that UE alone. */
#include "mcptt/service/xcap/internal.h"

typedef struct
{
	span_t tag;
	span_t origin; /* file and line, for the warning of a duplicate */
} choice_t;

#define RECORD choice_t
static const field_t choice_fields[] = {FIELD(tag), FIELD(origin)};
static const schema_t choice_schema = SCHEMA(choice_fields);
#undef RECORD

/* The device is empty for a master, and for a service configuration. */
static span_t choice_name(arena_t *arena, const usage_t *usage, span_t device)
{
	buf_t name = BUF(arena);

	BUF_ADD(&name, usage->auid, S(":"));
	for(size_t i = 0; i < device.len; i++)
		buf_char(&name, lower(device.s[i]));
	return buf_span(&name);
}

static span_t frame_name(arena_t *arena, span_t tag)
{
	return CAT(arena, S("configuration:"), tag);
}

static span_t keep_frame(ctx_t *ctx, span_t frame)
{
	span_t tag = digest_of(ctx->arena, frame);

	texts_put(ctx, frame_name(ctx->arena, tag), frame);
	return tag;
}

/* A duplicate is no error, as a folder that has one loaded before we read these
 * documents. */
static void choose(ctx_t *ctx, report_t *report, const xml_t *root,
		const usage_t *usage, span_t device, span_t tag)
{
	span_t name = choice_name(ctx->arena, usage, device);
	span_t origin = CAT(ctx->arena, report->file, S(":"),
			text_number(ctx->arena, (uint64_t)root->line));
	const choice_t *first = kept_get(ctx, name, &choice_schema);

	if(!first)
		kept_put(ctx, name, &choice_schema, &(choice_t){tag, origin});
	else if(!span_eq(first->origin, origin))
		report_warning(report, root->line,
				CAT(ctx->arena, S("another document, "), first->origin,
						S(", is already the <"), usage->root, S("> of "),
						span_or(device, S("every UE")),
						S("; that one counts")));
}

void service_config_keep(
		ctx_t *ctx, report_t *report, const compiled_t *compiled)
{
	choose(ctx, report, compiled->node,
			usage_of(DOCUMENT_SERVICE, compiled->service), NO_SPAN,
			keep_frame(ctx, text_to_serve(report, compiled->node)));
}

typedef struct
{
	keys_t devices;
	size_t named; /* those too that we cannot match */
} audience_t;

static void add_device(
		report_t *report, audience_t *audience, const xml_t *node, span_t text)
{
	span_t device = device_in(text);

	if(!text.len)
		return;
	audience->named++;
	if(!device.len)
		report_warning(report, node->line,
				CAT(report->arena, S("\""), text,
						S("\" is not a UE ID, so no UE gets this document by "
						  "it")));
	else if(PUSH(report->arena, audience->devices.items,
					audience->devices.count))
		audience->devices.items[audience->devices.count - 1] = device;
}

static span_t id_element(arena_t *arena, const usage_t *usage)
{
	return CAT(arena, usage->service->name, S("-UE-id"));
}

static audience_t read_audience(
		report_t *report, const xml_t *root, const usage_t *usage)
{
	audience_t audience = {0};

	add_device(
			report, &audience, root, xml_attribute(root, S("Instance-ID-URN")));
	XML_EACH(ids, root, id_element(report->arena, usage))
		XML_EACH(id, ids, NO_SPAN) {
			if(xml_is(id, S("Instance-ID-URN"))) {
				add_device(report, &audience, id, xml_text(id));
				continue;
			}
			audience.named++;
			report_warning(report, id->line,
					CAT(report->arena, S("no UE gets this document by <"),
							id->name,
							S(">: name each in an <Instance-ID-URN>")));
		}
	return audience;
}

static bool is_named(const xml_t *node, void *name)
{
	return xml_is(node, *(span_t *)name);
}

span_t frame_for_any_device(arena_t *arena, const usage_t *usage, xml_t *root)
{
	span_t name = id_element(arena, usage);
	xml_t head = {.prefix = root->prefix};
	xml_t *id = xml_add(arena, &head, name, NO_SPAN);

	xml_prune(root, is_named, &name);
	frame_add_gap(arena, xml_add(arena, id, S("Instance-ID-URN"), NO_SPAN),
			GAP_FIRST);
	if(id) {
		id->next = root->first;
		root->first = id;
	}
	return xml_write(arena, root);
}

static void add(
		ctx_t *ctx, uint64_t generation, report_t *report, const xml_t *root)
{
	const usage_t *usage = usages;
	audience_t audience;
	xml_t copy = *root;
	span_t tag;

	(void)generation;
	while(!xml_is(root, usage->root))
		usage++;
	audience = read_audience(report, root, usage);
	tag = keep_frame(ctx, audience.named == 1 ? text_to_serve(report, root)
											  : frame_for_any_device(ctx->arena,
													  usage, &copy));
	if(!audience.named)
		choose(ctx, report, root, usage, NO_SPAN, tag);
	for(size_t i = 0; i < audience.devices.count; i++)
		choose(ctx, report, root, usage, audience.devices.items[i], tag);
}

document_kind_t initial_configurations = {
		.root = SPAN_INIT("mcptt-UE-initial-configuration"),
		.vocabulary = &initial_vocabulary,
		.add = add};
document_kind_t mcptt_ue_configurations = {
		.root = SPAN_INIT("mcptt-UE-configuration"),
		.vocabulary = &mcptt_ue_vocabulary,
		.add = add};
document_kind_t mcdata_ue_configurations = {
		.root = SPAN_INIT("mcdata-UE-configuration"),
		.vocabulary = &mcdata_ue_vocabulary,
		.add = add};

static const choice_t *choice_for(
		ctx_t *ctx, const usage_t *usage, span_t device)
{
	return kept_get(
			ctx, choice_name(ctx->arena, usage, device), &choice_schema);
}

document_t configuration_find(const query_t *query, span_t device)
{
	ctx_t *ctx = query->ctx;
	const usage_t *usage = query->path.usage;
	const choice_t *choice = device.len ? choice_for(ctx, usage, device) : NULL;
	document_t document = default_of(usage);

	if(!choice)
		choice = choice_for(ctx, usage, NO_SPAN);
	if(choice)
		document.tag = choice->tag;
	if(query->tag_only)
		return found(document.tag, NO_SPAN);
	if(choice)
		document.text = texts_get(ctx, frame_name(ctx->arena, choice->tag));
	return found(
			document.tag, frame_fill(ctx->arena, document.text,
								  xml_write_text(ctx->arena, device),
								  xml_write_text(ctx->arena, query->root)));
}
