/* What call control is told. */
#include "mcptt/media/internal.h"

#include "mcptt/base/uri.h"

bool report_send(const media_report_t *report)
{
	arena_t arena = {0};
	bool posted = report_post(&arena, plane.process, report);

	arena_free(&arena);
	return posted;
}

static bool report_floor(const room_t *room)
{
	arena_t arena = {0};
	media_report_t report = {.kind = REPORT_FLOOR, .room = room->id};
	buf_t queue = BUF(&arena);
	bool posted;

	if(room->talker.seat) {
		report.seat = room->talker.seat->id;
		report.talker = value_span(&room->talker.user);
	}
	for(size_t i = 0; i < room->queued; i++)
		uri_list_add(&queue, value_span(&room->queue[i].user));
	report.queue = buf_span(&queue);
	posted = !arena.failed && report_send(&report);
	arena_free(&arena);
	return posted;
}

static bool report_plain(uint64_t kind, const room_t *room, span_t seat)
{
	return report_send(
			&(media_report_t){.kind = kind, .room = room->id, .seat = seat});
}

/* 6.5.2.3.2. One who is losing the floor is no speaker. */
void report_survey(room_t *room)
{
	const claim_t *talker = &room->talker;
	bool speaks = talker->seat && !room->revoke_cause;
	value_t value = speaks ? upstream_track(talker) : (value_t){0};
	media_report_t report = {
			.kind = REPORT_SURVEY, .room = room->id, .serial = room->surveys};
	track_info_t track;

	room->surveyed = 0;
	if(speaks && track_info_read(value_span(&value), &track)) {
		room->surveyed = talker->seat->reference;
		report.seat = talker->seat->id;
		report.speaker = (speaker_t){.serial = room->surveys,
				.user = public_name(talker),
				.participant_type = track.participant_type,
				.references = track.references,
				.ssrc = talker->ssrc,
				.priority = talker->priority,
				.indicator = indicator_of(room, talker->queueing),
				.queueing = track.queueing};
	}
	room->owes_survey = !report_send(&report);
}

void report_room(room_t *room)
{
	if(room->owes_survey)
		report_survey(room);
	if(room->owes_floor)
		room->owes_floor = !report_floor(room);
	if(room->owes_idle)
		room->owes_idle = !report_plain(REPORT_IDLE, room, NO_SPAN);
	if(room->owes_no_port)
		room->owes_no_port = !report_plain(REPORT_NO_PORT, room, NO_SPAN);
}

void report_seat(room_t *room, seat_t *seat)
{
	if(seat->owes_no_port)
		seat->owes_no_port = !report_plain(REPORT_NO_PORT, room, seat->id);
	if(seat->connection.ended)
		seat->connection.ended =
				!report_send(&(media_report_t){.kind = seat->connection.outcome,
						.room = room->id,
						.seat = seat->id,
						.serial = seat->connection.serial,
						.reason = seat->connection.reason});
	if(seat->owes_no_port || seat->connection.ended)
		wake_seats(room, plane.now);
}
