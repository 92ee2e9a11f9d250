/* Decides for each document whether it is added, replaced, removed or left to the
 * operator. */
#include "mcptt/tool/plan.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "mcptt/store/documents.h"
#include "mcptt/tool/difference.h"
#include "mcptt/tool/identity.h"
#include "mcptt/tool/render.h"
#include "mcptt/tool/seal.h"

static const struct
{
	span_t place, noun;
} subjects[SUBJECTS] = {
		[SUBJECT_PROFILE] = {SPAN_INIT("users/"), SPAN_INIT("user ")},
		[SUBJECT_DATA_PROFILE] = {SPAN_INIT("mcdata-users/"),
				SPAN_INIT("MCData profile of ")},
		[SUBJECT_GROUP] = {SPAN_INIT("groups/"), SPAN_INIT("group ")},
};

typedef enum
{
	SAME,
	KEPT,
	ADDED,
	CHANGED,
	REMOVED
} outcome_t;

/* One document that the sheets ask for. */
typedef struct
{
	arena_t arena[1];
	subject_t subject;
	span_t id, path;
	buf_t content;
} wanted_t;

static span_t path_of(arena_t *arena, subject_t subject, span_t id)
{
	return CAT(arena, subjects[subject].place, identity_file_name(arena, id));
}

static void want(wanted_t *wanted, subject_t subject, span_t id)
{
	*wanted = (wanted_t){.subject = subject, .id = id};
	wanted->path = path_of(wanted->arena, subject, id);
	wanted->content = BUF(wanted->arena);
}

static void end_arena(plan_t *plan, arena_t *arena)
{
	plan->report->arena->failed |= arena->failed;
	plan->has_failed |= plan->report->arena->failed;
	arena_free(arena);
}

static void tell(plan_t *plan, outcome_t outcome, subject_t subject, span_t id,
		span_t detail)
{
	static const span_t verbs[] = {[ADDED] = SPAN_INIT("added "),
			[CHANGED] = SPAN_INIT("changed "),
			[REMOVED] = SPAN_INIT("removed ")};

	plan->added += outcome == ADDED;
	plan->changed += outcome == CHANGED;
	plan->removed += outcome == REMOVED;
	if(outcome >= ADDED)
		BUF_ADD(plan->report, verbs[outcome], subjects[subject].noun, id,
				detail.len ? S(": ") : NO_SPAN, detail, S("\n"));
}

static void stage(
		plan_t *plan, stage_action_t action, span_t path, span_t content)
{
	if(plan->staging && !plan->conflicts && !plan->has_failed)
		plan->has_failed = !staging_add(plan->staging, action, path, content);
}

static void refuse(plan_t *plan, const wanted_t *wanted, span_t cause)
{
	FILE_SAY(SAY_ERROR, plan->folder, wanted->path, S("cannot write the "),
			subjects[wanted->subject].noun, wanted->id, S(": "), cause);
	plan->conflicts++;
}

static void keep(plan_t *plan, definition_t *definition)
{
	definition->is_wanted = true;
	plan->kept++;
	FILE_SAY(SAY_WARNING, plan->folder, definition->path,
			definition->is_edited ? S("kept, as it was edited")
								  : S("kept, as no import wrote it"),
			S("; the sheet does not change the "),
			subjects[definition->subject].noun, definition->id);
}

static outcome_t place(plan_t *plan, wanted_t *wanted)
{
	definition_t *definition =
			survey_definition(plan->survey, wanted->subject, wanted->id);
	sealed_t *sealed = survey_sealed(plan->survey, wanted->path);
	span_t digest = seal_add(&wanted->content, wanted->path);
	struct stat status;

	if(wanted->arena->failed)
		return SAME;
	if(definition) {
		keep(plan, definition);
		return KEPT;
	}
	if(wanted->content.len > MAX_FILE_SIZE)
		refuse(plan, wanted, S("the server loads no file larger than 64 MB"));
	if(sealed) {
		sealed->is_wanted = true;
		if(sealed_has_digest(sealed, digest))
			return SAME;
	} else if(!fstatat(plan->folder->descriptor, wanted->path.s, &status,
					  AT_SYMLINK_NOFOLLOW)) {
		refuse(plan, wanted,
				S("no import wrote this file, or it was edited; rename or "
				  "remove it"));
	} else if(errno == ENOTDIR) {
		plan->has_failed =
				!file_fail(plan->folder, subjects[wanted->subject].place);
	}
	stage(plan, sealed ? STAGE_REPLACE : STAGE_ADD,
			sealed ? sealed->path : CAT(plan->survey->arena, wanted->path),
			buf_span(&wanted->content));
	return sealed ? CHANGED : ADDED;
}

static void plan_user(plan_t *plan, const fleet_user_t *user)
{
	wanted_t voice, data;
	outcome_t outcome, data_outcome;
	span_t old;

	want(&voice, SUBJECT_PROFILE, user->id);
	render_profile(&voice.content, user);
	outcome = place(plan, &voice);
	tell(plan, outcome, SUBJECT_PROFILE, user->id,
			outcome == CHANGED
							&& file_read(
									voice.arena, plan->folder, voice.path, &old)
					? difference_of_user(voice.arena, old, user)
					: NO_SPAN);
	end_arena(plan, voice.arena);
	want(&data, SUBJECT_DATA_PROFILE, user->id);
	render_data_profile(&data.content, user);
	data_outcome = place(plan, &data);
	if(outcome < ADDED)
		tell(plan, data_outcome, SUBJECT_DATA_PROFILE, user->id, NO_SPAN);
	end_arena(plan, data.arena);
}

