/* Finds an event package or a watcher by its stored name; NULL if unknown. */
#ifndef MCPTT_CORE_DESCRIPTOR_H
#define MCPTT_CORE_DESCRIPTOR_H

#include "mcptt/core/notifier.h"
#include "mcptt/core/subscriber.h"

const package_t *package_named(span_t name);
const listener_t *listener_named(span_t name);

#endif
