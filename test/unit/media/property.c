/* Seeded radios on a network that loses, repeats and reorders, while call
 * control changes the call. There are never two talkers, and the floor never
 * sticks. */
#include "test/unit/media/scene.h"

#include "mcptt/format/info.h"

#define SEEDS 24
#define STEPS 3000
#define RADIOS 5
#define IN_FLIGHT 32
#define NOBODY RADIOS

typedef struct
{
	size_t radio;
	bool upward;
	floor_type_t type;
	unsigned priority;
} flight_t;

static flight_t flights[IN_FLIGHT];
static size_t flying, speaker, copies;
static bool believes[RADIOS]; /* that it may talk */
static size_t holder;		  /* by what the server has sent */

static void launch(flight_t flight)
{
	for(size_t times = (size_t[]){0, 1, 1, 1, 2}[random_below(5)];
			times && flying < IN_FLIGHT; times--)
		flights[flying++] = flight;
}

static bool observe(local_t local, const endpoint_t *to, span_t bytes)
{
	size_t n = (ntohs(to->v4.sin_port) - RADIO_PORT(0)) / 4;
	floor_message_t message;

	CHECK(!participants[n].gone);
	if(local.port == CALL_BLOCK) {
		CHECK(speaker == holder && n != speaker);
		copies++;
		return true;
	}
	CHECK(floor_read(&bytes, &message) && !bytes.len);
	if(message.type == FLOOR_GRANTED) {
		CHECK(!participants[n].receive_only);
		holder = n;
	} else if(message.type == FLOOR_IDLE) {
		holder = NOBODY;
	} else if(message.type == FLOOR_TAKEN) {
		CHECK(n != holder);
		CHECK_SPAN(
				message.field[MCPT_GRANTED_PARTY], participants[holder].user);
	}
	launch((flight_t){.radio = n, .type = message.type});
	return true;
}

static void land(void)
{
	size_t at = random_below(flying);
	flight_t flight = flights[at];

	flights[at] = flights[--flying];
	if(flight.upward && flight.type == FLOOR_REQUEST)
		radio_requests(flight.radio, flight.priority);
	else if(flight.upward)
		radio_says(flight.radio, flight.type);
	else if(flight.type != FLOOR_POSITION)
		believes[flight.radio] = flight.type == FLOOR_GRANTED;
	if(flight.type == FLOOR_REVOKE)
		launch((flight_t){flight.radio, true, FLOOR_RELEASE, 0});
}

static void change(size_t n)
{
	switch(random_below(5)) {
		case 0:
			participants[n].gone = !participants[n].gone;
			break;
		case 1:
			participants[n].level = random_below(LEVEL_EMERGENCY + 1);
			break;
		case 2:
			participants[n].streams.requests++;
			break;
		case 3:
			participants[n].receive_only = !random_below(3);
			break;
		default:
			call.revocations++;
	}
	post_participants(n, 1);
}

/* All try at once, whatever they believe. */
static void check_one_talker(void)
{
	size_t talkers = 0;

	for(speaker = 0; speaker < RADIOS; speaker++) {
		size_t before = copies;

		radio_talks(speaker);
		talkers += copies > before;
	}
	CHECK(talkers <= 1);
}

static void step(void)
{
	size_t n = random_below(RADIOS), dice = random_below(100);

	if(dice < 55 && flying)
		land();
	else if(dice < 62)
		launch((flight_t){n, true, FLOOR_REQUEST, random_below(4)});
	else if(dice < 66)
		launch((flight_t){n, true, FLOOR_RELEASE, 0});
	else if(dice < 68)
		change(n);
	else if(dice < 70)
		check_one_talker();
	else if(dice < 85 && believes[n])
		radio_talks(speaker = n);
	else
		pass_time(PLANE_TICK_MS * random_below(12));
}

TEST_ROUNDS(one_talker_and_no_stuck_floor, SEEDS)
{
	random_seed(_i);
	media_call_begin(RADIOS);
	host_on_datagram = observe;
	holder = NOBODY;
	call.cut_in = _i % 6 == 5;
	call.floor.queue_depth = _i % 4;
	call.floor.t2 = _i % 3 ? 5000 : 0;
	call.floor.t7 = _i % 2 ? 1000 : 0;
	for(size_t n = 0; n < RADIOS; n++)
		participants[n].streams.queueing = random_below(3);
	post_all();
	for(size_t i = 0; i < STEPS; i++)
		step();
	CHECK(COUNTER(grants) > 10 && copies > 10);

	/* In silence each claim lasts T1 at most; then anyone gets the floor. */
	for(size_t n = 0; n < RADIOS; n++) {
		participants[n].gone = participants[n].receive_only = false;
		participants[n].level = LEVEL_NORMAL;
	}
	post_all();
	pass_time(RADIOS * (call.floor.t1 + PLANE_TICK_MS));
	CHECK_NUMBER(holder, NOBODY);
	for(size_t n = 0; n < RADIOS; n++) {
		radio_requests(n, 0);
		CHECK_NUMBER(holder, n);
		radio_says(n, FLOOR_RELEASE);
	}
	media_call_end();
}
