/* What the two sides of a merged call do alike: each subscribes to the other's
 * roster, and takes its users into its own (TS 24.379 10.1.3.4.3, 10.1.3.5.3). */
#include "mcptt/service/call/engine.h"

#include "mcptt/base/uri_set.h"
#include "mcptt/format/conference.h"
#include "mcptt/service/call/record_roster.h"
#include "mcptt/service/cluster/cluster.h"

#define MAX_USERS_OF_PARTNER 10000

leg_t *partner_add(session_t *s, leg_t *leg)
{
	if(!leg)
		return NULL;
	s->call->merge.partners =
			list_with(s->arena, s->call->merge.partners, leg_id(leg));
	/* Each side limits its own users. */
	leg->place.ceiling = UINT8_MAX;
	leg->place.may_queue = true;
	return leg;
}

static void set_status(
		session_t *s, const leg_t *leg, span_t user, endpoint_status_t status)
{
	endpoint_status_t told = partner_status(s->ctx, leg_id(leg), user);
	roster_t *roster = &s->call->roster;
	uint64_t before = roster->version;

	if(status == ENDPOINT_UNCHANGED)
		status = told == ENDPOINT_GONE ? ENDPOINT_CONNECTED : told;
	if(status == told
			|| (told == ENDPOINT_GONE
					&& index_count(s->ctx, partner_roster(s->ctx, leg_id(leg)))
							   >= MAX_USERS_OF_PARTNER))
		return;
	partner_status_set(s->ctx, leg_id(leg), user, status);
	call_list_user(s, user);
	/* The partner may have taken our word of this user for an echo. */
	if(status == ENDPOINT_GONE
			&& roster_get(s->ctx, s->call->id, user) != ROSTER_ABSENT)
		s->call->merge.retellings++;
	/* What the partners are told depends on who has told us. */
	if(roster->version == before) {
		roster->version++;
		roster->changed = NO_SPAN;
	}
}

static void keep_only(
		session_t *s, const leg_t *leg, const conference_t *conference)
{
	keys_t known = index_keys(s->ctx, partner_roster(s->ctx, leg_id(leg)));
	map_t kept = MAP(s->arena);

	for(size_t i = 0; i < conference->count; i++)
		map_add(&kept, conference->users[i].entity);
	for(size_t i = 0; i < known.count; i++)
		if(!map_get(&kept, known.items[i]))
			set_status(s, leg, known.items[i], ENDPOINT_GONE);
}

void partner_remove(session_t *s, leg_t *leg)
{
	merge_t *merge = &s->call->merge;
	buf_t rest = BUF(s->arena);

	keep_only(s, leg, &(conference_t){0});
	LIST_EACH(id, merge->partners)
		if(!span_eq(id, leg_id(leg)))
			buf_item(&rest, S("|"), id);
	merge->partners = buf_span(&rest);
	merge->joined -= leg->joined > 0;
	s->call->invited -= leg->outgoing && !leg->joined;
	if(leg->watch.len)
		outbox_task(s->ctx, watch_stop, leg->watch);
	/* Its own subscription ends with the next NOTIFY. */
	s->call->roster.version++;
	s->call->roster.changed = NO_SPAN;
}

void partner_watch(session_t *s, leg_t *leg)
{
	bool to_focus = leg->kind == LEG_FOCUS;
	info_t info;
	sip_t request;
	size_t node;

	if(!leg->confirmed || leg->leaving || leg->watch.len || leg->watch_refused
			|| !s->call->merge.watched)
		return;
	request = request_out(s->arena, S("SUBSCRIBE"), KIND_WATCH, leg->psi,
			to_focus ? leg->dialog.target : leg->dialog.remote);
	request.advertised = leg->dialog.advertised;
	if(is_inner(leg->dialog.flow))
		route_inwards(&request);
	else if(cluster_find(s->arena, leg->dialog.target, &node))
		route_to_node(s->arena, &request, node);
	sip_ask_for(s->arena, &request, S(TAG_MCPTT), MCPTT->icsi);
	headers_add(s->arena, &request.headers, H_P_PREFERRED_SERVICE, MCPTT->icsi);
	headers_add(s->arena, &request.headers, H_EVENT, S("conference"));
	headers_add(s->arena, &request.headers, H_ACCEPT, S(TYPE_CONFERENCE));
	info = info_new(s->arena, MCPTT);
	info_set(s->arena, &info, INFO_REQUEST_URI, leg->user);
	/* The sender's clause and the receiver's each name one of these two. */
	info_set(s->arena, &info, INFO_CALLING_USER, s->call->group);
	info_set(s->arena, &info, INFO_CALLING_GROUP, s->call->group);
	headers_add(s->arena, &request.headers, H_CONTENT_TYPE, MCPTT->info_type);
	request.body = info_write(s->arena, &info);
	watch_start(s->ctx, &request, &partner_watcher, leg_id(leg), leg->user);
	leg->watch = request.from_tag;
	leg->watch_version = 0;
}

