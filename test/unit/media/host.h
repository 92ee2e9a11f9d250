/* The media plane's sockets, in memory. */
#ifndef TEST_UNIT_MEDIA_HOST_H
#define TEST_UNIT_MEDIA_HOST_H

#include "mcptt/media/port.h"

/* Takes each datagram that is sent, and says whether it left. */
extern bool (*host_on_datagram)(
		local_t local, const endpoint_t *to, span_t bytes);

extern size_t host_open_sockets, host_send_calls;

/* A port that cannot be opened; and one where the host listens for SIP. */
extern uint16_t host_busy_port, host_sip_port;

bool host_socket_is_open(local_t local);

#endif
