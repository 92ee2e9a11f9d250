#include "mcptt/store/store.h"

#include "mcptt/store/private.h"

bool store_init(uint64_t now)
{
	return nodes_init() && alarms_init(now) && generations_init();
}

void store_destroy(void)
{
	generations_destroy();
	alarms_destroy();
	nodes_destroy();
}
