/* A media process, and handsets that acknowledge its Connect and Disconnect.
 * Its allocations succeed here; test/unit/media/voice.c makes them fail. */
#include "test/unit/simulator/simulator.h"

#include "mcptt/media/floor_packet.h"
#include "mcptt/media/plane.h"

#define ACCEPTED "\x82\xcc\0\x03ssrcMCPC\x06\x02\0\0"

typedef struct datagram
{
	struct datagram *next;
	local_t to;
	endpoint_t from;
	span_t bytes;
} datagram_t;

static datagram_t *first, **end = &first;

static void queue(local_t to, endpoint_t from, span_t bytes)
{
	*end = host_keep(sizeof(**end));
	**end = (datagram_t){NULL, to, from, exact(bytes)};
	end = &(*end)->next;
}

static bool on_datagram(local_t local, const endpoint_t *to, span_t bytes)
{
	uint16_t port = ntohs(to->v4.sin_port);
	floor_message_t message;

	if(block_range_has(port)) {
		queue((local_t){port, false}, endpoint_of(S("127.0.0.1"), local.port),
				bytes);
	} else if(floor_read(&bytes, &message) && message.type >= MCPC_CONNECT) {
		for(line_t *line = lines; line; line = line->next)
			if(line->port + 2 == port)
				line->connected = message.type == MCPC_CONNECT;
		queue(local, *to, S(ACCEPTED));
	}
	return true;
}

void radios_begin(void)
{
	CHECK(!config_set(S("media_address"), S("127.0.0.1")));
	CHECK(!config_finish());
	CHECK(media_init(1, config.media_ports.first, 64) && plane_start(0));
	host_on_datagram = on_datagram;
}

void radios_end(void)
{
	plane_stop();
	media_destroy();
}

bool radios_run(void)
{
	static uint64_t clock;
	bool was_busy;

	if(!has_media_plane())
		return false;
	/* Each report waits for a tick, and sim_run(0) is to bring them all. */
	clock = clock + PLANE_TICK_MS > work->now ? clock + PLANE_TICK_MS
											  : work->now;
	plane_obey(clock);
	plane_tick(clock);
	was_busy = first;
	for(; first; first = first->next)
		if(host_socket_is_open(first->to))
			plane_receive(clock, first->to, &first->from,
					(char *)first->bytes.s, first->bytes.len);
	end = &first;
	return was_busy;
}
