/* The list of services. */
#ifndef MCPTT_SERVICE_LIST_H
#define MCPTT_SERVICE_LIST_H

/* Adds the descriptors of the core and of each service, and gives
 * their parameters their defaults. Call it once, before the
 * script is read. Returns NULL, or what is wrong. */
const char *services_register(void);

#endif
