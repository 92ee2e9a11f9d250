/* Checks a SUBSCRIBE's Contact, Expires and Accept, and the subscriber's number
 * of subscriptions. */
#include "mcptt/core/check_subscribe.h"

#include "mcptt/core/party.h"
#include "mcptt/core/steps.h"
#include "mcptt/store/index.h"

span_t event_of(const sip_t *message)
{
	return value_token(sip_header(message, H_EVENT));
}

bool event_refuse(request_t *r, span_t allowed)
{
	headers_set(r->arena, &r->verdict.headers, H_ALLOW_EVENTS, allowed);
	return request_refuse(r, 489, WARN_NONE, S("RFC 6665 8.3.2"),
			CAT(r->arena, S("no "), r->sip.method,
					S(" is served for the event \""), event_of(&r->sip),
					S("\"")));
}

span_t subscriptions_of(ctx_t *ctx, span_t key)
{
	return CAT(ctx->arena, S("by "), key);
}

bool subscription_seconds(request_t *r, uint64_t *seconds)
{
	uint64_t longest = (uint64_t)config.subscription_expires;

	*seconds = longest;
	if(sip_header(&r->sip, H_EXPIRES).len
			&& !sip_seconds(&r->sip, H_EXPIRES, seconds))
		return request_malformed(r, S("Expires"), "not a number", NO_SPAN);
	if(*seconds > longest)
		*seconds = longest;
	return true;
}

static bool accepts(const request_t *r, span_t type)
{
	const headers_t *headers = &r->sip.headers;
	bool stated = false;

	for(size_t i = 0; i < headers->count; i++)
		stated |= headers->items[i].id == H_ACCEPT;
	return !stated || headers_have(headers, H_ACCEPT, type)
		   || headers_have(headers, H_ACCEPT, S("application/*"))
		   || headers_have(headers, H_ACCEPT, S("*/*"));
}

bool subscription_is_acceptable(
		request_t *r, span_t type, span_t user, size_t limit)
{
	uint64_t seconds;

	if(!has_contact(r) || !subscription_seconds(r, &seconds))
		return false;
	if(r->role == ROLE_PARTICIPATING && request_profile(r)->disabled)
		return request_refuse(r, 403, WARN_NONE, S("RFC 6665 4.2.1.1"),
				CAT(r->arena, S("the profile of "), user, S(" is disabled")));
	if(!accepts(r, type)) {
		headers_add(r->arena, &r->verdict.headers, H_ACCEPT, type);
		return request_refuse(r, 406, WARN_NONE, S("RFC 6665 4.2.1.1"),
				CAT(r->arena, S("Accept lacks "), type));
	}
	r->max_subscriptions = seconds ? limit : 0;
	return subscription_fits(r, user_key(r->ctx, r->service, user));
}

bool subscription_fits(request_t *r, span_t subscriber)
{
	span_t user;

	if(!r->max_subscriptions
			|| index_count(r->ctx, subscriptions_of(r->ctx, subscriber))
					   < r->max_subscriptions)
		return true;
	user_key_split(subscriber, &user);
	request_refuse(r, 403, WARN_NOT_ALLOWED, S("RFC 6665 4.2.1.1"),
			CAT(r->arena, user, S(" has too many subscriptions")));
	/* MCData's table of warnings has no code 100. */
	r->verdict.warning.service = MCPTT;
	return false;
}
