/* What the host calls to run one media process: floor control and voice for its
 * calls. The process takes no lock and allocates no shared memory. `now` is in
 * milliseconds, of a clock that never steps. */
#ifndef MCPTT_MEDIA_PLANE_H
#define MCPTT_MEDIA_PLANE_H

#include "mcptt/media/port.h"

#define PLANE_TICK_MS 20

/* Call it after media_init. False if memory ran out. */
bool plane_start(size_t process);
void plane_stop(void);

/* Carries out the orders that wait. It costs next to nothing if none does. */
void plane_obey(uint64_t now);

/* Handles one datagram. It may change the bytes. */
void plane_receive(uint64_t now, local_t local, const endpoint_t *from,
		char *bytes, size_t size);

/* Runs the timers, and posts the reports. */
void plane_tick(uint64_t now);
bool plane_has_calls(void);

/* The host must be numeric. All zero if the host or the port is not valid. */
endpoint_t endpoint_of(span_t host, uint64_t port);

#endif
