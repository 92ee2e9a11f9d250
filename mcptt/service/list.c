/* The list of services. Each may use only those above it: make lint reads the
 * order from here. */
#include "mcptt/service/list.h"

#include "mcptt/core/descriptor.h"

/* clang-format off */
#define SERVICES(X) \
	X(user) \
	X(relay) \
	X(call) \
	X(conference) \
	X(location) \
	X(sds) \
	X(pre_established) \
	X(merge) \
	X(xcap) \
	X(gateway) \
	X(cluster)
/* clang-format on */

#define DECLARE(folder) extern const descriptor_t folder##_service;
#define ADDRESS(folder) &folder##_service,

SERVICES(DECLARE)

const char *services_register(void)
{
	static const descriptor_t *const all[] = {SERVICES(ADDRESS) NULL};
	const char *problem = descriptor_add(&core_descriptor);

	for(size_t i = 0; all[i] && !problem; i++)
		problem = descriptor_add(all[i]);
	config_reset();
	return problem;
}
