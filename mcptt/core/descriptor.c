#include "mcptt/core/descriptor.h"

#include "mcptt/service/user/affiliation.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/service/user/remote_affiliation.h"
#include "mcptt/service/location/location.h"
#include "mcptt/service/conference/notifier.h"
#include "mcptt/service/call/call.h"

const package_t *package_named(span_t name)
{
	static const package_t *const all[] = {&user_affiliations,
			&group_affiliations, &conference_package, &partner_package,
			&user_locations, NULL};
	const package_t *const *package = all;

	while(*package && !span_eq((*package)->name, name))
		package++;
	return *package;
}

const watcher_t *watcher_named(span_t name)
{
	static const watcher_t *const all[] = {
			&link_watcher, &partner_watcher, &agent_watcher, NULL};
	const watcher_t *const *watcher = all;

	while(*watcher && !span_eq((*watcher)->name, name))
		watcher++;
	return *watcher;
}
