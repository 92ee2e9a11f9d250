/* Works out from free memory how many messages of a burst may be sent. */
#include "mcptt/core/burst.h"

#include "mcptt/base/uri.h"
#include "mcptt/core/config.h"
#include "mcptt/store/pace.h"

/* The least that is sent at first and in each later step, in bytes: 32 plain
 * messages, and 4. */
#define FIRST_BURST 393216
#define TRICKLE 48000

static size_t at_least(size_t bytes, size_t size, bool emergency)
{
	size_t least = bytes / (size + MESSAGE_OVERHEAD);
	size_t room = burst_allowance(
			size, emergency ? 1 : (unsigned)config.min_free_memory + 5);

	least += !least;
	return room > least ? room : least;
}

size_t burst_first(size_t size, bool emergency)
{
	return at_least(FIRST_BURST, size, emergency);
}

size_t burst_next(size_t size, bool emergency)
{
	return port_shared_percent_free()
						   > (emergency ? 1 : (unsigned)config.min_free_memory)
				   ? at_least(TRICKLE, size, emergency)
				   : 0;
}

void burst_charge(ctx_t *ctx, span_t user, size_t count, size_t size)
{
	if(count > 1 && user.len && traffic_is_counted())
		traffic_add(ctx, uri_key(ctx->arena, user),
				count * (size + MESSAGE_OVERHEAD));
}
