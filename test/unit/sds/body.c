/* The binary decoder, on seeded messages that an encoder of its own makes. */
#include "test/unit/harness/test.h"

#include "mcptt/service/sds/body.h"

#define SEEDS 4
#define MESSAGES 150

/* A message, what it says, and the lengths at which it is whole. */
typedef struct
{
	char bytes[4096];
	bool whole[4097];
	size_t len, last_length; /* where its last two-octet length is, or 0 */
	signalling_t signalling;
	payload_t payload;
} sample_t;

static void put(sample_t *sample, size_t octet)
{
	sample->bytes[sample->len++] = (char)octet;
}

static span_t put_random(sample_t *sample, size_t size)
{
	port_random(sample->bytes + sample->len, size);
	sample->len += size;
	return (span_t){sample->bytes + sample->len - size, size};
}

static span_t put_long(sample_t *sample, size_t id)
{
	size_t size = 1 + random_below(random_below(4) ? 20 : 400);

	put(sample, id);
	sample->last_length = sample->len;
	put(sample, size >> 8);
	put(sample, size & 0xff);
	return put_random(sample, size);
}

/* An optional element may follow, so the message is whole here. */
static bool maybe(sample_t *sample)
{
	sample->whole[sample->len] = true;
	return random_below(2);
}

static void make_signalling(sample_t *sample)
{
	signalling_t *said = &sample->signalling;
	bool tells = random_below(2);

	*sample = (sample_t){.signalling.type = tells ? 5 : 1};
	put(sample, (size_t)said->type);
	if(tells)
		put(sample, (size_t)(said->disposition = 1 + (int)random_below(5)));
	put_random(sample, 5);
	said->conversation = put_random(sample, 16);
	said->message = put_random(sample, 16);
	if(maybe(sample) && !tells) {
		put(sample, 0x21);
		put_random(sample, 16);
	}
	if(maybe(sample)) {
		put(sample, 0x22);
		put_random(sample, 1);
	}
	if(maybe(sample) && !tells)
		put(sample,
				0x80 + (size_t)(said->disposition = 1 + (int)random_below(3)));
	if(maybe(sample))
		put_long(sample, 0x7d);
	if(maybe(sample) && !tells)
		put_long(sample, 0x7e);
	if(maybe(sample))
		said->sender = put_long(sample, 0x51);
	if(maybe(sample) && !tells)
		put_long(sample, 0x53);
}

static void make_payload(sample_t *sample)
{
	size_t count = 1 + random_below(6);

	*sample = (sample_t){0};
	put(sample, 3);
	put(sample, count);
	while(count--) {
		span_t value = put_long(sample, 0x78);
		size_t type = 1 + random_below(3);

		sample->bytes[sample->len - value.len] = (char)type;
		sample->payload.size += value.len - 1;
		if(type == 1 && !sample->payload.text.len)
			sample->payload.text = span_skip(value, 1);
	}
}

static bool is_inside(span_t part, span_t whole)
{
	return !part.len
		   || (part.s >= whole.s && part.s + part.len <= whole.s + whole.len);
}

/* Reads its first `length` octets as either kind. */
static bool reads(const sample_t *sample, size_t length)
{
	span_t bytes = exact((span_t){sample->bytes, length});
	signalling_t signalling;
	payload_t payload;
	bool as_signalling = !signalling_read(bytes, &signalling);
	bool as_payload = !payload_read(bytes, &payload);

	CHECK(!as_signalling || !as_payload);
	CHECK(as_signalling || !signalling.conversation.len);
	CHECK(as_payload || !payload.size);
	CHECK(is_inside(signalling.conversation, bytes));
	CHECK(is_inside(signalling.message, bytes));
	CHECK(is_inside(signalling.sender, bytes));
	CHECK(is_inside(payload.text, bytes) && payload.size <= length);
	return as_signalling || as_payload;
}

#define SAMPLES(sample)                                                     \
	random_seed((uint64_t)_i + 1);                                          \
	for(test_row = 0;                                                       \
			test_row < MESSAGES                                             \
			&& ((test_row % 2 ? make_payload : make_signalling)(&(sample)), \
					true);                                                  \
			test_row++)

TEST_ROUNDS(what_is_written_is_read, SEEDS)
{
	sample_t sample;

	SAMPLES(sample)
	{
		span_t bytes = exact((span_t){sample.bytes, sample.len});
		signalling_t signalling;
		payload_t payload;

		CHECK_NUMBER(!signalling_read(bytes, &signalling), !(test_row % 2));
		CHECK_NUMBER(!payload_read(bytes, &payload), test_row % 2);
		CHECK_NUMBER(signalling.type, sample.signalling.type);
		CHECK_NUMBER(signalling.disposition, sample.signalling.disposition);
		CHECK_SPAN(signalling.conversation, sample.signalling.conversation);
		CHECK_SPAN(signalling.message, sample.signalling.message);
		CHECK_SPAN(signalling.sender, sample.signalling.sender);
		CHECK_NUMBER(payload.size, sample.payload.size);
		CHECK_SPAN(payload.text, sample.payload.text);
	}
}

TEST_ROUNDS(a_cut_is_refused_unless_only_optional_elements_go, SEEDS)
{
	sample_t sample;

	SAMPLES(sample)
	for(size_t length = 0; length < sample.len; length++)
		CHECK(reads(&sample, length) == sample.whole[length]);
}

TEST_ROUNDS(a_length_that_is_one_off_is_refused, SEEDS)
{
	sample_t sample;

	SAMPLES(sample)
	{
		size_t at = sample.last_length, size = sample.len - at - 2 + 1;

		/* One octet more than the length says; then the other way round. */
		CHECK(!reads(&sample, sample.len + 1));
		if(!at)
			continue;
		sample.bytes[at] = (char)(size >> 8);
		sample.bytes[at + 1] = (char)size;
		CHECK(!reads(&sample, sample.len));
		CHECK(reads(&sample, sample.len + 1));
	}
}

TEST_ROUNDS(damage_never_leads_outside_the_message, SEEDS)
{
	size_t accepted = 0, refused = 0;
	sample_t sample;

	SAMPLES(sample)
	for(int round = 0; round < 30; round++) {
		port_random(sample.bytes + random_below(sample.len), 1);
		++*(reads(&sample, sample.len) ? &accepted : &refused);
	}
	CHECK(accepted > 100 && refused > 100);
}

TEST(sizes_count_data_and_all_that_cannot_be_read)
{
	static const struct
	{
		span_t bytes;
		uint64_t size;
	} rows[] = {
			{SPAN_INIT("\x03\x01\x78\x00\x03\x01Hi"), 2},
			{SPAN_INIT("\x03\x01\x78\x00\x01\x02"), 0},
			{SPAN_INIT("\x03\x01\x7a\x00\x03xyz"), 3},
			{SPAN_INIT("\x03\x01\x78\x00\x01\x02\x71\x00\x02xy"), 2},
			{SPAN_INIT("\x43opaque"), 7},
	};
	payload_t payload;

	ROWS(row, rows) {
		CHECK(!payload_read(exact(row->bytes), &payload));
		CHECK_NUMBER(payload.size, row->size);
	}
	CHECK_SPAN(payload_write_text(ARENA, S("Hi")), rows[0].bytes);
	CHECK(payload_read(S("\x03\x01\x78\x00\x00"), &payload));
	CHECK(payload_read(S("\x03\x00"), &payload));
}