void call_watch_partners(ctx_t *ctx, span_t id)
{
	session_t s = session_of_call(ctx, id);

	LIST_EACH(partner, s.call ? s.call->merge.partners : NO_SPAN) {
		leg_t *leg = session_leg(&s, partner);

		s.call->merge.watched = true;
		if(leg)
			partner_watch(&s, leg);
	}
	session_close(&s);
}

/* Another vendor may list a server, by its group or its PSI. */
static uri_set_t servers_of(session_t *s, const leg_t *leg)
{
	const span_t names[] = {
			s->call->group, leg->user, leg->psi, leg->dialog.remote};
	uri_set_t servers = URI_SET(s->arena);

	for(size_t i = 0; i < COUNT(names); i++)
		uri_set_put(&servers, names[i]);
	return servers;
}

static map_t own_aliases(session_t *s)
{
	span_t secret = s->call->roster.secret, user;
	keys_t entries =
			secret.len ? roster_entries(s->ctx, s->call->id) : (keys_t){0};
	map_t aliases = MAP(s->arena);

	for(size_t i = 0; i < entries.count; i++)
		if(roster_entry_read(entries.items[i], &user) == ROSTER_HIDDEN)
			map_add(&aliases, anonymous_identity(s->arena, secret, user));
	return aliases;
}

static bool is_told_by_another(session_t *s, const leg_t *leg, span_t user)
{
	LIST_EACH(id, s->call->merge.partners)
		if(!span_eq(id, leg_id(leg))
				&& index_has(s->ctx, partner_roster(s->ctx, id), user))
			return true;
	return false;
}

static void apply(session_t *s, leg_t *leg, conference_t *conference)
{
	uri_set_t servers = servers_of(s, leg);
	map_t aliases = own_aliases(s);

	conference_tell_apart(s->arena, conference, leg_id(leg));
	if(conference->replaces)
		keep_only(s, leg, conference);
	for(size_t i = 0; i < conference->count; i++) {
		const conference_user_t *user = &conference->users[i];

		/* By 6.3.4.4 a partner repeats what we have told it. */
		if(!uri_set_has(&servers, user->entity)
				&& !map_get(&aliases, user->entity)
				&& !is_told_by_another(s, leg, user->entity))
			set_status(s, leg, user->entity, user->status);
	}
}

static void take_roster(session_t *s, leg_t *leg, const watch_t *watch,
		conference_t *conference)
{
	sequence_t sequence = conference_sequence(conference, &leg->watch_version);

	if(sequence == VERSION_FOLLOWS)
		apply(s, leg, conference);
	else if(sequence == VERSION_LEAVES_GAP)
		watch_repair(s->ctx, watch);
}

static leg_t *open_partner(session_t *s, ctx_t *ctx, const watch_t *watch)
{
	leg_t *leg = session_of_leg(s, ctx, watch->owner);

	return leg && s->call && !leg->leaving
						   && span_eq(leg->watch, watch->dialog.local_tag)
				   ? leg
				   : NULL;
}

static void notified(request_t *r, const watch_t *watch)
{
	const part_t *part = mime_find(&r->mime, S(TYPE_CONFERENCE), NULL);
	conference_t conference;
	xml_fault_t fault;
	session_t s;
	leg_t *leg;

	if(!part)
		return;
	if(!conference_read(r->arena, part, &conference, &fault)) {
		request_bad_xml(r, S("conference-info"), &fault);
		return;
	}
	leg = open_partner(&s, r->ctx, watch);
	if(leg)
		take_roster(&s, leg, watch, &conference);
	else /* in case stopping it failed before */
		outbox_task(r->ctx, watch_stop, watch->dialog.local_tag);
	session_commit(&s, r);
}

static void ended(ctx_t *ctx, const watch_t *watch, bool try_again)
{
	session_t s;
	leg_t *leg = open_partner(&s, ctx, watch);

	if(leg) {
		leg->watch = NO_SPAN;
		/* Only one that has worked is worth another try at once. */
		leg->watch_refused =
				!try_again || watch->dialog.local_cseq + leg->watch_version < 4;
		if(leg->watch_refused)
			keep_only(&s, leg, &(conference_t){0});
		partner_watch(&s, leg);
	}
	session_close(&s);
}

const watcher_t partner_watcher = {SPAN_INIT("partner"), notified, ended, NULL};