/* The sheet cannot change who is in a group that the operator keeps. */
static void compare_members(plan_t *plan, const fleet_group_t *group)
{
	const definition_t *kept =
			survey_definition(plan->survey, SUBJECT_GROUP, group->id);

	for(size_t i = 0; i < group->member_count; i++)
		if(!map_get(&kept->members, group->members[i]->id))
			FILE_SAY(SAY_WARNING, plan->folder, kept->path,
					group->members[i]->id, S(" is not in "), group->id,
					S(" until you add it to this file"));
}

static void plan_group(plan_t *plan, const fleet_group_t *group)
{
	wanted_t wanted;
	outcome_t outcome;

	want(&wanted, SUBJECT_GROUP, group->id);
	render_group(&wanted.content, group);
	outcome = place(plan, &wanted);
	if(outcome == KEPT)
		compare_members(plan, group);
	tell(plan, outcome, SUBJECT_GROUP, group->id,
			CAT(wanted.arena, text_number(wanted.arena, group->member_count),
					group->member_count == 1 ? S(" member") : S(" members"),
					group->is_chat ? S(", chat") : NO_SPAN));
	end_arena(plan, wanted.arena);
}

/* Whether the user's MCPTT profile goes too, and so speaks for both. */
static bool goes_with_user(const plan_t *plan, arena_t *arena, span_t id)
{
	const sealed_t *voice =
			survey_sealed(plan->survey, path_of(arena, SUBJECT_PROFILE, id));

	return voice && !voice->is_wanted
		   && !survey_definition(plan->survey, SUBJECT_PROFILE, id);
}

static void plan_removal(plan_t *plan, span_t path)
{
	arena_t arena = {0};
	subject_t subject = 0;
	span_t old = NO_SPAN, id;
	const definition_t *instead;

	while(subject < SUBJECT_GROUP
			&& !span_starts(path, subjects[subject].place))
		subject++;
	if(!file_read(&arena, plan->folder, path, &old))
		plan->has_failed = !file_fail(plan->folder, path);
	id = difference_old_id(&arena, subject, old);
	instead = survey_definition(plan->survey, subject, id);
	stage(plan, STAGE_REMOVE, path, NO_SPAN);
	if(instead)
		tell(plan, CHANGED, subject, id, S("now as in the file that is kept"));
	else if(subject != SUBJECT_DATA_PROFILE
			|| !goes_with_user(plan, &arena, id))
		tell(plan, REMOVED, subject, id, NO_SPAN);
	end_arena(plan, &arena);
}

static void plan_removals(plan_t *plan)
{
	survey_t *survey = plan->survey;
	span_t *paths = NULL;
	size_t count = 0;

	for(size_t i = 0; i < survey->sealed_count; i++)
		if(!survey->sealed[i]->is_wanted && PUSH(survey->arena, paths, count))
			paths[count - 1] = survey->sealed[i]->path;
	if(!paths)
		return;
	spans_sort(paths, count);
	for(size_t i = 0; i < count && !plan->has_failed; i++)
		plan_removal(plan, paths[i]);
}

/* Whoever takes a user out of the sheet expects that user to be gone. */
static void warn_of_leftovers(plan_t *plan)
{
	const survey_t *survey = plan->survey;

	for(size_t i = 0; i < survey->definition_count; i++) {
		const definition_t *each = &survey->definitions[i];

		if(!each->is_edited
				|| survey_definition(survey, each->subject, each->id)
						   ->is_wanted)
			continue;
		plan->kept++;
		FILE_SAY(SAY_WARNING, plan->folder, each->path,
				S("kept, as it was edited; the "), subjects[each->subject].noun,
				each->id, S(" is not in the sheet, but stays in force"));
	}
}

static void put_total(buf_t *out, size_t count, span_t words)
{
	buf_number(out, count);
	buf_put(out, words);
}

bool plan_make(plan_t *plan, const fleet_t *fleet)
{
	buf_t *out = plan->report;

	for(size_t i = 0; i < fleet->user_count && !plan->has_failed; i++)
		plan_user(plan, &fleet->users[i]);
	for(size_t i = 0; i < fleet->group_count && !plan->has_failed; i++)
		plan_group(plan, fleet->groups[i]);
	if(plan->has_failed)
		return false;
	plan_removals(plan);
	warn_of_leftovers(plan);
	put_total(out, fleet->user_count,
			fleet->user_count == 1 ? S(" user and ") : S(" users and "));
	put_total(out, fleet->group_count,
			fleet->group_count == 1 ? S(" group: ") : S(" groups: "));
	put_total(out, plan->added, S(" added, "));
	put_total(out, plan->changed, S(" changed, "));
	put_total(out, plan->removed, S(" removed"));
	if(plan->kept) {
		buf_put(out, S("; "));
		put_total(out, plan->kept, S(" of your own kept"));
	}
	buf_char(out, '\n');
	return !plan->has_failed && !plan->conflicts && !out->arena->failed;
}
