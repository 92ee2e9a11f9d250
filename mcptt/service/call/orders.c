/* Keeps a call's room in line with its records, and takes the room's reports. */
#include "mcptt/service/call/engine.h"

#include "mcptt/service/call/streams.h"

/* Whether the record differs from what was last posted. */
static bool is_news(arena_t *arena, const schema_t *schema, const void *record,
		uint64_t *posted)
{
	uint64_t before = *posted;

	*posted = span_hash(codec_write(arena, schema, record), 0) | 1;
	return *posted != before;
}

static uint64_t mode_of(const call_t *call)
{
	if(call->setup.caller.len || call->merge.opening)
		return ROOM_STARTING;
	if(call->merge.following)
		return ROOM_FOLLOWING;
	return call->floor && !call_is_standing(call) ? ROOM_FLOOR : ROOM_OPEN;
}

static room_order_t room_of(const call_t *call)
{
	const anchor_t *anchor = &call->anchor;

	return (room_order_t){.id = call->id,
			.port = anchor->port,
			.mode = mode_of(call),
			.level = call->priority.level,
			.broadcast = call->broadcast,
			.cut_in = anchor->cut_in,
			.protected_voice = protocol_is_srtp(call->protocol),
			.floor = anchor->floor,
			.hang_time = anchor->hang_time,
			.revocations = anchor->revocations,
			.surveys = anchor->surveys,
			.temporary = call->merge.temporary || call->merge.following};
}

static seat_order_t seat_of(const call_t *call, const leg_t *leg)
{
	const place_t *place = &leg->place;

	return (seat_order_t){.id = leg_id(leg),
			.user = leg->user,
			.participant_type = place->participant_type,
			.wiring = place->wiring,
			.receive_only = place->receive_only,
			.anonymous = leg->anonymous,
			.initiator = leg->initiator,
			.level = leg->raised ? call->priority.level : LEVEL_NORMAL,
			.connection = place->connection,
			.kind = leg->kind == LEG_FOCUS		   ? SEAT_FOCUS
					: leg->kind == LEG_CONSTITUENT ? SEAT_CONSTITUENT
												   : SEAT_CLIENT,
			.awaits_speaker = place->speaker_by,
			.speaker = leg->kind == LEG_CONSTITUENT ? place->speaker
													: (speaker_t){0}};
}

static void spend(session_t *s, uint64_t block)
{
	if(PUSH(s->arena, s->spent, s->spent_count))
		s->spent[s->spent_count - 1] = block;
}

static void add_seat(session_t *s, room_order_t *room, const seat_order_t *seat)
{
	if(PUSH(s->arena, room->seat, room->count))
		room->seat[room->count - 1] = *seat;
}

static void collect_leg(
		session_t *s, const call_t *call, room_order_t *room, leg_t *leg)
{
	place_t *place = &leg->place;
	seat_order_t seat = seat_of(call, leg);

	if(!leg->leaving) {
		/* The ports open while we wait, so that no first packet finds them shut. */
		if((leg->joined || leg->initiator || leg->kind == LEG_UPSTREAM
				   || leg->kind == LEG_CONSTITUENT)
				&& is_news(s->arena, &seat_order_schema, &seat, &place->posted))
			add_seat(s, room, &seat);
		return;
	}
	if(place->posted && s->call)
		add_seat(s, room, &(seat_order_t){.id = seat.id, .gone = true});
	if(place->wiring.port && place->wiring.port != room->port)
		spend(s, place->wiring.port);
	*place = (place_t){0};
}

void orders_collect(session_t *s)
{
	const call_t *call = s->call ? s->call : s->ended;
	room_order_t *room =
			call && call->anchor.port ? NEW(s->arena, room_order_t) : NULL;
	bool due;

	if(!room)
		return;
	*room = room_of(call);
	room->closed = !s->call;
	due = room->closed ? call->anchor.posted
					   : is_news(s->arena, &room_order_schema, room,
							   &s->call->anchor.posted);
	for(size_t i = 0; i < s->count; i++)
		if(span_eq(s->legs[i]->call, call->id))
			collect_leg(s, call, room, s->legs[i]);
	if(room->closed)
		spend(s, room->port);
	s->order = due || room->count ? room : NULL;
}

void orders_post(session_t *s)
{
	if(s->order ? !room_post(s->ctx, s->order) : ctx_failed(s->ctx))
		return;
	for(size_t i = 0; i < s->spent_count; i++)
		block_free(s->spent[i]);
}

bool calls_take_report(ctx_t *ctx)
{
	const media_report_t *report = report_take(ctx->arena);
	session_t s;
	leg_t *leg;

	if(!report)
		return false;
	s = session_of_call(ctx, report->room);
	leg = s.call ? session_leg(&s, report->kind == REPORT_SURVEY
										   ? s.call->merge.focus
										   : report->seat)
				 : NULL;
	if(s.call && report->kind == REPORT_FLOOR) {
		s.call->anchor.talker = report->talker;
		s.call->anchor.queue = report->queue;
	} else if(s.call && report->kind == REPORT_IDLE) {
		call_end(&s, S("hang-time"));
	} else if(leg && report->kind == REPORT_NO_PORT) {
		call_leave(&s, leg, S("no-port"));
	} else if(s.call && report->kind == REPORT_NO_PORT && !report->seat.len) {
		call_end(&s, S("no-port"));
	} else if(leg && !leg->leaving && conduct_of(leg)->reported) {
		conduct_of(leg)->reported(&s, leg, report);
	}
	session_close(&s);
	return true;
}

int call_revoke_floor(ctx_t *ctx, span_t name)
{
	const call_t *call = call_named(ctx, name);
	session_t s = session_of_call(ctx, call ? call->id : NO_SPAN);
	bool found = s.call && s.call->anchor.port && mode_of(s.call) == ROOM_FLOOR;

	if(found)
		s.call->anchor.revocations++;
	return !session_close(&s) ? 500 : found ? 200 : 404;
}
