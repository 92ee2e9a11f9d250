/* Sets up and frees the parts of the store, in order. */
#include "mcptt/store/store.h"

#include "mcptt/store/pace.h"
#include "mcptt/store/internal.h"

bool store_init(uint64_t now)
{
	return nodes_init() && alarms_init(now) && generations_init()
		   && durable_init() && pace_init() && reserve_init();
}

void store_destroy(void)
{
	reserve_destroy();
	pace_destroy();
	durable_destroy();
	generations_destroy();

	alarms_destroy();
	nodes_destroy();
}
