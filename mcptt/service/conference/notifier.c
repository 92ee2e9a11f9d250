/* Writes each subscriber's view of a call's roster, and starts or proxies
 * subscriptions. */
#include "mcptt/service/conference/notifier.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/core/inner.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/call/hooks.h"
#include "mcptt/service/call/originate.h"
#include "mcptt/service/call/parameters.h"
#include "mcptt/service/call/record_roster.h"
#include "mcptt/service/conference/check.h"
#include "mcptt/service/relay/forward.h"
#include "mcptt/service/user/check_entitlement.h"
#include "mcptt/service/user/record_calls.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"

#define FULL_STATE UINT64_MAX

/* One view of a roster. All subscribers with the same view get the same text. */
typedef struct
{
	const call_t *call;
	uint64_t since; /* the version that they have, or FULL_STATE */
	bool revealed;
} view_t;

/* A cache, so that this process writes each view once. */
static struct written
{
	arena_t arena[1];
	span_t call, users;
	uint64_t version, since;
	bool revealed;
} recent[4];

void conference_shutdown(void)
{
	for(size_t i = 0; i < COUNT(recent); i++) {
		arena_free(recent[i].arena);
		recent[i] = (struct written){0};
	}
}

static span_t entity_of(ctx_t *ctx, const view_t *view, span_t entry)
{
	span_t user;

	if(roster_entry_read(entry, &user) == ROSTER_OPEN || view->revealed)
		return user;
	return anonymous_identity(ctx->arena, view->call->roster.secret, user);
}

static void add_user(ctx_t *ctx, const view_t *view, xml_t *users, span_t entry)
{
	span_t user;

	roster_entry_read(entry, &user);
	conference_add_user(ctx->arena, users, entity_of(ctx, view, entry),
			roster_status(ctx, view->call->id, user));
}

static void add_changes(
		ctx_t *ctx, const view_t *view, xml_t *users, span_t changed)
{
	span_t done = NO_SPAN, user;

	LIST_EACH(entry, changed) {
		span_t entity = entity_of(ctx, view, entry);
		listing_t then = roster_entry_read(entry, &user);
		listing_t now = roster_get(ctx, view->call->id, user);

		if(uri_list_has(ctx->arena, done, entity))
			continue;
		done = list_with(ctx->arena, done, entity);
		if(view->revealed ? now != ROSTER_ABSENT : now == then)
			add_user(ctx, view, users, entry);
		else
			conference_add_user(ctx->arena, users, entity, ENDPOINT_GONE);
	}
}

/* While a user's privacy changes, the index has both of its entries. */
static bool is_listed(ctx_t *ctx, const call_t *call, span_t entry)
{
	span_t user;

	return roster_entry_read(entry, &user) == ROSTER_OPEN
		   || (call->roster.secret.len
				   && roster_get(ctx, call->id, user) != ROSTER_OPEN);
}

static span_t write_users(ctx_t *ctx, const view_t *view)
{
	xml_t *users = conference_users(ctx->arena, view->since != FULL_STATE);
	span_t changed;

	if(roster_changes(&view->call->roster, view->since, &changed)) {
		add_changes(ctx, view, users, changed);
	} else {
		keys_t entries = roster_entries(ctx, view->call->id);

		/* The index can be ahead of the call's record. A NOTIFY for the next
		 * version then follows. */
		for(size_t i = 0; i < entries.count; i++)
			if(is_listed(ctx, view->call, entries.items[i]))
				add_user(ctx, view, users, entries.items[i]);
	}
	return xml_write_element(ctx->arena, users);
}

static span_t users_of(ctx_t *ctx, const view_t *view)
{
	static size_t oldest;
	const call_t *call = view->call;
	struct written *slot;
	span_t users;

	for(slot = recent; slot < recent + COUNT(recent); slot++)
		if(slot->version == call->roster.version && slot->since == view->since
				&& slot->revealed == view->revealed && slot->users.len
				&& span_eq(slot->call, call->id))
			return slot->users;
	users = write_users(ctx, view);
	slot = &recent[oldest++ % COUNT(recent)];
	arena_free(slot->arena);
	*slot = (struct written){.version = call->roster.version,
			.since = view->since,
			.revealed = view->revealed};
	slot->call = CAT(slot->arena, call->id);
	slot->users = CAT(slot->arena, users);
	return users;
}

static void fill(ctx_t *ctx, const subscription_t *subscription, sip_t *notify,
		bool partial, span_t users)
{
	/* For a partner's stored subscription, only its PSI may tell which role we
	 * have. */
	span_t notifier = subscription->merged ? role_psi(ROLE_NON_CONTROLLING)
					  : subscription->partner.len ? subscription->psi
												  : role_psi(ROLE_CONTROLLING);

	conference_fill(ctx->arena, notify,
			&(notification_t){.notifier = notifier,
					.group = subscription->group,
					.target = subscription->target,
					.version = subscription->version + 1,
					.partial = partial,
					.users = users});
}

/* The last NOTIFY for a subscriber who may no longer know the users. If the call
 * has ended, its list is empty. */
static span_t end_with(ctx_t *ctx, const call_t *call,
		const subscription_t *subscription, sip_t *notify, span_t reason)
{
	fill(ctx, subscription, notify, false,
			call ? NO_SPAN
				 : xml_write_element(
						 ctx->arena, conference_users(ctx->arena, false)));
	return reason;
}

/* A partial document without users leaves the subscriber's list as it is. */
static void conclude(
		ctx_t *ctx, const subscription_t *subscription, sip_t *notify)
{
	fill(ctx, subscription, notify, true, NO_SPAN);
}

