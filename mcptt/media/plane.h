/* One media process: floor control and voice for its rooms. It takes no lock and
 * no shared memory. `now` is in milliseconds, of a clock that never steps. */
#ifndef MCPTT_MEDIA_PLANE_H
#define MCPTT_MEDIA_PLANE_H

#include "mcptt/media/port.h"

#define PLANE_TICK_MS 20

/* After media_init. */
bool plane_start(size_t process);
void plane_stop(void);

/* Carries out the orders that wait. It costs next to nothing if none does. */
void plane_obey(uint64_t now);

/* The bytes may be changed. */
void plane_receive(uint64_t now, local_t local, const endpoint_t *from,
		char *bytes, size_t size);

/* Runs the timers, and posts the reports. */
void plane_tick(uint64_t now);
bool plane_has_calls(void);

/* From a numeric host. */
endpoint_t endpoint_of(span_t host, uint64_t port);

#endif
