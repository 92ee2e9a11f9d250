#include "mcptt/store/store.h"

#include "mcptt/store/private.h"

bool store_init(uint64_t now)
{
	return nodes_init() && alarms_init(now) && tallies_init()
		   && generations_init();
}

void store_destroy(void)
{
	generations_destroy();
	tallies_destroy();
	alarms_destroy();
	nodes_destroy();
}
