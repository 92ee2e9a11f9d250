/* What a folder holds before an import: the files that an import wrote, and what
 * all other files define. */
#ifndef MCPTT_TOOL_SURVEY_H
#define MCPTT_TOOL_SURVEY_H

#include "mcptt/format/document.h"
#include "mcptt/tool/file.h"
#include "mcptt/tool/fleet.h"

typedef enum
{
	SUBJECT_PROFILE,
	SUBJECT_DATA_PROFILE,
	SUBJECT_GROUP,
	SUBJECTS
} subject_t;

/* A file whose seal is whole. */
typedef struct
{
	span_t path;
	uint64_t digest[2];
	bool is_wanted; /* for the import to set */
} sealed_t;

/* A profile or group in any other file. */
typedef struct
{
	span_t path, id;
	subject_t subject;
	bool is_edited; /* an import wrote it once */
	map_t members;	/* of a group, by uri_key */
	bool is_wanted;
} definition_t;

typedef struct
{
	arena_t *arena;
	sealed_t **sealed;
	size_t sealed_count;
	definition_t *definitions;
	size_t definition_count;
	fleet_hints_t hints;
	/* These give places in the arrays, from 1. */
	map_t sealed_paths, defined_ids[SUBJECTS];
} survey_t;

/* Visits the files that the loader would. Returns false, with an error, if one
 * cannot be read: it might define anything. */
bool survey_folder(survey_t *survey, arena_t *arena, const folder_t *folder);

/* Each returns NULL if there is none. */
sealed_t *survey_sealed(const survey_t *survey, span_t path);
definition_t *survey_definition(
		const survey_t *survey, subject_t subject, span_t id);

/* Whether the file has the seal with that digest. */
bool sealed_has_digest(const sealed_t *sealed, span_t digest);

/* The ID of a profile's user, or of a list-service, in the form of uri_key. */
span_t subject_id(report_t *report, const xml_t *node);

#endif
