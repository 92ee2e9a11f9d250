#include "mcptt/service/packages.h"

#include "mcptt/service/affiliation.h"
#include "mcptt/service/agent.h"
#include "mcptt/service/link.h"
#include "mcptt/service/location.h"
#include "mcptt/service/conference.h"
#include "mcptt/service/call.h"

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
