/* Loading and looking up the operator's documents. They are compiled into small
 * cells, so a look-up costs the same however many there are. */
#ifndef MCPTT_STORE_DOCUMENTS_H
#define MCPTT_STORE_DOCUMENTS_H

#include "mcptt/format/group.h"
#include "mcptt/format/profile.h"
#include "mcptt/format/service_config.h"
#include "mcptt/store/codec.h"
#include "mcptt/store/index.h"

#define DEFAULT_PROFILE NO_LIMIT

/* The loader reads no larger document, and no deeper folder. */
#define MAX_FILE_SIZE (64 * 1024 * 1024)
#define MAX_FOLDER_DEPTH 16

/* Lists of identities, for one service. */
typedef struct
{
	span_t members;
	span_t required, must_be_affiliated; /* of those */
} membership_t;

/* The profile with that index, else the pre-selected one, else the first.
 * These three return NULL where there is none. */
const profile_t *profile_get(
		ctx_t *ctx, const service_t *service, span_t user, uint64_t index);
const group_t *group_get(ctx_t *ctx, span_t group);
const member_t *member_get(
		ctx_t *ctx, const service_t *service, span_t group, span_t user);

/* The IDs of all groups that have a document, in byte order. */
keys_t groups_get(ctx_t *ctx);

/* The group's display-name, or empty. */
span_t group_name_get(ctx_t *ctx, span_t group);

/* Whether the user has profiles, and each of them is disabled. */
bool profiles_are_disabled(ctx_t *ctx, const service_t *service, span_t user);

/* The user's ID in the other service, if a group's entry gives it two. */
span_t other_id_get(ctx_t *ctx, const service_t *service, span_t user);

/* Lists the members, so its cost grows with the group. */
membership_t membership_get(ctx_t *ctx, const service_t *service, span_t group);

service_config_t service_config_get(ctx_t *ctx, const service_t *service);
extern const schema_t floor_config_schema;

/* The keys that verify access tokens, as token_policy_t takes them. */
span_t token_keys_get(ctx_t *ctx);

typedef struct
{
	size_t profiles, groups, configurations;
	size_t warnings, errors, broken_files;
	span_t error; /* the first; empty if the load has succeeded */
	span_t first_errors[FIRST_FEW]; /* one for each broken file */
	span_t first_warnings[FIRST_FEW];
} loaded_t;

/* Reads the token keys, and every *.xml below the folder unless that is empty.
 * Every error and warning goes to port_log, as "file:line: cause". On an error
 * the documents in force stay. Meanwhile, look-ups by an observer or a kind of
 * document see the files that have been read so far. */
loaded_t documents_load(
		ctx_t *ctx, span_t folder, const span_t *key_files, size_t key_count);

typedef struct
{
	span_t folder;
	const span_t *key_files;
	size_t key_count;
	/* Makes it an error to lose every profile and group. */
	bool refuses_loss;
} load_t;

/* As documents_load, with the choices that a running server has. */
loaded_t documents_load_as(ctx_t *ctx, const load_t *load);

/* Names the broken files in at most `room` bytes. Causes are cut short first.
 * If files must be left out too, the text says how many. */
span_t loaded_fault(
		arena_t *arena, const loaded_t *loaded, span_t folder, size_t room);

/* The first warnings, without the folder's name. */
keys_t loaded_warnings(arena_t *arena, const loaded_t *loaded, span_t folder,
		size_t room_for_each);

/* A further kind of document, of which each user can have one. */
typedef struct document_kind
{
	span_t root;	  /* the name of its root element */
	span_t cell;	  /* its part of each cell's key, as ":location:" */
	span_t described; /* for errors, such as "the location configuration of " */
	const schema_t *schema;
	/* If set, each document is checked against it before `add` gets it. */
	const vocabulary_t *vocabulary;
	/* Reads one document, and stores the result with document_put. */
	void (*add)(ctx_t *ctx, uint64_t generation, report_t *report,
			const xml_t *root);
	const struct document_kind *next; /* set by documents_add_kind */
} document_kind_t;

void documents_add_kind(document_kind_t *kind);

/* Adds a function that says whether another server has the document for an
 * identity, so that the loader does not miss it. False if there are too many. */
typedef bool homed_elsewhere_f(arena_t *arena, referent_t referent, span_t uri);
bool documents_add_homes(homed_elsewhere_f *is_homed_elsewhere);

/* A profile, a group or, if both are NULL, a service configuration. */
typedef struct
{
	xml_t *node;			  /* the root, or a group's list-service */
	const service_t *service; /* NULL for a group */
	const profile_t *profile;
	const group_t *group;
} compiled_t;

/* Sets a function that is given each of those once it is compiled without an
 * error. The tree is as the file has it, mistakes included, and the function may
 * change it below `node`. */
typedef void document_observer_f(
		ctx_t *ctx, report_t *report, const compiled_t *compiled);
void documents_observe(document_observer_f *observer);

/* NULL if the user has none. */
const void *document_get(ctx_t *ctx, const document_kind_t *kind, span_t user);

/* Reports an error if the user has one already. */
void document_put(ctx_t *ctx, uint64_t generation, report_t *report,
		const xml_t *root, const document_kind_t *kind, span_t user,
		const void *record);

/* MCData groups that no document defines. member_get and membership_get ask
 * this source where the documents have nothing. */
typedef struct
{
	const member_t *(*member)(ctx_t *ctx, span_t group, span_t user);
	membership_t (*membership)(ctx_t *ctx, span_t group);
} group_source_t;

void documents_add_data_groups(const group_source_t *source);

#endif