static bool has_own_leg(ctx_t *ctx, const call_t *call, span_t user)
{
	part_in_t *parts;

	for(size_t i = user_calls_get(ctx, user, &parts); i--;) {
		const leg_t *leg = parts[i].kind == &legs
								   ? record_get(ctx, &legs, parts[i].id)
								   : NULL;

		if(leg && leg->joined && span_eq(leg->call, call->id))
			return true;
	}
	return false;
}

/* A partner is not told of its own users, or the two would echo each other. */
static span_t render_for_partner(
		ctx_t *ctx, subscription_t *subscription, sip_t *notify)
{
	const call_t *call = record_get(ctx, &calls, subscription->call);
	bool takes_part =
			call && span_find(call->merge.partners, subscription->partner);
	span_t own = partner_roster(ctx, subscription->partner), text;
	xml_t *users = conference_users(ctx->arena, false);
	view_t view = {call, FULL_STATE, false};
	keys_t entries;
	uint64_t digest;

	if(!takes_part
			|| !partner_sees_conference(
					ctx, subscription->group, subscription->target))
		return end_with(ctx, call, subscription, notify,
				takes_part ? S("rejected") : S("noresource"));
	entries = roster_entries(ctx, call->id);
	for(size_t i = 0; i < entries.count; i++)
		if(is_listed(ctx, call, entries.items[i])
				&& (!index_has(ctx, own, entries.items[i])
						|| has_own_leg(ctx, call, entries.items[i])))
			add_user(ctx, &view, users, entries.items[i]);
	text = xml_write_element(ctx->arena, users);
	digest = span_hash(text, 0) + call->merge.retellings;
	if(!subscription->full && !subscription->ending.len
			&& subscription->seen == digest)
		return UNCHANGED;
	subscription->seen = digest;
	fill(ctx, subscription, notify, false, text);
	return NO_SPAN;
}

static span_t render(ctx_t *ctx, subscription_t *subscription, sip_t *notify)
{
	const call_t *call = record_get(ctx, &calls, subscription->call);
	const member_t *member =
			member_get(ctx, MCPTT, subscription->group, subscription->target);
	view_t view = {call, FULL_STATE, subscription->privileged};
	span_t ending = subscription_ending(ctx, subscription, RIGHT_COUNT);
	bool continues;
	span_t unused;

	if(call)
		subscription->merged = call->merge.focus.len;
	/* A bar also ends the user's part in the call, but the bar is the reason to
	 * give. */
	if(!span_eq(ending, S("rejected"))
			&& !(call
					&& roster_has_participant(
							ctx, call->id, subscription->target)))
		ending = S("noresource");
	if(ending.len || !member_sees_conference(member))
		return end_with(ctx, call, subscription, notify,
				span_or(ending, S("rejected")));
	view.revealed = view.revealed
					|| member_sees_hidden(ctx, member, subscription->target);
	continues = !subscription->full && !subscription->ending.len
				&& view.revealed == subscription->revealed;
	if(continues && subscription->seen == call->roster.version)
		return UNCHANGED;
	if(continues && call_parameters.conference_partial
			&& roster_changes(&call->roster, subscription->seen, &unused))
		view.since = subscription->seen;
	fill(ctx, subscription, notify, view.since != FULL_STATE,
			users_of(ctx, &view));
	subscription->seen = call->roster.version;
	subscription->revealed = view.revealed;
	return NO_SPAN;
}

const package_t conference_package = {.name = SPAN_INIT("conference"),
		.event = SPAN_INIT("conference"),
		.render = render,
		.conclude = conclude};

const package_t partner_package = {.name = SPAN_INIT("partner-conference"),
		.event = SPAN_INIT("conference"),
		.render = render_for_partner,
		.conclude = conclude};

#define REVEALS S("conference-reveals")

bool conference_reveal_all(request_t *r)
{
	script_note(r, REVEALS, NO_SPAN);
	return true;
}

/* TS 24.379 10.1.3.3 */
static bool proxy_subscription(request_t *r)
{
	const call_facts_t *facts = call_facts(r);
	sip_t out;

	/* Only a request that the script is routing can be proxied. */
	if(r->deferred || is_inner(r->sip.flow))
		return request_refuse(r, 480, WARN_NONE, S("24.379 10.1.3.3"),
				S("the call has just moved to another server"));
	out = vouch_for(r, facts->user);
	if(!r->info_part)
		add_call_info(r, &out);
	return relay_forward(r, &out, facts->controller,
			(relay_t){.type = S("conference"),
					.group = facts->group,
					.identity = facts->session,
					.subscription = true});
}

bool conference_subscribe(request_t *r)
{
	const call_facts_t *facts = call_facts(r);

	if(facts->controller.len)
		return proxy_subscription(r);
	if(!subscription_start(r,
			   facts->partner ? &partner_package : &conference_package,
			   &(subscription_t){.partner = facts->partner
													? leg_id(facts->partner)
													: NO_SPAN,
					   .subscriber = user_key(r->ctx, MCPTT, facts->user),
					   .target = facts->user,
					   .group = facts->group,
					   .call = facts->call->id,
					   .resources = roster_resource(r->ctx, facts->call->id),
					   .merged = facts->call->merge.focus.len,
					   .privileged = script_has_noted(r, REVEALS, NULL)}))
		return false;
	/* 10.1.3.4.1 step 5 and 10.1.3.5.1 step 5 */
	if(facts->call->merge.partners.len
			&& !(facts->partner && facts->partner->kind == LEG_FOCUS))
		EXTENSIONS_EACH(hooks, call_hooks)
			if(hooks->on_roster_wanted)
				outbox_task(r->ctx, hooks->on_roster_wanted, facts->call->id);
	return true;
}

bool conference_check_and_subscribe(request_t *r)
{
	return conference_authorise(r) && dispatch_serve(r);
}
