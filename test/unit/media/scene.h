/* One call in a media process. The test plays call control and the radios. */
#ifndef TEST_UNIT_MEDIA_SCENE_H
#define TEST_UNIT_MEDIA_SCENE_H

#include "mcptt/core/config.h"
#include "mcptt/media/floor_packet.h"
#include "mcptt/media/plane.h"
#include "mcptt/service/call/record.h"
#include "mcptt/store/media.h"
#include "test/unit/media/host.h"
#include "test/unit/harness/test.h"

#define MAX_PARTICIPANTS 600
#define CALL_BLOCK 24000
#define VOICE_TYPE 97

/* Change these, then post them. Participant n has the ID "n" and the user
 * "sip:n@x". */
extern media_order_t call;
extern participant_order_t *participants;

/* Where radio n really is. Its floor port is two higher. */
#define RADIO_PORT(n) (10000 + 4 * (n))
extern const char *radio_host[MAX_PARTICIPANTS];

extern uint64_t media_now;

/* Posts nothing yet. The mode is MODE_FLOOR, with the default timers. */
void media_call_begin(size_t count);
/* The same, posted, with the greetings forgotten. */
void media_call_begin_idle(size_t count);
/* Closes the call, and checks that nothing is left. */
void media_call_end(void);

void post_participants(size_t first, size_t count);
void post_all(void);
void pass_time(uint64_t milliseconds);

void inject(local_t local, const char *host, unsigned port, span_t bytes);
void radio_sends(size_t n, span_t floor_bytes);
void radio_says(size_t n, floor_type_t type);
void radio_requests(size_t n, unsigned priority);
void radio_talks(size_t n);

/* What radio n got since the last call, as in "taken(sip:0@x) deny#1 voice/97". */
span_t heard(size_t n);
void forget_heard(void);
/* The last datagram that it got. */
span_t last_bytes(size_t n);

/* Since the last call, as in "floor(sip:0@x;sip:1@x) idle". */
span_t reported(void);

#define COUNTER(name) (media_counters(0)->name)

#endif
