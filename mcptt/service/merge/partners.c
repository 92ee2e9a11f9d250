/* What the two sides of a merged call do alike: each subscribes to the other's
 * roster, and takes its users into its own (TS 24.379 10.1.3.4.3, 10.1.3.5.3). */
#include "mcptt/base/uri_set.h"
#include "mcptt/core/hooks.h"
#include "mcptt/core/inner.h"
#include "mcptt/core/outbox.h"
#include "mcptt/service/call/record_roster.h"
#include "mcptt/service/merge/internal.h"

#define MAX_USERS_OF_PARTNER 10000

leg_t *partner_add(locked_call_t *locked, leg_t *leg)
{
	if(!leg)
		return NULL;
	locked->call->merge.partners =
			list_with(locked->arena, locked->call->merge.partners, leg_id(leg));
	/* Each side limits the floor priority and the queueing of its own users. */
	leg->media.ceiling = UINT8_MAX;
	leg->media.may_queue = true;
	return leg;
}

static void set_status(locked_call_t *locked, const leg_t *leg, span_t user,
		endpoint_status_t status)
{
	endpoint_status_t told = partner_status(locked->ctx, leg_id(leg), user);
	roster_t *roster = &locked->call->roster;
	uint64_t before = roster->version;

	if(status == ENDPOINT_UNCHANGED)
		status = told == ENDPOINT_GONE ? ENDPOINT_CONNECTED : told;
	if(status == told
			|| (told == ENDPOINT_GONE
					&& index_count(locked->ctx,
							   partner_roster(locked->ctx, leg_id(leg)))
							   >= MAX_USERS_OF_PARTNER))
		return;
	partner_status_set(locked->ctx, leg_id(leg), user, status);
	call_list_user(locked, user);
	/* When we listed this user, the partner may have ignored that as an echo of
	 * its own entry. */
	if(status == ENDPOINT_GONE
			&& roster_get(locked->ctx, locked->call->id, user) != ROSTER_ABSENT)
		locked->call->merge.retellings++;
	/* What each partner is told depends on who has told us, so the version rises
	 * in any case. */
	if(roster->version == before) {
		roster->version++;
		roster->changed = NO_SPAN;
	}
}

static void keep_only(
		locked_call_t *locked, const leg_t *leg, const conference_t *conference)
{
	keys_t known =
			index_keys(locked->ctx, partner_roster(locked->ctx, leg_id(leg)));
	map_t kept = MAP(locked->arena);

	for(size_t i = 0; i < conference->count; i++)
		map_add(&kept, conference->users[i].entity);
	for(size_t i = 0; i < known.count; i++)
		if(!map_get(&kept, known.items[i]))
			set_status(locked, leg, known.items[i], ENDPOINT_GONE);
}

void partner_remove(locked_call_t *locked, leg_t *leg)
{
	merge_t *merge = &locked->call->merge;
	buf_t rest = BUF(locked->arena);

	keep_only(locked, leg, &(conference_t){0});
	LIST_EACH(id, merge->partners)
		if(!span_eq(id, leg_id(leg)))
			buf_item(&rest, S("|"), id);
	merge->partners = buf_span(&rest);
	merge->joined -= leg->joined > 0;
	locked->call->invited -= leg->outgoing && !leg->joined;
	if(leg->subscriber.len)
		outbox_task(locked->ctx, subscriber_stop, leg->subscriber);
	/* The partner's subscription to us ends with the next NOTIFY. */
	locked->call->roster.version++;
	locked->call->roster.changed = NO_SPAN;
}

void partner_subscribe(locked_call_t *locked, leg_t *leg)
{
	bool to_focus = leg->kind == LEG_FOCUS;
	info_t info;
	sip_t request;

	if(!leg->confirmed || leg->leaving || leg->subscriber.len
			|| leg->subscription_refused || !locked->call->merge.subscribed)
		return;
	request = request_out(locked->arena, S("SUBSCRIBE"), &subscribers, leg->psi,
			to_focus ? leg->dialog.target : leg->dialog.remote);
	request.advertised = leg->dialog.advertised;
	if(is_inner(leg->dialog.flow))
		route_inwards(&request);
	else
		placement()->route_by_address(
				locked->arena, &request, leg->dialog.target, true);
	sip_ask_for(locked->arena, &request, S(TAG_MCPTT), MCPTT->icsi);
	headers_add(locked->arena, &request.headers, H_P_PREFERRED_SERVICE,
			MCPTT->icsi);
	headers_add(locked->arena, &request.headers, H_EVENT, S("conference"));
	headers_add(locked->arena, &request.headers, H_ACCEPT, S(TYPE_CONFERENCE));
	info = info_new(locked->arena, MCPTT);
	info_set(locked->arena, &info, INFO_REQUEST_URI, leg->user);
	/* The sender's clause and the receiver's each name one of these two. */
	info_set(locked->arena, &info, INFO_CALLING_USER, locked->call->group);
	info_set(locked->arena, &info, INFO_CALLING_GROUP, locked->call->group);
	headers_add(
			locked->arena, &request.headers, H_CONTENT_TYPE, MCPTT->info_type);
	request.body = info_write(locked->arena, &info);
	subscriber_start(
			locked->ctx, &request, &partner_listener, leg_id(leg), leg->user);
	leg->subscriber = request.from_tag;
	leg->roster_version = 0;
}

