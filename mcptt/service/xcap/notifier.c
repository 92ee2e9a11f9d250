/* Tells a subscriber which of its documents are new, changed or gone (RFC 5874).
 *
 * A subscription remembers the tags that it has been told. A reload reviews every
 * subscription, and only one whose tags differ gets a NOTIFY. */
#include "mcptt/service/xcap/notifier.h"

#include "mcptt/crypto/digest.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/xcap/check.h"
#include "mcptt/service/xcap/document.h"
#include "mcptt/service/xcap/parameters.h"
#include "mcptt/service/xcap/port.h"

/* For the XML declaration and the root element, besides its xcap-root. */
#define ENVELOPE_SIZE 256

typedef struct
{
	span_t path, tag;
} tagged_t;

/* Documents with their tags. */
typedef struct
{
	tagged_t *items;
	size_t count;
	map_t positions; /* by path, from 1 */
} tags_t;

static void tags_add(tags_t *tags, span_t path, span_t tag)
{
	size_t *position = map_at(&tags->positions, path);

	if(position && !*position
			&& PUSH(tags->positions.arena, tags->items, tags->count)) {
		tags->items[tags->count - 1] = (tagged_t){path, tag};
		*position = tags->count;
	}
}

static span_t tag_of(const tags_t *tags, span_t path)
{
	size_t position = map_get(&tags->positions, path);

	return position && tags->items ? tags->items[position - 1].tag : NO_SPAN;
}

static tags_t tags_told(arena_t *arena, span_t list)
{
	tags_t tags = {.positions = MAP(arena)};

	LIST_EACH(item, list)
		tags_add(&tags, span_skip(item, DIGEST_LENGTH),
				(span_t){item.s, DIGEST_LENGTH});
	return tags;
}

static void add_present(
		tags_t *tags, query_t *query, span_t path, span_t device)
{
	arena_t *arena = query->ctx->arena;
	document_t document;
	keys_t names;

	query->path = path_read(arena, path);
	document = document_find(query);
	if(document.status != 200)
		return;
	if(!query->path.is_folder) {
		tags_add(tags, path, document.tag);
		return;
	}
	names = folder_list(query, device);
	for(size_t i = 0; i < names.count; i++)
		add_present(tags, query, CAT(arena, path, names.items[i]), device);
}

/* A document that the reader may no longer read counts as gone. */
static tags_t tags_present(ctx_t *ctx, const interest_t *interest)
{
	query_t query = {ctx, interest_reader(interest), .tag_only = true};
	tags_t tags = {.positions = MAP(ctx->arena)};

	LIST_EACH(entry, interest->entries)
		add_present(&tags, &query, entry, interest->device);
	return tags;
}

typedef struct
{
	buf_t elements, told;
	size_t room;
	bool has_more;
} diff_t;

/* Reports the document if its tags differ. What does not fit is left for the next
 * NOTIFY. */
static void compare(diff_t *diff, span_t path, span_t before, span_t now)
{
	arena_t *arena = diff->told.arena;
	xml_t node = {.name = S("document")};
	span_t element, known = before;

	if(!span_eq(before, now) && !diff->has_more) {
		xml_set(arena, &node, S("sel"), path);
		if(before.len)
			xml_set(arena, &node, S("previous-etag"), before);
		if(now.len)
			xml_set(arena, &node, S("new-etag"), now);
		element = xml_write_element(arena, &node);
		diff->has_more = diff->elements.len
						 && diff->elements.len + element.len > diff->room;
		if(!diff->has_more) {
			buf_put(&diff->elements, element);
			known = now;
		}
	}
	if(known.len)
		buf_item(&diff->told, S("|"), CAT(arena, known, path));
}

static diff_t diff_of(ctx_t *ctx, const interest_t *interest, span_t told_list)
{
	tags_t told = tags_told(ctx->arena, told_list);
	tags_t present = tags_present(ctx, interest);
	size_t most = config.max_notify_size < MIME_MAX_SIZE
						  ? (size_t)config.max_notify_size
						  : MIME_MAX_SIZE;
	size_t envelope = ENVELOPE_SIZE + interest->root.len;
	diff_t diff = {BUF(ctx->arena), BUF(ctx->arena),
			.room = most > envelope ? most - envelope : 0};

	for(size_t i = 0; i < present.count; i++)
		compare(&diff, present.items[i].path,
				tag_of(&told, present.items[i].path), present.items[i].tag);
	for(size_t i = 0; i < told.count; i++)
		if(!tag_of(&present, told.items[i].path).len)
			compare(&diff, told.items[i].path, told.items[i].tag, NO_SPAN);
	return diff;
}

