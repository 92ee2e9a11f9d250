/* An XML document, as each kind of body and of operator's document. */
#include "test/fuzz/fuzz.h"

#include "mcptt/base/uri.h"
#include "mcptt/format/conference.h"
#include "mcptt/service/merge/body_floor_request.h"
#include "mcptt/format/group.h"
#include "mcptt/format/info.h"
#include "mcptt/service/location/document.h"
#include "mcptt/service/location/body_info.h"
#include "mcptt/service/location/body_pidf.h"
#include "mcptt/service/user/body_presence.h"
#include "mcptt/format/profile.h"
#include "mcptt/format/resource_list.h"
#include "mcptt/format/service_config.h"
#include "mcptt/service/user/body_settings.h"

static xml_fault_t fault;

/* The next server must read what we did, and the caller that we name. */
static void pass_info_on(arena_t *arena, const service_t *service, part_t part)
{
	info_t info, again;

	if(!info_read(arena, service, &part, &info, &fault) || info.encrypted)
		return;
	info_set(arena, &info, INFO_CALLING_USER, S("sip:a&b@x"));
	part.content = info_write(arena, &info);
	/* Our own elements may be one level too many. */
	if(!info_read(arena, service, &part, &again, &fault)) {
		REQUIRE(span_find(span_of(fault.summary), S("deep")));
		return;
	}
	REQUIRE(span_eq(info_get(&again, INFO_CALLING_USER), S("sip:a&b@x")));
	for(info_field_t field = 0; field < INFO_FIELDS; field++)
		REQUIRE(info_is_true(&info, field) == info_is_true(&again, field));
	REQUIRE(span_eq(info_get(&info, INFO_REQUEST_URI),
			info_get(&again, INFO_REQUEST_URI)));
}

/* No entry that was taken out may come back. */
static void filter_list(arena_t *arena, part_t part)
{
	resource_list_t list = {0}, again = {0};

	if(!resource_list_read(arena, &part, &list, &fault) || list.count < 2)
		return;
	for(size_t i = 1; i < list.count; i++)
		list.entries[i].unwanted = true;
	resource_list_filter(arena, &list);
	REQUIRE(resource_list_read(
			arena, &(part_t){.content = part.replacement}, &again, &fault));
	REQUIRE(again.count == 1 && span_eq(again.entries->uri, list.entries->uri));
}

static void read_bodies(arena_t *arena, const part_t *part)
{
	presence_t presence;
	settings_t settings;
	conference_t conference;
	location_info_t location;
	located_t located;
	speaker_t speaker;

	if(presence_read(arena, part, &presence, &fault))
		for(size_t i = 0; i < presence.count; i++)
			TOUCH(presence.tuples[i].id, presence.tuples[i].groups,
					presence.tuples[i].clients);
	if(settings_read(arena, part, S("client"), &settings, &fault))
		TOUCH(settings.answer_mode);
	if(conference_read(arena, part, &conference, &fault))
		for(size_t i = 0; i < conference.count; i++)
			TOUCH(conference.entity, conference.users[i].entity,
					endpoint_name(conference.users[i].status));
	if(location_info_read(arena, part, &location, &fault))
		TOUCH(location_pidf_write(
				arena, location.reporter, &location.position, NO_SPAN));
	if(location_pidf_read(arena, part, &located, &fault))
		TOUCH(location_pidf_write(
				arena, located.user, &located.position, located.note));
	if(speaker_read(arena, part, &speaker, &fault))
		TOUCH(speaker_write(arena, &speaker));
}

static void read_documents(arena_t *arena, const xml_t *root)
{
	report_t report = {.arena = arena, .file = S("f")};
	profile_t profile = profile_read(&report, MCPTT, root);

	REQUIRE(report.error.len || uri_is_valid(profile.id));
	TOUCH(profile_read(&report, MCDATA, root).callees,
			service_config_read(&report, root).normal_priority,
			location_config_read(&report, root).id);
	XML_EACH(node, root, S("list-service"))
		TOUCH(group_read(&report, node).group.constituents);
	TOUCH(report.error);
}

/* Mending loses no element, and leaves a tree that the readers can take. */
static void mend_documents(arena_t *arena, span_t input)
{
	static const vocabulary_t *const all[] = {&profile_vocabulary,
			&group_vocabulary, &service_config_vocabulary, NULL};

	for(size_t i = 0; all[i]; i++) {
		report_t report = {.arena = arena, .file = S("f")};
		xml_t *root = xml_read(arena, input, NO_SPAN, &fault);
		long lost = 0;

		for(const xml_t *node = root; node; node = xml_walk(root, node))
			lost++;
		if(!root || !vocabulary_check(&report, root, all[i], all))
			continue;
		for(const xml_t *node = root; node; node = xml_walk(root, node))
			lost--;
		REQUIRE(lost <= 0 && report.warnings && !report.errors);
		TOUCH(profile_read(&report, MCPTT, root).callees,
				service_config_read(&report, root).normal_priority);
		XML_EACH(node, root, S("list-service"))
			TOUCH(group_read(&report, node).group.constituents);
	}
}

void fuzz(arena_t *arena, span_t input)
{
	const part_t part = {.content = input};
	const xml_t *root = xml_read(arena, input, NO_SPAN, &fault);
	span_t written;

	if(!root) {
		REQUIRE(fault.line > 0 && fault.cause.len);
		return;
	}
	written = xml_write(arena, root);
	REQUIRE(!span_find(written, S("\n--")));
	REQUIRE(xml_read(arena, written, NO_SPAN, &fault));
	read_documents(arena, root);
	mend_documents(arena, input);
	read_bodies(arena, &part);
	pass_info_on(arena, MCPTT, part);
	pass_info_on(arena, MCDATA, part);
	filter_list(arena, part);
}