void partners_subscribe(ctx_t *ctx, span_t id)
{
	locked_call_t locked = lock_call(ctx, id);

	LIST_EACH(partner, locked.call ? locked.call->merge.partners : NO_SPAN) {
		leg_t *leg = call_leg(&locked, partner);

		locked.call->merge.subscribed = true;
		if(leg)
			partner_subscribe(&locked, leg);
	}
	call_unlock(&locked);
}

/* Another vendor's roster may list a server as a user, by its group or its PSI. */
static uri_set_t servers_of(locked_call_t *locked, const leg_t *leg)
{
	const span_t names[] = {
			locked->call->group, leg->user, leg->psi, leg->dialog.remote};
	uri_set_t servers = URI_SET(locked->arena);

	for(size_t i = 0; i < COUNT(names); i++)
		uri_set_put(&servers, names[i]);
	return servers;
}

static map_t own_aliases(locked_call_t *locked)
{
	span_t secret = locked->call->roster.secret, user;
	keys_t entries = secret.len ? roster_entries(locked->ctx, locked->call->id)
								: (keys_t){0};
	map_t aliases = MAP(locked->arena);

	for(size_t i = 0; i < entries.count; i++)
		if(roster_entry_read(entries.items[i], &user) == ROSTER_HIDDEN)
			map_add(&aliases, anonymous_identity(locked->arena, secret, user));
	return aliases;
}

static bool is_told_by_another(
		locked_call_t *locked, const leg_t *leg, span_t user)
{
	LIST_EACH(id, locked->call->merge.partners)
		if(!span_eq(id, leg_id(leg))
				&& index_has(
						locked->ctx, partner_roster(locked->ctx, id), user))
			return true;
	return false;
}

static void apply(locked_call_t *locked, leg_t *leg, conference_t *conference)
{
	uri_set_t servers = servers_of(locked, leg);
	map_t aliases = own_aliases(locked);

	conference_tell_apart(locked->arena, conference, leg_id(leg));
	if(conference->replaces)
		keep_only(locked, leg, conference);
	for(size_t i = 0; i < conference->count; i++) {
		const conference_user_t *user = &conference->users[i];

		/* By 6.3.4.4 a partner repeats what we have told it. */
		if(!uri_set_has(&servers, user->entity)
				&& !map_get(&aliases, user->entity)
				&& !is_told_by_another(locked, leg, user->entity))
			set_status(locked, leg, user->entity, user->status);
	}
}

static void take_roster(locked_call_t *locked, leg_t *leg,
		const subscriber_t *subscriber, conference_t *conference)
{
	sequence_t sequence = conference_sequence(conference, &leg->roster_version);

	if(sequence == VERSION_FOLLOWS)
		apply(locked, leg, conference);
	else if(sequence == VERSION_LEAVES_GAP)
		subscriber_repair(locked->ctx, subscriber);
}

static leg_t *open_partner(
		locked_call_t *locked, ctx_t *ctx, const subscriber_t *subscriber)
{
	leg_t *leg = lock_leg(locked, ctx, subscriber->owner);

	return leg && locked->call && !leg->leaving
						   && span_eq(leg->subscriber,
								   subscriber->dialog.local_tag)
				   ? leg
				   : NULL;
}

static void notified(request_t *r, const subscriber_t *subscriber)
{
	const part_t *part = mime_find(&r->mime, S(TYPE_CONFERENCE), NULL);
	conference_t conference;
	xml_fault_t fault;
	locked_call_t locked;
	leg_t *leg;

	if(!part)
		return;
	if(!conference_read(r->arena, part, &conference, &fault)) {
		request_bad_xml(r, S("conference-info"), &fault);
		return;
	}
	leg = open_partner(&locked, r->ctx, subscriber);
	if(leg)
		take_roster(&locked, leg, subscriber, &conference);
	else /* in case stopping it failed before */
		outbox_task(r->ctx, subscriber_stop, subscriber->dialog.local_tag);
	call_commit(&locked, r);
}

static void ended(ctx_t *ctx, const subscriber_t *subscriber, bool try_again)
{
	locked_call_t locked;
	leg_t *leg = open_partner(&locked, ctx, subscriber);

	if(leg) {
		leg->subscriber = NO_SPAN;
		/* Only a subscription that has worked is worth another try at once. */
		leg->subscription_refused =
				!try_again
				|| subscriber->dialog.local_cseq + leg->roster_version < 4;
		if(leg->subscription_refused)
			keep_only(&locked, leg, &(conference_t){0});
		partner_subscribe(&locked, leg);
	}
	call_unlock(&locked);
}

const listener_t partner_listener = {
		SPAN_INIT("partner"), notified, ended, NULL};