/* A subscription outlasts its token only while the user is signed on. */
static span_t ending_of(ctx_t *ctx, const subscription_t *subscription,
		const interest_t *interest)
{
	access_t reader = interest_reader(interest);
	span_t id;
	const service_t *service = user_key_split(subscription->subscriber, &id);
	user_t user;

	if(reader_is_barred(ctx, &reader)
			|| reader_is_disabled(ctx, &reader, service))
		return S("rejected");
	if(interest->by_server || ctx->now < interest->token_expires)
		return NO_SPAN;
	if(!interest->token_expires && subscription->party.identity.len)
		return subscription_ending(ctx, subscription, RIGHT_COUNT);
	user = user_get(ctx, service, id);
	return user_is_signed_on(ctx, &user) ? NO_SPAN : S("deactivated");
}

static span_t render(ctx_t *ctx, subscription_t *subscription, sip_t *notify)
{
	interest_t *interest =
			codec_read(ctx->arena, &interest_schema, subscription->state);
	span_t ending =
			interest ? ending_of(ctx, subscription, interest) : S("probation");
	xml_t *root;
	diff_t diff;

	if(ending.len)
		return ending;
	diff = diff_of(
			ctx, interest, subscription->full ? NO_SPAN : interest->told);
	if(!diff.elements.len && !subscription->full && !subscription->ending.len) {
		subscription->due = NO_SPAN;
		return UNCHANGED;
	}
	root = xml_new(
			ctx->arena, S("xcap-diff"), S("urn:ietf:params:xml:ns:xcap-diff"));
	xml_set(ctx->arena, root, S("xcap-root"), interest->root);
	headers_add(
			ctx->arena, &notify->headers, H_CONTENT_TYPE, S(TYPE_XCAP_DIFF));
	notify->body = xml_write_around(ctx->arena, root, buf_span(&diff.elements));
	interest->told = buf_span(&diff.told);
	subscription->state = codec_write(ctx->arena, &interest_schema, interest);
	/* RFC 5875 4.10. The whole state, and the rest of a change, do not wait. */
	if(!subscription->full && !subscription->due.len)
		subscription->not_before =
				ctx->now + (uint64_t)xcap_parameters.xcap_diff_interval;
	subscription->due = diff.has_more ? S("more") : NO_SPAN;
	return NO_SPAN;
}

static bool renew(request_t *r, subscription_t *subscription)
{
	interest_t *interest =
			codec_read(r->arena, &interest_schema, subscription->state);
	span_t id;
	const service_t *service = user_key_split(subscription->subscriber, &id);

	if(!interest)
		return request_fail(r, S("out of memory"));
	r->service = service;
	if(!interest_renew(r, interest))
		return false;
	if(!uri_equal(
			   r->arena, interest_reader(interest).ids[service - services], id))
		return request_refuse(r, 403, WARN_NONE, S("24.484 6.3.13"),
				CAT(r->arena, S("the access token is not that of "), id));
	subscription->state = codec_write(r->arena, &interest_schema, interest);
	return true;
}

const package_t document_changes = {.name = SPAN_INIT("xcap-diff"),
		.event = SPAN_INIT("xcap-diff"),
		.render = render,
		.renew = renew,
		.follows_documents = true};

bool xcap_diff_subscribe(request_t *r)
{
	interest_t *interest = xcap_interest(r);
	span_t id, instance = NO_SPAN;
	const service_t *service = interest_user(interest, r->service, &id);

	value_param(sip_header(&r->sip, H_CONTACT), S("+sip.instance"), &instance);
	interest->device = device_in(instance);
	interest->root = xcap_parameters.xcap_root.len
							 ? xcap_parameters.xcap_root
							 : CAT(r->arena, port_web_origin(r->arena, &r->sip),
									 S(XCAP_PREFIX));
	return subscription_start(r, &document_changes,
			&(subscription_t){.subscriber = user_key(r->ctx, service, id),
					.target = id,
					.psi = role_psi(r->role).len
								   ? NO_SPAN
								   : uri_key(r->arena, r->sip.uri),
					.state =
							codec_write(r->arena, &interest_schema, interest)});
}
