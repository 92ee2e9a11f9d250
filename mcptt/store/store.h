/* Start-up and shutdown of the store. */
#ifndef MCPTT_STORE_STORE_H
#define MCPTT_STORE_STORE_H

#include <stdbool.h>
#include <stdint.h>

/* Allocates what lives in shared memory beside the tables. Call it before any
 * fork. */
bool store_init(uint64_t now);
void store_destroy(void);

#endif
