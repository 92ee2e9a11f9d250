/* What a cluster needs from its host. Neither function is called while a lock
 * is held. */
#ifndef MCPTT_SERVICE_CLUSTER_PORT_H
#define MCPTT_SERVICE_CLUSTER_PORT_H

#include "mcptt/format/sip.h"
#include "mcptt/store/ctx.h"

/* Proxies the current request to another node, without staying on the path. If
 * that fails and `name` then has another owner, the request goes there. */
bool port_forward(ctx_t *ctx, const sip_t *request, span_t name);

/* Sends a message for that node's cluster_receive. It may be lost. */
void port_tell_node(size_t node, span_t body);

#endif
