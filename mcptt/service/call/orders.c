/* Keeps a call's floor and media in line with its records, and takes the media
 * processes' reports. */
#include "mcptt/service/call/call.h"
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
		return MODE_STARTING;
	if(call->merge.following)
		return MODE_FOLLOWING;
	return call->floor && !call_is_pre_established(call) ? MODE_FLOOR
														 : MODE_OPEN;
}

static media_order_t order_of(const call_t *call)
{
	const call_media_t *call_media = &call->media;

	return (media_order_t){.id = call->id,
			.port = call_media->port,
			.mode = mode_of(call),
			.level = call->priority.level,
			.broadcast = call->broadcast,
			.cut_in = call_media->cut_in,
			.protected_voice = protocol_is_srtp(call->protocol),
			.floor = call_media->floor,
			.hang_time = call_media->hang_time,
			.revocations = call_media->revocations,
			.surveys = call_media->surveys,
			.temporary = call->merge.temporary || call->merge.following};
}

static participant_order_t participant_of(const call_t *call, const leg_t *leg)
{
	const leg_media_t *media = &leg->media;

	return (participant_order_t){.id = leg_id(leg),
			.user = leg->user,
			.participant_type = media->participant_type,
			.streams = media->streams,
			.receive_only = media->receive_only,
			.anonymous = leg->anonymous,
			.initiator = leg->initiator,
			.level = leg->raised ? call->priority.level : LEVEL_NORMAL,
			.connection = media->connection,
			.kind = leg->kind == LEG_FOCUS		   ? PARTICIPANT_FOCUS
					: leg->kind == LEG_CONSTITUENT ? PARTICIPANT_CONSTITUENT
												   : PARTICIPANT_CLIENT,
			.awaits_speaker = media->speaker_by,
			.speaker = leg->kind == LEG_CONSTITUENT ? media->speaker
													: (speaker_t){0}};
}

static void spend(locked_call_t *locked, uint64_t block)
{
	if(PUSH(locked->arena, locked->spent, locked->spent_count))
		locked->spent[locked->spent_count - 1] = block;
}

static void add_participant(locked_call_t *locked, media_order_t *order,
		const participant_order_t *participant)
{
	if(PUSH(locked->arena, order->participant, order->count))
		order->participant[order->count - 1] = *participant;
}

static void collect_leg(locked_call_t *locked, const call_t *call,
		media_order_t *order, leg_t *leg)
{
	leg_media_t *media = &leg->media;
	participant_order_t participant = participant_of(call, leg);

	if(!leg->leaving) {
		/* The ports open while the call is being set up, so that no first packet
		 * finds them shut. */
		if((leg->joined || leg->initiator || leg->kind == LEG_UPSTREAM
				   || leg->kind == LEG_CONSTITUENT)
				&& is_news(locked->arena, &participant_order_schema,
						&participant, &media->posted))
			add_participant(locked, order, &participant);
		return;
	}
	if(media->posted && locked->call)
		add_participant(locked, order,
				&(participant_order_t){.id = participant.id, .gone = true});
	if(media->streams.port && media->streams.port != order->port)
		spend(locked, media->streams.port);
	*media = (leg_media_t){0};
}

void orders_collect(locked_call_t *locked)
{
	const call_t *call = locked->call ? locked->call : locked->ended;
	media_order_t *order =
			call && call->media.port ? NEW(locked->arena, media_order_t) : NULL;
	bool due;

	if(!order)
		return;
	*order = order_of(call);
	order->closed = !locked->call;
	due = order->closed ? call->media.posted
						: is_news(locked->arena, &media_order_schema, order,
								&locked->call->media.posted);
	for(size_t i = 0; i < locked->count; i++)
		if(span_eq(locked->legs[i]->call, call->id))
			collect_leg(locked, call, order, locked->legs[i]);
	if(order->closed)
		spend(locked, order->port);
	locked->order = due || order->count ? order : NULL;
}

void orders_post(locked_call_t *locked)
{
	if(locked->order ? !media_post(locked->ctx, locked->order)
					 : ctx_failed(locked->ctx))
		return;
	for(size_t i = 0; i < locked->spent_count; i++)
		block_free(locked->spent[i]);
}

bool calls_take_report(ctx_t *ctx)
{
	const media_report_t *report = report_take(ctx->arena);
	locked_call_t locked;
	leg_t *leg;

	if(!report)
		return false;
	locked = lock_call(ctx, report->call);
	leg = locked.call ? call_leg(&locked, report->kind == REPORT_SURVEY
												  ? locked.call->merge.focus
												  : report->participant)
					  : NULL;
	if(locked.call && report->kind == REPORT_FLOOR) {
		locked.call->media.talker = report->talker;
		locked.call->media.queue = report->queue;
	} else if(locked.call && report->kind == REPORT_IDLE) {
		call_end(&locked, S("hang-time"));
	} else if(leg && report->kind == REPORT_NO_PORT) {
		call_leave(&locked, leg, S("no-port"));
	} else if(locked.call && report->kind == REPORT_NO_PORT
			  && !report->participant.len) {
		call_end(&locked, S("no-port"));
	} else if(leg && !leg->leaving && conduct_of(leg)->reported) {
		conduct_of(leg)->reported(&locked, leg, report);
	}
	call_unlock(&locked);
	return true;
}

int call_revoke_floor(ctx_t *ctx, span_t name)
{
	const call_t *call = call_named(ctx, name);
	locked_call_t locked = lock_call(ctx, call ? call->id : NO_SPAN);
	bool found = locked.call && locked.call->media.port
				 && mode_of(locked.call) == MODE_FLOOR;

	if(found)
		locked.call->media.revocations++;
	return !call_unlock(&locked) ? 500 : found ? 200 : 404;
}
