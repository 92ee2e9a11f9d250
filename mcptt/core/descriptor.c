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

const listener_t *listener_named(span_t name)
{
	static const listener_t *const all[] = {
			&affiliation_listener, &partner_listener, &gateway_listener, NULL};
	const listener_t *const *listener = all;

	while(*listener && !span_eq((*listener)->name, name))
		listener++;
	return *listener;
}
