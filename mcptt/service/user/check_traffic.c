/* Charges each request to its sender, and puts it off if the sender has used its
 * share of memory. */
#include "mcptt/service/user/check_traffic.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/core/hooks.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/service/user/record.h"
#include "mcptt/service/user/selection.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/pace.h"

/* A larger request in a dialog may not use the memory that is kept for
 * emergencies. */
#define SMALL_REQUEST 8192

/* The user whose dialog the request is in. It is empty if there is no such
 * dialog, and the dialog's id if that belongs to no user. */
static span_t dialog_user(request_t *r)
{
	const proxy_hooks_t *proxy = EXTENSION(proxy_hooks);
	span_t proxied = proxy->find(r->ctx, &r->sip),
		   id = span_or(proxied, r->sip.to_tag);
	const kind_t *kind = proxied.len ? proxy->kind : tag_kind(id);
	span_t user =
			rules_of(kind)->user ? rules_of(kind)->user(r->ctx, id) : NO_SPAN;

	return user.len || !kind || !alarm_exists(r->ctx, kind, id) ? user : id;
}

/* The sender of an initial request. A server speaks for many users, so its
 * initial requests are not counted. */
static span_t first_sender(request_t *r)
{
	if(sip_is(&r->sip, S("REGISTER")))
		return span_or(r->script.identity, r->sip.to);
	return request_is_from_server(r)
				   ? NO_SPAN
				   : span_or(request_user(r), request_identity(r));
}

static bool allows_emergency(ctx_t *ctx, span_t user, uint64_t index)
{
	const profile_t *profile = profile_get(ctx, MCPTT, user, index);

	return profile
		   && (rights_have(profile->rights, MAY_EMERGENCY_GROUP)
				   || rights_have(profile->rights, MAY_EMERGENCY_PRIVATE));
}

/* Whether the request asks for an emergency, and any profile that the user has in
 * use allows one. The dialog's own checks follow later. */
static bool raises_emergency(request_t *r, span_t user)
{
	user_t record;

	if(!request_is_readable(r) || !info_is_true(&r->info, INFO_EMERGENCY))
		return false;
	record = user_get(r->ctx, MCPTT, user);
	CLIENTS_EACH(client, &record)
		if(allows_emergency(r->ctx, user, client->profile))
			return true;
	return !user_is_signed_on(r->ctx, &record)
		   && allows_emergency(r->ctx, user, selection_told(&r->sip));
}

/* A request that ends something frees memory, so it is urgent too. */
static bool count(request_t *r, span_t sender, bool urgent)
{
	return traffic_count(r->ctx, span_or(uri_key(r->arena, sender), sender),
				   sip_size(&r->sip),
				   urgent || span_eq(sip_header(&r->sip, H_EXPIRES), S("0")))
		   || request_put_off(r, S("local policy"),
				   CAT(r->arena, sender, S(" has used its share of memory")));
}

static bool count_in_dialog(request_t *r)
{
	span_t user = dialog_user(r);
	bool urgent;

	/* Anybody can make tags up, so they count against the address that sent them. */
	if(!user.len)
		return count(r, span_or(request_user(r), r->sip.flow), false);
	if(sip_is(&r->sip, S("BYE")))
		return true;
	urgent = raises_emergency(r, user);
	if(!urgent && sip_size(&r->sip) > SMALL_REQUEST
			&& port_shared_percent_free() < (unsigned)config.min_free_memory)
		return request_put_off(r, S("local policy"),
				S("free shared memory is below min_free_memory"));
	/* What a server sends to a user must not use up that user's share. */
	return count(r, request_is_from_server(r) ? r->sip.to_tag : user, urgent);
}

bool traffic_is_within_share(request_t *r)
{
	span_t sender;

	if(!traffic_is_counted() || !user_parameters.max_user_calls
			|| sip_is(&r->sip, S("ACK")))
		return true;
	if(r->sip.to_tag.len && !r->referred)
		return count_in_dialog(r);
	sender = first_sender(r);
	return !sender.len || count(r, sender, is_exempt(r));
}
