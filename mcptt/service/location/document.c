/* Compiles location configuration documents, and looks them up. */
#include "mcptt/service/location/document.h"

location_config_t location_config_read(report_t *report, const xml_t *root)
{
	span_t id = xml_attribute(root, S("XUI-URI"));
	ruleset_t ruleset =
			ruleset_read(report, root, 1ULL << MAY_SUBSCRIBE_TO_LOCATION);
	location_config_t found = {0};

	if(!id.len) {
		report_warning(report, root->line,
				S("skipped: the location configuration has no XUI-URI"));
		return found;
	}
	found.id = document_uri(report, root, id);
	report_reference(report, root, REFERS_TO_USER, found.id);
	found.may_subscribe = rights_have(
			ruleset_rights(report->arena, &ruleset, found.id, false),
			MAY_SUBSCRIBE_TO_LOCATION);
	/* This element can only restrict, so we honour it wherever it stands. */
	for(const xml_t *node = root; node; node = xml_walk(root, node))
		if(xml_is(node, S("allow-to-share-location-information")))
			found.withheld |= !document_boolean(report, node, false);
	return found;
}

static void add(
		ctx_t *ctx, uint64_t generation, report_t *report, const xml_t *root)
{
	location_config_t found = location_config_read(report, root);

	if(found.id.len)
		document_put(ctx, generation, report, root, &location_documents,
				found.id, &found);
}

#define RECORD location_config_t
static const field_t fields[] = {FIELD(may_subscribe), FIELD(withheld)};
static const schema_t schema = SCHEMA(fields);

static const vocabulary_t vocabulary = {
		.described = SPAN_INIT("a location configuration"),
		.terms = TERMS(LEAF("XUI-URI", TERM_ATTRIBUTE | TERM_RESTRICTS),
				RULESET_TERM,
				LEAF("allow-to-share-location-information",
						TERM_RESTRICTS | TERM_ANYWHERE | TERM_MANY)),
		.unused = "mc-service-id default-location-config-URI "
				  "allow-request-location-of-users "
				  "allow-request-location-of-groups "
				  "allow-change-location-configuration-of-users" RULESET_UNUSED,
		.restricts = true,
};

document_kind_t location_documents = {
		.root = SPAN_INIT("location-user-configuration-data"),
		.cell = SPAN_INIT(":location:"),
		.described = SPAN_INIT("the location configuration of "),
		.schema = &schema,
		.vocabulary = &vocabulary,
		.add = add,
};

location_config_t location_config_get(ctx_t *ctx, span_t user)
{
	const location_config_t *found =
			document_get(ctx, &location_documents, user);

	return found ? *found : (location_config_t){0};
}
