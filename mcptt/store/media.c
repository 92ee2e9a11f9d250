/* Passes orders and reports between call control and the media processes,
 * through rings in shared memory. */
#include "mcptt/store/media.h"

#include "mcptt/store/documents.h"
#include "mcptt/store/internal.h"

#define ORDER_BYTES (1U << 20)
#define REPORT_BYTES (1U << 18)

#define RECORD streams_t
static const field_t streams_fields[] = {FIELD(port), FIELD(host),
		FIELD(floor_host), FIELD(audio_port), FIELD(floor_port), FIELD(source),
		FIELD(ipv6), FIELD(deaf), FIELD(queueing), FIELD(payload_in),
		FIELD(payload_out), FIELD(tone_payload), FIELD(priority),
		FIELD(requests), FIELD(aligned_in), FIELD(aligned_out),
		FIELD(repacked_in), FIELD(clock_rate), FIELD(rtcp_port),
		FIELD(rtcp_mux), FIELD(ssrc), FIELD(floor_ssrc_in),
		FIELD(floor_ssrc_out), FIELD(latches)};
const schema_t streams_schema = SCHEMA(streams_fields);
#undef RECORD

#define RECORD connection_t
static const field_t connection_fields[] = {FIELD(serial), FIELD(kind),
		FIELD(audio_line), FIELD(floor_line), FIELD(identity), FIELD(type),
		FIELD(group), FIELD(inviting), FIELD(invited), FIELD(warning)};
const schema_t connection_schema = SCHEMA(connection_fields);
#undef RECORD

#define RECORD speaker_t
static const field_t speaker_fields[] = {FIELD(serial), FIELD(user),
		FIELD(participant_type), FIELD(references), FIELD(ssrc),
		FIELD(priority), FIELD(indicator), FIELD(queueing)};
const schema_t speaker_schema = SCHEMA(speaker_fields);
#undef RECORD

#define RECORD participant_order_t
static const field_t participant_fields[] = {FIELD(id), FIELD(user),
		FIELD(participant_type), FIELD(kind), FIELD(gone),
		RECORD_FIELD(streams, streams_schema), FIELD(receive_only),
		FIELD(anonymous), FIELD(initiator), FIELD(level),
		RECORD_FIELD(connection, connection_schema), FIELD(awaits_speaker),
		RECORD_FIELD(speaker, speaker_schema)};
const schema_t participant_order_schema = SCHEMA(participant_fields);
#undef RECORD

#define RECORD media_order_t
static const field_t order_fields[] = {FIELD(id), FIELD(port), FIELD(closed),
		FIELD(mode), FIELD(level), FIELD(broadcast), FIELD(cut_in),
		FIELD(temporary), FIELD(protected_voice),
		RECORD_FIELD(floor, floor_config_schema), FIELD(hang_time),
		FIELD(revocations), FIELD(surveys),
		ARRAY_FIELD(participant, count, participant_order_schema)};
const schema_t media_order_schema = SCHEMA(order_fields);
#undef RECORD

#define RECORD media_report_t
static const field_t report_fields[] = {FIELD(kind), FIELD(call),
		FIELD(participant), FIELD(serial), FIELD(reason), FIELD(talker),
		FIELD(queue), RECORD_FIELD(speaker, speaker_schema)};
static const schema_t report_schema = SCHEMA(report_fields);
#undef RECORD

static struct line
{
	ring_t *orders, *reports;
	media_counters_t counters;
} * lines;
static size_t line_count;

bool media_init(size_t processes, uint64_t first, size_t blocks)
{
	lines = port_shared_alloc(processes * sizeof(*lines));
	if(!lines)
		return false;
	memset(lines, 0, processes * sizeof(*lines));
	line_count = processes;
	for(size_t i = 0; i < processes; i++)
		if(!(lines[i].orders = ring_new(ORDER_BYTES))
				|| !(lines[i].reports = ring_new(REPORT_BYTES)))
			return false;
	return blocks_init(first, blocks);
}

void media_destroy(void)
{
	for(size_t i = 0; i < line_count; i++) {
		port_shared_free(lines[i].orders);
		port_shared_free(lines[i].reports);
	}
	port_shared_free(lines);
	lines = NULL;
	line_count = 0;
	blocks_destroy();
}

size_t media_process_count(void)
{
	return line_count;
}

media_counters_t *media_counters(size_t process)
{
	return &lines[process].counters;
}

media_counters_t media_totals(void)
{
	media_counters_t all = {0};

	for(size_t i = 0; i < line_count; i++) {
		all.received += lines[i].counters.received;
		all.sent += lines[i].counters.sent;
		all.junk += lines[i].counters.junk;
		all.unsent += lines[i].counters.unsent;
		all.grants += lines[i].counters.grants;
		all.grant_microseconds += lines[i].counters.grant_microseconds;
	}
	return all;
}

bool order_post(ctx_t *ctx, const media_order_t *order)
{
	span_t text = codec_write(ctx->arena, &media_order_schema, order);
	bool posted;

	port_lock(LOCK_INDEX, 0);
	posted = text.len
			 && ring_put(lines[media_process_of(order->port)].orders, text);
	port_unlock(LOCK_INDEX, 0);
	return posted;
}

/* If memory runs out, the item stays in the ring for the next try. */
static void *take(arena_t *arena, ring_t *ring, const schema_t *schema)
{
	span_t text = ring_peek(arena, ring);
	void *record = text.len ? codec_read(arena, schema, text) : NULL;

	if(text.len && !arena->failed)
		ring_drop(ring);
	return record;
}

media_order_t *order_take(arena_t *arena, size_t process)
{
	return take(arena, lines[process].orders, &media_order_schema);
}

bool report_post(arena_t *arena, size_t process, const media_report_t *report)
{
	span_t text = codec_write(arena, &report_schema, report);

	return text.len && ring_put(lines[process].reports, text);
}

media_report_t *report_take(arena_t *arena)
{
	media_report_t *report = NULL;

	for(size_t i = 0; i < line_count && !report; i++)
		report = take(arena, lines[i].reports, &report_schema);
	return report;
}
