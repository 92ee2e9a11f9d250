/* Two calls are merged and parted by seed, over a network that loses, repeats
 * and reorders. No radio hears two talkers at once, and the floor never
 * sticks. */
#include "test/unit/media/scene.h"

#define SEEDS 24
#define STEPS 3000
#define IN_FLIGHT 32
#define FAR_BLOCK (CALL_BLOCK + 4)

/* Each call has three radios, and then the other call as a participant. */
enum
{
	CONSTITUENT = 3,
	FOCUS = 7,
	PARTICIPANTS
};

typedef struct
{
	size_t from; /* the participant that it arrives at */
	bool voice;
	span_t bytes;
} flight_t;

static flight_t flights[IN_FLIGHT];
static size_t flying, voices[PARTICIPANTS], grants[PARTICIPANTS];
static bool lossy;
static media_order_t far;

static bool observe(local_t local, const endpoint_t *to, span_t bytes)
{
	size_t n = (ntohs(to->v4.sin_port) - RADIO_PORT(0)) / 4;
	bool voice = local.port % 4 == 0;
	floor_message_t message;

	if(n == CONSTITUENT || n == FOCUS) {
		for(size_t times = lossy ? (size_t[]){0, 1, 1, 1, 2}[random_below(5)]
								 : 1;
				times && flying < IN_FLIGHT; times--)
			flights[flying++] =
					(flight_t){CONSTITUENT + FOCUS - n, voice, exact(bytes)};
	} else if(voice) {
		voices[n]++;
	} else {
		CHECK(floor_read(&bytes, &message)
				&& !message.field[MCPT_TRACK_INFO].len);
		grants[n] += message.type == FLOOR_GRANTED;
	}
	return true;
}

static void land(size_t at)
{
	flight_t flight = flights[at];

	memmove(flights + at, flights + at + 1, (--flying - at) * sizeof(flight));
	if(flight.voice)
		radio_talks(flight.from);
	else
		radio_sends(flight.from, flight.bytes);
}

static void drain(void)
{
	for(size_t landed = 0; flying; landed++) {
		CHECK(landed < 1000);
		land(0);
	}
}

static void post_both(void)
{
	post_participants(0, CONSTITUENT + 1);
	far.participant = participants + CONSTITUENT + 1;
	far.count = FOCUS - CONSTITUENT;
	CHECK(order_post(work, &far));
	plane_obey(media_now);
}

static void merge_or_part(void)
{
	far.mode = far.mode == MODE_FLOOR ? MODE_FOLLOWING : MODE_FLOOR;
	participants[CONSTITUENT].gone = participants[FOCUS].gone =
			far.mode == MODE_FLOOR;
	post_both();
}

static void check_one_talker(void)
{
	memset(voices, 0, sizeof(voices));
	/* The focus first: its voice ends a revoked talker's turn for good. */
	for(size_t n = PARTICIPANTS; n; n--)
		radio_talks(n - 1);
	for(size_t n = 0; n < PARTICIPANTS; n++)
		CHECK(voices[n] <= 1);
}

static void step(void)
{
	size_t n = random_below(3) + 4 * random_below(2), dice = random_below(100);

	if(dice < 50 && flying) {
		land(random_below(flying));
	} else if(dice < 62) {
		radio_requests(n, random_below(4));
	} else if(dice < 72) {
		radio_says(n, FLOOR_RELEASE);
	} else if(dice < 73) {
		merge_or_part();
	} else if(dice < 76) {
		participants[n].gone = !random_below(3);
		participants[n].receive_only = !random_below(4);
		participants[n].streams.requests += random_below(2);
		far.revocations += !random_below(4);
		post_both();
	} else if(dice < 86) {
		check_one_talker();
	} else {
		pass_time(PLANE_TICK_MS * random_below(12));
	}
}

TEST_ROUNDS(two_merged_calls_have_one_floor, SEEDS)
{
	random_seed(_i);
	media_call_begin(PARTICIPANTS);
	host_on_datagram = observe;
	lossy = true;
	call.floor.queue_depth = _i % 4;
	far = call;
	far.id = S("far");
	far.port = FAR_BLOCK;
	for(size_t n = CONSTITUENT + 1; n < PARTICIPANTS; n++)
		participants[n].streams.port = FAR_BLOCK;
	participants[CONSTITUENT].kind = PARTICIPANT_CONSTITUENT;
	participants[FOCUS].kind = PARTICIPANT_FOCUS;
	merge_or_part();
	for(size_t i = 0; i < STEPS; i++)
		step();

	/* On a sound network, after silence, anyone gets the floor and all hear
	 * it. */
	lossy = false;
	for(size_t n = 0; n < PARTICIPANTS; n++)
		participants[n].gone = participants[n].receive_only = false;
	far.mode = MODE_FOLLOWING;
	post_both();
	for(size_t n = 0; n < PARTICIPANTS; n++) {
		drain();
		pass_time(call.floor.t1 + PLANE_TICK_MS);
	}
	drain();
	for(size_t n = 0; n < FOCUS; n += n + 1 == CONSTITUENT ? 2 : 1) {
		grants[n] = 0;
		memset(voices, 0, sizeof(voices));
		radio_requests(n, 0);
		drain();
		CHECK_NUMBER(grants[n], 1);
		radio_talks(n);
		drain();
		for(size_t other = 0; other < PARTICIPANTS; other++)
			CHECK_NUMBER(voices[other], other != n && other % 4 != CONSTITUENT);
		radio_says(n, FLOOR_RELEASE);
		drain();
	}
	far.closed = true;
	post_both();
	media_call_end();
}
