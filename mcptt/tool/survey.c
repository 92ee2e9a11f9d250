/* Walks a folder, and sorts its documents into those of an import and all
 * others. It compiles none, so its memory grows only by a path for each file. */
#include "mcptt/tool/survey.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mcptt/store/documents.h"
#include "mcptt/tool/identity.h"
#include "mcptt/tool/seal.h"

typedef struct
{
	survey_t *survey;
	const folder_t *folder;
	map_t domains; /* how many sealed profiles each has */
	size_t most;
	span_t *groups;
} walk_t;

/* SUBJECTS for any other kind of document. */
static subject_t subject_of(const xml_t *root)
{
	if(xml_is(root, S("mcptt-user-profile")))
		return SUBJECT_PROFILE;
	if(xml_is(root, S("mcdata-user-profile")))
		return SUBJECT_DATA_PROFILE;
	return xml_is(root, S("group")) ? SUBJECT_GROUP : SUBJECTS;
}

span_t subject_id(report_t *report, const xml_t *node)
{
	const xml_t *id = xml_find(node, subject_of(node) == SUBJECT_PROFILE
											 ? S("Common/MCPTTUserID")
											 : S("Common/MCDataUserID"));
	span_t attribute = xml_attribute(
			node, xml_is(node, S("list-service")) ? S("uri") : S("XUI-URI"));

	return uri_key(
			report->arena, id ? document_identity(report, id)
							  : document_as_uri(report->arena, attribute));
}

sealed_t *survey_sealed(const survey_t *survey, span_t path)
{
	size_t place = map_get(&survey->sealed_paths, path);

	return place ? survey->sealed[place - 1] : NULL;
}

definition_t *survey_definition(
		const survey_t *survey, subject_t subject, span_t id)
{
	size_t place = map_get(&survey->defined_ids[subject], id);

	return place ? &survey->definitions[place - 1] : NULL;
}

static void pack(span_t digest, uint64_t packed[2])
{
	packed[0] = packed[1] = 0;
	for(size_t i = 0; i < digest.len; i++)
		packed[i % 2] = packed[i % 2] << 4 | (uint64_t)hex_value(digest.s[i]);
}

bool sealed_has_digest(const sealed_t *sealed, span_t digest)
{
	uint64_t packed[2];

	pack(digest, packed);
	return !memcmp(packed, sealed->digest, sizeof(packed));
}

/* A profile's file is named for its user. */
static void count_domain(walk_t *walk, arena_t *scratch, span_t path)
{
	span_t *leader = &walk->survey->hints.earlier_domain;
	span_t domain = text_unescape(scratch,
			identity_domain((span_t){path.s, path.len - strlen(".xml")}));
	size_t *count;

	if(!span_starts(path, S("users/")) || !identity_is_domain(scratch, domain))
		return;
	count = map_at(&walk->domains, map_get(&walk->domains, domain)
										   ? domain
										   : CAT(walk->survey->arena, domain));
	if(!count || ++*count < walk->most
			|| (*count == walk->most && span_order(domain, *leader) > 0))
		return;
	walk->most = *count;
	if(!span_eq(domain, *leader))
		*leader = CAT(walk->survey->arena, domain);
}

static void add_sealed(survey_t *survey, span_t path, span_t digest)
{
	sealed_t *sealed = NEW(survey->arena, sealed_t);
	size_t *place;

	if(!sealed
			|| !PUSH_POINTER(
					survey->arena, survey->sealed, survey->sealed_count))
		return;
	survey->sealed[survey->sealed_count - 1] = sealed;
	sealed->path = CAT(survey->arena, path);
	pack(digest, sealed->digest);
	place = map_at(&survey->sealed_paths, sealed->path);
	if(place)
		*place = survey->sealed_count;
}

static definition_t *define(survey_t *survey, definition_t file, span_t id)
{
	definition_t *definition;
	size_t *place;

	if(!id.len)
		return NULL;
	definition =
			PUSH(survey->arena, survey->definitions, survey->definition_count);
	if(!definition)
		return NULL;
	*definition = file;
	definition->id = CAT(survey->arena, id);
	place = map_at(&survey->defined_ids[file.subject], definition->id);
	if(place && !*place)
		*place = survey->definition_count;
	return definition;
}

static void define_group(
		walk_t *walk, report_t *report, definition_t file, const xml_t *node)
{
	survey_t *survey = walk->survey;
	definition_t *group = define(survey, file, subject_id(report, node));

	if(!group || !PUSH(survey->arena, walk->groups, survey->hints.group_count))
		return;
	walk->groups[survey->hints.group_count - 1] = group->id;
	XML_EACH(list, node, S("list"))
		XML_EACH(entry, list, S("entry"))
			map_add(&group->members,
					CAT(survey->arena,
							uri_key(report->arena,
									document_identity(report, entry))));
}

