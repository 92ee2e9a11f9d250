/* Posts a test's orders and packets, and describes what each radio receives. */
#include "test/unit/media/scene.h"

media_order_t call;
participant_order_t *participants;
const char *radio_host[MAX_PARTICIPANTS];
uint64_t media_now;

static size_t participant_count;
static span_t logs[MAX_PARTICIPANTS], last[MAX_PARTICIPANTS];

static span_t append(span_t log, span_t word)
{
	return textf("%.*s%s%.*s", FMT(log), log.len ? " " : "", FMT(word));
}

static span_t describe(const floor_message_t *message)
{
	span_t cause = message->field[MCPT_CAUSE];

	switch(message->type) {
		case FLOOR_REQUEST:
			return S("request");
		case FLOOR_GRANTED:
			return S("granted");
		case FLOOR_TAKEN:
			return textf(
					"taken(%.*s)", FMT(message->field[MCPT_GRANTED_PARTY]));
		case FLOOR_DENY:
			return textf("deny#%u", (unsigned char)cause.s[1]);
		case FLOOR_REVOKE:
			return textf("revoke#%u", (unsigned char)cause.s[1]);
		case FLOOR_RELEASE:
			return S("release");
		case FLOOR_IDLE:
			return S("idle");
		case FLOOR_POSITION:
			return textf(
					"queued@%d", floor_number(message, MCPT_QUEUE_INFO) >> 8);
		case FLOOR_ACK:
			return S("ack");
		case MCPC_CONNECT:
			return S("connect");
		case MCPC_DISCONNECT:
			return S("disconnect");
		default:
			return S("other");
	}
}

static bool record(local_t local, const endpoint_t *to, span_t bytes)
{
	unsigned port = ntohs(to->v4.sin_port);
	size_t n = (port - RADIO_PORT(0)) / 4;
	floor_message_t message;
	endpoint_t real;

	CHECK(n < participant_count
			&& local.port == participants[n].streams.port + port % 4);
	real = endpoint_of(span_of(radio_host[n]), port);
	if(memcmp(&real.v6.sin6_addr, &to->v6.sin6_addr, 16) != 0
			|| real.v4.sin_addr.s_addr != to->v4.sin_addr.s_addr)
		return true;
	last[n] = exact(bytes);
	if(port == RADIO_PORT(n))
		logs[n] = append(logs[n], textf("voice/%d", bytes.s[1] & 0x7f));
	else
		while(floor_read(&bytes, &message))
			logs[n] = append(logs[n], describe(&message));
	return true;
}

void media_call_begin(size_t count)
{
	CHECK(media_init(1, CALL_BLOCK, 2000) && plane_start(0));
	media_now = 1000;
	participant_count = count;
	participants = host_keep(count * sizeof(*participants));
	host_on_datagram = record;
	call = (media_order_t){.id = S("call"),
			.port = CALL_BLOCK,
			.mode = MODE_FLOOR,
			.floor = service_config_read(&(report_t){.arena = ARENA}, NULL)
							 .floor};
	for(size_t n = 0; n < count; n++) {
		radio_host[n] = "127.0.0.1";
		participants[n] = (participant_order_t){.id = textf("%zu", n),
				.user = textf("sip:%zu@x", n),
				.initiator = !n,
				.streams = {.port = CALL_BLOCK,
						.host = S("127.0.0.1"),
						.floor_host = S("127.0.0.1"),
						.audio_port = RADIO_PORT(n),
						.floor_port = RADIO_PORT(n) + 2,
						.queueing = true,
						.payload_in = VOICE_TYPE,
						.payload_out = VOICE_TYPE,
						.priority = 10}};
	}
	forget_heard();
}

void media_call_begin_idle(size_t count)
{
	media_call_begin(count);
	post_all();
	forget_heard();
}

void media_call_end(void)
{
	call.closed = true;
	post_participants(0, 0);
	CHECK(!plane_has_calls());
	CHECK_NUMBER(host_open_sockets, 0);
	plane_stop();
	media_destroy();
}

void post_participants(size_t first, size_t count)
{
	call.participant = participants + first;
	call.count = count;
	host_spares_memory = true;
	CHECK(order_post(work, &call));
	host_spares_memory = false;
	plane_obey(media_now);
}

void post_all(void)
{
	post_participants(0, participant_count);
}

void pass_time(uint64_t milliseconds)
{
	for(uint64_t end = media_now + milliseconds; media_now < end;)
		plane_tick(media_now += PLANE_TICK_MS);
}

void inject(local_t local, const char *host, unsigned port, span_t bytes)
{
	endpoint_t from = endpoint_of(span_of(host), port);

	plane_receive(media_now, local, &from, (char *)exact(bytes).s, bytes.len);
}

void radio_sends(size_t n, span_t floor_bytes)
{
	inject((local_t){FLOOR_PORT(participants[n].streams.port),
				   participants[n].streams.ipv6},
			radio_host[n], RADIO_PORT(n) + 2, floor_bytes);
}

void radio_says(size_t n, floor_type_t type)
{
	floor_packet_t packet;

	floor_begin(&packet, type, false, n);
	radio_sends(n, floor_bytes(&packet));
}

void radio_requests(size_t n, unsigned priority)
{
	floor_packet_t packet;

	floor_begin(&packet, FLOOR_REQUEST, false, n);
	floor_put_octets(&packet, MCPT_PRIORITY, priority, 0);
	radio_sends(n, floor_bytes(&packet));
}

void radio_talks(size_t n)
{
	char bytes[] = "\x80\xe1sqtimessrcspeech";

	bytes[1] = (char)(0x80 | participants[n].streams.payload_in);
	inject((local_t){participants[n].streams.port,
				   participants[n].streams.ipv6},
			radio_host[n], RADIO_PORT(n), span_of(bytes));
}

span_t heard(size_t n)
{
	span_t log = logs[n];

	logs[n] = NO_SPAN;
	return log;
}

void forget_heard(void)
{
	for(size_t n = 0; n < participant_count; n++)
		logs[n] = NO_SPAN;
}

span_t last_bytes(size_t n)
{
	return last[n];
}

span_t reported(void)
{
	static const char *const names[] = {[REPORT_NO_PORT] = "no-port",
			[REPORT_ACCEPTED] = "accepted",
			[REPORT_REFUSED] = "refused",
			[REPORT_UNANSWERED] = "unanswered"};
	span_t log = NO_SPAN;

	for(const media_report_t *report; (report = report_take(ARENA));) {
		CHECK_SPAN(report->call, call.id);
		if(report->kind == REPORT_FLOOR)
			log = append(log, textf("floor(%.*s;%.*s)", FMT(report->talker),
									  FMT(report->queue)));
		else if(report->kind == REPORT_IDLE)
			log = append(log, S("idle"));
		else
			log = append(
					log, textf("%s(%.*s,%d,%d)", names[report->kind],
								 FMT(report->participant), (int)report->serial,
								 (int)report->reason));
	}
	return log;
}
