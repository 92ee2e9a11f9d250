/* Checks a reader's right to a path, and hands the path to the code for its class
 * of document. */
#include "mcptt/service/user/record_bar.h"
#include "mcptt/service/xcap/internal.h"

#define ALLOWED ((document_t){.status = 200})

bool usage_is_public(const usage_t *usage)
{
	return usage->class == DOCUMENT_CAPABILITIES
		   || usage->class == DOCUMENT_INITIAL;
}

access_t access_of(const service_t *service, span_t id, span_t other_id)
{
	access_t access = {.scopes = UINT64_MAX};

	for(size_t i = 0; i < COUNT(services); i++)
		access.ids[i] = &services[i] == service ? id : span_or(other_id, id);
	return access;
}

static span_t reader_in(const query_t *query, const service_t *service)
{
	return query->reader.ids[service - services];
}

bool reader_is_barred(ctx_t *ctx, const access_t *reader)
{
	for(size_t i = 0; i < COUNT(services); i++)
		if(reader->ids[i].len
				&& (!i || !span_eq(reader->ids[i], reader->ids[0]))
				&& user_is_barred(ctx, reader->ids[i]))
			return true;
	return false;
}

bool reader_is_disabled(
		ctx_t *ctx, const access_t *reader, const service_t *service)
{
	const service_t *other = service == MCPTT ? MCDATA : MCPTT;
	span_t id = reader->ids[service - services];
	const profile_t *profile = profile_get(ctx, service, id, DEFAULT_PROFILE);

	if(profile)
		return profile->disabled && profiles_are_disabled(ctx, service, id);
	return profiles_are_disabled(ctx, other,
			span_or(other_id_get(ctx, service, id),
					span_or(reader->ids[other - services], id)));
}

/* A disabled user may still read its profile, which tells the client so. */
static document_t admit(const query_t *query, const service_t *service)
{
	document_class_t class = query->path.usage->class;
	scope_t scope =
			class == DOCUMENT_GROUP ? SCOPE_GROUPS : SCOPE_CONFIGURATION;
	document_t refusal =
			FORBIDDEN("the token lacks the scope for this document");

	if(!access_has_scope(&query->reader, service, scope)) {
		refusal.scope = scope_name(service, scope);
		return refusal;
	}
	if(!reader_in(query, service).len)
		return FORBIDDEN("the token has no ID for this service");
	if(class != DOCUMENT_PROFILE
			&& reader_is_disabled(query->ctx, &query->reader, service))
		return FORBIDDEN("the reader is disabled");
	return ALLOWED;
}

static bool is_in(const path_t *path, span_t tree)
{
	return span_eq(path->tree, tree);
}

static bool is_readers_folder(const query_t *query)
{
	return uri_equal(query->ctx->arena, query->path.owner,
			reader_in(query, query->path.usage->service));
}

static document_t find_profile(const query_t *query)
{
	if(is_in(&query->path, S("global")))
		return NOT_FOUND;
	if(!is_readers_folder(query))
		return FORBIDDEN("a profile is for its own user");
	return query->path.is_folder ? ALLOWED : profile_find(query);
}

static document_t find_for_device(const query_t *query)
{
	const path_t *path = &query->path;

	if(is_in(path, S("global")))
		return NOT_FOUND;
	if(!usage_is_public(path->usage) && !path_folder_device(path).len
			&& !is_readers_folder(query))
		return FORBIDDEN("the folder is neither the reader's nor a UE's");
	if(path->is_folder)
		return ALLOWED;
	return path_device(path).len ? configuration_find(query, path_device(path))
								 : NOT_FOUND;
}

/* Some clients look for the service configuration in their own folder. */
static document_t find_single(const query_t *query)
{
	const path_t *path = &query->path;
	const service_t *service = path->usage->service;

	if(is_in(path, S("global")) && path->owner.len)
		return NOT_FOUND;
	if(path->is_folder)
		return ALLOWED;
	return (service ? span_is(
					name_stem(path->name, service), S("service-config"))
					: is_in(path, S("global"))
								   && span_eq(path->name, S("index")))
				   ? configuration_find(query, NO_SPAN)
				   : NOT_FOUND;
}

static document_t find_group(const query_t *query, const service_t *service)
{
	const path_t *path = &query->path;

	if(path->is_folder)
		return FORBIDDEN("groups cannot be listed");
	return is_in(path, S("global"))
						   && (span_is(path->owner, S("byGroupID"))
								   || span_is(path->owner, S("byGroup")))
				   ? group_find(query, service)
				   : NOT_FOUND;
}

/* One group document serves both services, so either may give the right to it. */
static document_t find_group_in_any(const query_t *query)
{
	document_t best = {0};

	for(size_t i = 0; i < COUNT(services) && best.status != 200; i++) {
		document_t document = admit(query, &services[i]);
		bool is_admitted = document.status == 200;

		if(is_admitted)
			document = find_group(query, &services[i]);
		if(is_admitted || !best.status)
			best = document;
	}
	return best;
}

document_t document_find(const query_t *query)
{
	const usage_t *usage = query->path.usage;
	document_t admission = ALLOWED;

	if(!usage)
		return NOT_FOUND;
	if(usage->class == DOCUMENT_GROUP)
		return find_group_in_any(query);
	if(!usage_is_public(usage))
		admission = admit(query, usage->service);
	if(admission.status != 200)
		return admission;
	if(usage->class == DOCUMENT_PROFILE)
		return find_profile(query);
	return usage->class == DOCUMENT_INITIAL || usage->class == DOCUMENT_UE
				   ? find_for_device(query)
				   : find_single(query);
}

static span_t only_name(const query_t *query, span_t device)
{
	const path_t *path = &query->path;
	const usage_t *usage = path->usage;
	span_t tree = path->tree.len ? NO_SPAN : S("global/");

	if(usage->class == DOCUMENT_CAPABILITIES)
		return CAT(query->ctx->arena, tree, S("index"));
	if(usage->class == DOCUMENT_SERVICE)
		return CAT(query->ctx->arena, tree,
				usage->service == MCDATA ? S("mcdata-") : NO_SPAN,
				S("service-config.xml"));
	return span_or(span_or(path_folder_device(path), device), S("default"));
}

keys_t folder_list(const query_t *query, span_t device)
{
	keys_t names = {0};

	if(query->path.usage->class == DOCUMENT_PROFILE)
		return profiles_list(query);
	if(PUSH(query->ctx->arena, names.items, names.count))
		names.items[0] = only_name(query, device);
	return names;
}
