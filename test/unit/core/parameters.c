/* The default and both limits of every numeric parameter. */
#include "test/unit/harness/test.h"

#include "mcptt/core/config.h"
#include "mcptt/core/descriptor.h"
#include "mcptt/service/call/parameters.h"
#include "mcptt/service/cluster/parameters.h"
#include "mcptt/service/location/parameters.h"
#include "mcptt/service/relay/parameters.h"
#include "mcptt/service/sds/parameters.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/service/xcap/parameters.h"

#define IN(values, name) #name, &(values).name

/* A limit of INT_MIN or INT_MAX means that there is none. */
static const struct
{
	const char *name;
	const int *in_use;
	int initial, least, most;
} numbers[] = {
		{IN(config, min_free_memory), 5, 0, 100},
		{IN(config, retry_after), 5, 0, INT_MAX},
		{IN(config, session_expires), 1800, 1, INT_MAX},
		{IN(config, min_session_expires), 90, 1, INT_MAX},
		{IN(config, subscription_expires), 3600, 1, INT_MAX},
		{IN(config, max_notify_size), 60000, 1, INT_MAX},
		{IN(config, db_connections), 0, 0, 32},
		{IN(config, media_processes), 1, 1, 64},
		{IN(config, media_dscp), 46, 0, 63},
		{IN(config, preempt_priority), 1, 1, INT_MAX},
		{IN(user_parameters, token_jwks_refresh), 300, 1, INT_MAX},
		{IN(user_parameters, token_jwks_pause), 5, 1, INT_MAX},
		{IN(user_parameters, token_jwks_timeout), 5, 1, 300},
		{IN(user_parameters, token_leeway), 30, 0, INT_MAX},
		{IN(user_parameters, max_expires), 0, 0, INT_MAX},
		{IN(user_parameters, max_user_calls), 64, 0, INT_MAX},
		{IN(relay_parameters, rejoin_time), 3600, 0, INT_MAX},
		{IN(call_parameters, max_calls), 0, 0, INT_MAX},
		{IN(call_parameters, max_private_calls), 0, 0, INT_MAX},
		{IN(call_parameters, reserved_ports), 10, 0, 50},
		{IN(call_parameters, ack_timeout), 32, 1, INT_MAX},
		{IN(call_parameters, initiator_ends_call), 0, INT_MIN, INT_MAX},
		{IN(call_parameters, keep_lone_chat), 0, INT_MIN, INT_MAX},
		{IN(call_parameters, conference_partial), 0, INT_MIN, INT_MAX},
		{IN(call_parameters, conference_delay), 100, 0, INT_MAX},
		{IN(location_parameters, location_interval), 30, 0, INT_MAX},
		{IN(location_parameters, location_distance), 0, 0, INT_MAX},
		{IN(location_parameters, location_max_age), 60, 1, INT_MAX},
		{IN(location_parameters, location_always), 0, INT_MIN, INT_MAX},
		{IN(sds_parameters, sds_lifetime), 3600, 1, INT_MAX},
		{IN(sds_parameters, max_stored_sds), 10000, 1, INT_MAX},
		{IN(sds_parameters, sds_aggregation), 0, 0, INT_MAX},
		{IN(sds_parameters, sds_resend), 60000, 0, INT_MAX},
		{IN(xcap_parameters, xcap), 0, INT_MIN, INT_MAX},
		{IN(xcap_parameters, xcap_diff_interval), 5000, 0, 60000},
		{IN(cluster_parameters, node_timeout), 3000, 100, 30000},
};

/* Why the module would not start with that value, or empty. */
static span_t complaint(const char *name, int value)
{
	const char *problem;

	config_reset();
	/* Each of these two also limits the other. */
	CHECK(config_set_number(S("min_session_expires"), 1));
	CHECK(config_set_number(S("session_expires"), INT_MAX));
	CHECK(config_set_number(span_of(name), value));
	problem = config_finish();
	return problem ? T(problem) : NO_SPAN;
}

TEST(a_number_that_is_not_set_has_the_manuals_default)
{
	config_reset();
	CHECK(!config_finish());
	ROWS(row, numbers)
		CHECK_NUMBER(*row->in_use, row->initial);
}

TEST(a_number_is_taken_at_its_limits)
{
	ROWS(row, numbers) {
		CHECK_TEXT(complaint(row->name, row->least), "");
		CHECK_NUMBER(*row->in_use, row->least);
		CHECK_TEXT(complaint(row->name, row->most), "");
		CHECK_NUMBER(*row->in_use, row->most);
	}
}

TEST(a_number_beyond_its_limits_is_refused_with_its_range)
{
	ROWS(row, numbers) {
		span_t range =
				row->most == INT_MAX
						? textf("%s must be at least %d", row->name, row->least)
						: textf("%s must be from %d to %d", row->name,
								row->least, row->most);

		if(row->least > INT_MIN)
			CHECK_SPAN(complaint(row->name, row->least - 1), range);
		if(row->most < INT_MAX)
			CHECK_SPAN(complaint(row->name, row->most + 1), range);
	}
}

TEST(the_table_has_every_number)
{
	size_t count = 0;

	DESCRIPTORS_EACH(service)
		if(service->parameters)
			ENTRIES_EACH(each, service->parameters->numbers, each->name)
				count++;
	CHECK_NUMBER(count, COUNT(numbers));
}
