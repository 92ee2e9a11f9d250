/* Keeps and finds the texts of user profiles (TS 24.484 8.3 and 10.3). */
#include "mcptt/service/xcap/internal.h"

/* A longer dictionary would slow every request for little gain. */
#define DICTIONARY_SIZE 8192

typedef struct
{
	uint64_t index, size;
	span_t tag, packed;
} packed_profile_t;

#define RECORD packed_profile_t
static const field_t packed_fields[] = {
		FIELD(index), FIELD(size), FIELD(tag), FIELD(packed)};
static const schema_t packed_schema = SCHEMA(packed_fields);
#undef RECORD

typedef struct
{
	packed_profile_t *profile;
	size_t count;
} user_profiles_t;

#define RECORD user_profiles_t
static const field_t all_fields[] = {
		ARRAY_FIELD(profile, count, packed_schema)};
static const schema_t all_schema = SCHEMA(all_fields);
#undef RECORD

/* Without a user it names the dictionary. */
static span_t name_of(ctx_t *ctx, const service_t *service, span_t user)
{
	return CAT(ctx->arena, S("profile:"), service->name,
			user.len ? S(":") : NO_SPAN, uri_key(ctx->arena, user));
}

static user_profiles_t profiles_of(
		ctx_t *ctx, const service_t *service, span_t user)
{
	const user_profiles_t *all =
			kept_get(ctx, name_of(ctx, service, user), &all_schema);

	return all ? *all : (user_profiles_t){0};
}

void profile_keep(ctx_t *ctx, report_t *report, const compiled_t *compiled)
{
	const service_t *service = compiled->service;
	const profile_t *profile = compiled->profile;
	user_profiles_t all = profiles_of(ctx, service, profile->id);
	span_t text = text_to_serve(report, compiled->node);
	span_t dictionary = texts_get(ctx, name_of(ctx, service, NO_SPAN));

	if(!dictionary.len) {
		dictionary = (span_t){text.s,
				text.len < DICTIONARY_SIZE ? text.len : DICTIONARY_SIZE};
		texts_put(ctx, name_of(ctx, service, NO_SPAN), dictionary);
	}
	if(PUSH(ctx->arena, all.profile, all.count))
		all.profile[all.count - 1] = (packed_profile_t){profile->index,
				text.len, digest_of(ctx->arena, text),
				text_pack(ctx->arena, text, dictionary)};
	kept_put(ctx, name_of(ctx, service, profile->id), &all_schema, &all);
}

/* Reads a name such as mcptt-user-profile-1.xml. Clients leave out the service,
 * the index or the ending. */
static bool index_in(span_t name, const service_t *service, uint64_t *index)
{
	span_t stem = name_stem(name, service);

	*index = DEFAULT_PROFILE;
	if(span_is(stem, S("user-profile")))
		return true;
	return span_starts(stem, S("user-profile-"))
		   && span_number(span_skip(stem, strlen("user-profile-")),
				   DEFAULT_PROFILE - 1, index);
}

document_t profile_find(const query_t *query)
{
	ctx_t *ctx = query->ctx;
	const path_t *path = &query->path;
	const service_t *service = path->usage->service;
	user_profiles_t all = profiles_of(ctx, service, path->owner);
	const packed_profile_t *kept = all.profile;
	uint64_t index;

	if(!all.count || !index_in(path->name, service, &index))
		return NOT_FOUND;
	if(index == DEFAULT_PROFILE) {
		const profile_t *chosen =
				all.count > 1 ? profile_get(ctx, service, path->owner, index)
							  : NULL;

		index = chosen ? chosen->index : kept->index;
	}
	while(kept->index != index)
		if(++kept == all.profile + all.count)
			return NOT_FOUND;
	return found(kept->tag,
			query->tag_only
					? NO_SPAN
					: text_unpack(ctx->arena, kept->packed,
							texts_get(ctx, name_of(ctx, service, NO_SPAN)),
							kept->size));
}

keys_t profiles_list(const query_t *query)
{
	arena_t *arena = query->ctx->arena;
	const usage_t *usage = query->path.usage;
	user_profiles_t all =
			profiles_of(query->ctx, usage->service, query->path.owner);
	keys_t names = {0};

	for(size_t i = 0; i < all.count && PUSH(arena, names.items, names.count);
			i++)
		names.items[i] = CAT(arena, usage->root, S("-"),
				text_number(arena, all.profile[i].index), S(".xml"));
	return names;
}
