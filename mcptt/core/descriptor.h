/* Finds an event package or a watcher by its stored name; NULL if unknown. */
#ifndef MCPTT_SERVICE_PACKAGES_H
#define MCPTT_SERVICE_PACKAGES_H

#include "mcptt/service/subscription.h"
#include "mcptt/service/watch.h"

const package_t *package_named(span_t name);
const watcher_t *watcher_named(span_t name);

#endif
