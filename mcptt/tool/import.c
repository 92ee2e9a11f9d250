/* Runs an import: reads the sheets, locks the folder, and has it surveyed, planned
 * and changed. */
#include "mcptt/tool/import.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mcptt/tool/plan.h"

typedef void sheet_reader_f(fleet_t *fleet, span_t file, span_t bytes);

static bool read_sheet(fleet_t *fleet, span_t path, sheet_reader_f *reader)
{
	bool is_input = span_eq(path, S("-"));
	int file = is_input ? STDIN_FILENO : open(path.s, O_RDONLY | O_CLOEXEC);
	arena_t arena = {0};
	span_t bytes = NO_SPAN;
	bool sound = (file >= 0 && file_read_all(&arena, file, &bytes))
				 || file_fail(NULL, path);

	if(sound)
		reader(fleet, is_input ? S("standard input") : path, bytes);
	if(file >= 0 && !is_input)
		close(file);
	arena_free(&arena);
	return sound;
}

static bool make_folders(arena_t *arena, span_t path)
{
	for(size_t end = 1; end <= path.len; end++)
		if((end == path.len || path.s[end] == '/')
				&& mkdir(CAT(arena, {path.s, end}).s, 0777) < 0
				&& errno != EEXIST)
			return false;
	return true;
}

/* A folder is made only for a sound sheet. Another import may have filled it by
 * the time that we have its lock. */
static bool prepare(const import_t *import, folder_t *folder, fleet_t *fleet,
		survey_t *survey)
{
	if((!folder_open(folder, !import->is_dry_run) && errno != ENOENT
			   && !file_fail(folder, NO_SPAN))
			|| !survey_folder(survey, fleet->arena, folder))
		return false;
	survey->hints.given_domain = import->domain;
	if(!fleet_build(fleet, &survey->hints))
		return false;
	if(folder->descriptor >= 0 || import->is_dry_run)
		return true;
	if(!make_folders(fleet->arena, folder->path) || !folder_open(folder, true))
		return file_fail(folder, NO_SPAN);
	return survey_folder(survey, fleet->arena, folder);
}

static void log_failure(const fleet_t *fleet, const staging_t *staging)
{
	size_t errors = fleet->user_sheet.errors + fleet->group_sheet.errors;

	if(fleet->arena->failed)
		port_log(SAY_ERROR, S("out of memory"));
	if(staging->is_mixed)
		port_log(SAY_ERROR, S("only some files were changed; import again "
							  "before you reload"));
	else if(errors > SHEET_MAX_ERRORS)
		port_log(SAY_NOTICE, S("there are more errors; nothing was written"));
	else
		port_log(SAY_NOTICE, S("nothing was written"));
}

bool import_run(const import_t *import, buf_t *report)
{
	folder_t folder = {.descriptor = -1, .path = import->folder};
	fleet_t fleet = {.arena = report->arena};
	staging_t staging = {.arena = report->arena, .folder = &folder};
	survey_t survey;
	plan_t plan = {.folder = &folder,
			.survey = &survey,
			.staging = import->is_dry_run ? NULL : &staging,
			.report = report};
	bool sound = read_sheet(&fleet, import->file, fleet_read_users)
				 && (!import->group_file.len
						 || read_sheet(
								 &fleet, import->group_file, fleet_read_groups))
				 && prepare(import, &folder, &fleet, &survey)
				 && plan_make(&plan, &fleet) && staging_commit(&staging);

	if(!sound)
		log_failure(&fleet, &staging);
	if(sound ? !import->is_dry_run : staging.is_open)
		staging_end(&staging);
	folder_close(&folder);
	return sound;
}
