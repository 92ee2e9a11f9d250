/* The descriptor of the gateway. */
#include "mcptt/core/descriptor.h"
#include "mcptt/service/gateway/gateway.h"
#include "mcptt/service/gateway/internal.h"
#include "mcptt/service/gateway/parameters.h"
#include "mcptt/service/relay/hooks.h"
#include "mcptt/service/user/hooks.h"

/* clang-format off */
static const user_hooks_t for_users = {
	.holdings = {gateway_calls_index, &relays, .outlast_sign_on = true},
	.on_bar = gateway_log_off,
};

static const phone_hooks_t phones = {
	.request = gateway_request,
	.response = gateway_response,
	.info = gateway_info,
	.refusal = gateway_refusal,
	.update = gateway_update,
	.close = gateway_close,
};

/* It has no procedure, as only the script knows which requests are a phone's. */
const descriptor_t gateway_service = {
	.records = {
		{&publishers, .alarm = publisher_alarm, .response = publisher_response},
	},
	.listeners = {&gateway_listener},
	.facts = {
		TEXT_FACT("package", NULL),
		TEXT_FACT("roster", NULL),
		TEXT_FACT("statuses", NULL),
		TEXT_FACT("joined", NULL),
		TEXT_FACT("left", NULL),
		TEXT_FACT("latitude", NULL),
		TEXT_FACT("longitude", NULL),
		TEXT_FACT("time", NULL),
	},
	.parameters = &gateway_parameter_table,
	.extensions = {EXTENDS(user_hooks, for_users), EXTENDS(phone_hooks, phones)},
};
/* clang-format on */
