/* The operator's documents, compiled into small cells. */
#ifndef MCPTT_STORE_DOCUMENTS_H
#define MCPTT_STORE_DOCUMENTS_H

#include "mcptt/format/group.h"
#include "mcptt/service/location/document.h"
#include "mcptt/format/profile.h"
#include "mcptt/format/service_config.h"
#include "mcptt/store/ctx.h"
#include "mcptt/store/codec.h"

#define DEFAULT_PROFILE NO_LIMIT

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

/* Whether the user has profiles, and each of them is disabled. */
bool profiles_are_disabled(ctx_t *ctx, const service_t *service, span_t user);

/* The user's ID in the other service, if a group's entry gives it two. */
span_t other_id_get(ctx_t *ctx, const service_t *service, span_t user);

/* Its cost grows with the group. */
membership_t membership_get(ctx_t *ctx, const service_t *service, span_t group);

service_config_t service_config_get(ctx_t *ctx, const service_t *service);
extern const schema_t floor_config_schema;

/* All zero if the user has none. */
location_config_t location_config_get(ctx_t *ctx, span_t user);

/* As token_policy_t takes them. */
span_t token_keys_get(ctx_t *ctx);

typedef struct
{
	size_t profiles, groups, configurations, warnings;
	span_t error;
} loaded_t;

/* Reads every *.xml below the folder, if there is one, and the token keys. On an
 * error those in force stay. The work must not have read a document yet. */
loaded_t documents_load(
		ctx_t *ctx, span_t folder, const span_t *key_files, size_t key_count);

/* For documents_load: compiles one document into that generation. */
void documents_add(ctx_t *ctx, uint64_t generation, report_t *report,
		const xml_t *root, loaded_t *loaded);

void documents_add_keys(ctx_t *ctx, uint64_t generation, span_t keys);

#endif
