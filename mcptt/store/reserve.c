/* Holds a little shared memory back for taking a change back. That can need more
 * than the change has freed, because htable does not shrink a cell that has grown. */
#include <stdatomic.h>

#include "mcptt/store/internal.h"
#include "mcptt/store/pace.h"

#define RESERVE_SIZE ((size_t)64 * 1024)

/* It points to NULL while the reserve is spent. */
static void *_Atomic *reserve;

bool reserve_init(void)
{
	reserve = port_shared_alloc(sizeof(*reserve));
	if(reserve)
		*reserve = port_shared_alloc(RESERVE_SIZE);
	return reserve && *reserve;
}

bool reserve_spend(void)
{
	void *block = atomic_exchange(reserve, NULL);

	port_shared_free(block);
	return block;
}

void reserve_renew(void)
{
	if(!*reserve && !memory_is_scarce())
		port_shared_free(
				atomic_exchange(reserve, port_shared_alloc(RESERVE_SIZE)));
}

void reserve_destroy(void)
{
	if(reserve)
		reserve_spend();
	port_shared_free((void *)reserve);
	reserve = NULL;
}