static void add_other(walk_t *walk, arena_t *scratch, span_t path, span_t bytes)
{
	survey_t *survey = walk->survey;
	xml_fault_t fault;
	const xml_t *root = xml_read(scratch, bytes, NO_SPAN, &fault);
	span_t domain = xml_attribute(
			xml_find(root, S("service-configuration-params")), S("domain"));
	report_t report = {.arena = scratch, .file = path};
	definition_t file = {.path = CAT(survey->arena, path),
			.subject = subject_of(root),
			.is_edited = seal_is_present(bytes),
			.members = MAP(survey->arena)};

	if(!root)
		FILE_SAY(SAY_WARNING, walk->folder, path,
				S("a reload will fail on its line "),
				text_number(scratch, (uint64_t)fault.line), S(": "),
				fault.cause);
	else if(file.subject == SUBJECT_GROUP)
		XML_EACH(node, root, S("list-service"))
			define_group(walk, &report, file, node);
	else if(file.subject != SUBJECTS)
		define(survey, file, subject_id(&report, root));
	else if(identity_is_domain(scratch, domain)
			&& span_order(domain, survey->hints.configured_domain) > 0)
		survey->hints.configured_domain = CAT(survey->arena, domain);
}

/* An import writes no links, so a link is the operator's wherever it leads. */
static bool visit_file(
		walk_t *walk, arena_t *scratch, span_t path, bool is_link)
{
	span_t bytes, digest;

	if(!file_read(scratch, walk->folder, path, &bytes))
		return file_fail(walk->folder, path);
	digest = is_link ? NO_SPAN : seal_read(scratch, path, bytes);
	if(digest.len) {
		add_sealed(walk->survey, path, digest);
		count_domain(walk, scratch, path);
	} else {
		add_other(walk, scratch, path, bytes);
	}
	return true;
}

static bool visit_folder(walk_t *walk, span_t path, int depth);

static bool visit(walk_t *walk, arena_t *scratch, span_t path, int depth)
{
	int top = walk->folder->descriptor;
	struct stat status;
	bool is_link;

	if(fstatat(top, path.s, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return errno == ENOENT || file_fail(walk->folder, path);
	is_link = S_ISLNK(status.st_mode);
	if((!is_link || !fstatat(top, path.s, &status, 0))
			&& S_ISDIR(status.st_mode))
		return visit_folder(walk, path, depth + 1);
	return !span_ends(path, S(".xml"))
		   || visit_file(walk, scratch, path, is_link);
}

static bool visit_folder(walk_t *walk, span_t path, int depth)
{
	int descriptor = openat(walk->folder->descriptor, path.len ? path.s : ".",
			O_RDONLY | O_CLOEXEC | O_DIRECTORY);
	DIR *entries = descriptor < 0 ? NULL : fdopendir(descriptor);
	bool sound = depth <= MAX_FOLDER_DEPTH;

	if(!entries) {
		file_fail(walk->folder, path);
		if(descriptor >= 0)
			close(descriptor);
		return false;
	}
	if(!sound)
		FILE_SAY(SAY_ERROR, walk->folder, path,
				S("folders are nested too deeply"));
	while(sound) {
		arena_t scratch = {0};
		const struct dirent *entry = (errno = 0, readdir(entries));

		if(!entry) {
			sound = !errno || file_fail(walk->folder, path);
			break;
		}
		if(entry->d_name[0] != '.')
			sound = visit(walk, &scratch,
					CAT(&scratch, path, path.len ? S("/") : NO_SPAN,
							span_of(entry->d_name)),
					depth);
		walk->survey->arena->failed |= scratch.failed;
		arena_free(&scratch);
	}
	closedir(entries);
	return sound;
}

bool survey_folder(survey_t *survey, arena_t *arena, const folder_t *folder)
{
	walk_t walk = {.survey = survey, .folder = folder, .domains = MAP(arena)};
	bool sound;

	*survey = (survey_t){.arena = arena, .sealed_paths = MAP(arena)};
	for(subject_t subject = 0; subject < SUBJECTS; subject++)
		survey->defined_ids[subject] = MAP(arena);
	sound = folder->descriptor < 0 || visit_folder(&walk, NO_SPAN, 0);
	survey->hints.groups = walk.groups;
	return sound && !arena->failed;
}
