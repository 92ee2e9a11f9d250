/* Reports the floor's state and other outcomes to call control. */
#include "mcptt/media/internal.h"

bool report_send(const media_report_t *report)
{
	arena_t arena = {0};
	bool posted = report_post(&arena, plane.process, report);

	arena_free(&arena);
	return posted;
}

static bool report_floor(const media_call_t *call)
{
	arena_t arena = {0};
	media_report_t report = {.kind = REPORT_FLOOR, .call = call->id};
	buf_t queue = BUF(&arena);
	bool posted;

	if(call->talker.participant) {
		report.participant = call->talker.participant->id;
		report.talker = value_span(&call->talker.user);
	}
	for(size_t i = 0; i < call->queued; i++)
		uri_list_add(&queue, value_span(&call->queue[i].user));
	report.queue = buf_span(&queue);
	posted = !arena.failed && report_send(&report);
	arena_free(&arena);
	return posted;
}

static bool report_plain(
		uint64_t kind, const media_call_t *call, span_t participant)
{
	return report_send(&(media_report_t){
			.kind = kind, .call = call->id, .participant = participant});
}

/* Reports who talks, for a merge (TS 24.380 6.5.2.3.2). A talker whose floor is
 * being revoked does not count. */
void report_survey(media_call_t *call)
{
	const claim_t *talker = &call->talker;
	bool speaks = talker->participant && !call->revoke_cause;
	value_t value = speaks ? upstream_track(talker) : (value_t){0};
	media_report_t report = {
			.kind = REPORT_SURVEY, .call = call->id, .serial = call->surveys};
	track_info_t track;

	call->surveyed = 0;
	if(speaks && track_info_read(value_span(&value), &track)) {
		call->surveyed = talker->participant->reference;
		report.participant = talker->participant->id;
		report.speaker = (speaker_t){.serial = call->surveys,
				.user = public_name(talker),
				.participant_type = track.participant_type,
				.references = track.references,
				.ssrc = talker->ssrc,
				.priority = talker->priority,
				.indicator = indicator_of(call, talker->queueing),
				.queueing = track.queueing};
	}
	call->owes_survey = !report_send(&report);
}

void report_call(media_call_t *call)
{
	if(call->owes_survey)
		report_survey(call);
	if(call->owes_floor)
		call->owes_floor = !report_floor(call);
	if(call->owes_idle)
		call->owes_idle = !report_plain(REPORT_IDLE, call, NO_SPAN);
	if(call->owes_no_port)
		call->owes_no_port = !report_plain(REPORT_NO_PORT, call, NO_SPAN);
}

void report_participant(media_call_t *call, participant_t *participant)
{
	if(participant->owes_no_port)
		participant->owes_no_port =
				!report_plain(REPORT_NO_PORT, call, participant->id);
	if(participant->connection.ended)
		participant->connection.ended = !report_send(
				&(media_report_t){.kind = participant->connection.outcome,
						.call = call->id,
						.participant = participant->id,
						.serial = participant->connection.serial,
						.reason = participant->connection.reason});
	if(participant->owes_no_port || participant->connection.ended)
		wake_participants(call, plane.now);
}
