/* Registers and counts the group "mcptt" of Kamailio's statistics. */
#include "mcptt/kamailio/internal.h"

#include "core/counters.h"

#include "mcptt/core/subscription.h"
#include "mcptt/service/call/record.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/relay/record.h"
#include "mcptt/service/user/record.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/durable.h"
#include "mcptt/store/media.h"

#define GROUP "mcptt"
#define WARNING_CODES 1000

/* Counters cannot be added after the fork, so rare codes share one. */
static const int statuses[] = {400, 403, 404, 405, 406, 408, 412, 415, 417, 420,
		422, 423, 480, 481, 486, 488, 489, 491, 500, 501, 503, 603};

static counter_handle_t refused, by_status[COUNT(statuses) + 1];
static counter_handle_t other_warning, by_warning[WARNING_CODES];

static counter_val_t records(counter_handle_t handle, void *kind)
{
	(void)handle;
	return (counter_val_t)alarm_count(kind);
}

static counter_val_t proxied_calls(counter_handle_t handle, void *unused)
{
	ctx_t ctx = work_begin();
	size_t count = relayed_call_count(&ctx);

	(void)handle, (void)unused;
	work_end(&ctx);
	return (counter_val_t)count;
}

static counter_val_t unsaved_rows(counter_handle_t handle, void *unused)
{
	ctx_t ctx = work_begin();
	size_t count = durable_backlog(&ctx);

	(void)handle, (void)unused;
	work_end(&ctx);
	return (counter_val_t)count;
}

static counter_val_t serving_nodes(counter_handle_t handle, void *unused)
{
	ctx_t ctx = work_begin();
	int count = __builtin_popcount(cluster_serving(&ctx));

	(void)handle, (void)unused;
	work_end(&ctx);
	return count;
}

static counter_val_t grants(counter_handle_t handle, void *unused)
{
	media_counters_t all = media_totals();

	(void)handle, (void)unused;
	return (counter_val_t)all.grants;
}

static counter_val_t grant_delay(counter_handle_t handle, void *unused)
{
	media_counters_t all = media_totals();

	(void)handle, (void)unused;
	return (counter_val_t)all.grant_microseconds;
}

static counter_def_t counters[] = {
		{&refused, "refused", 0, NULL, NULL, "requests refused"},
		{&by_status[COUNT(statuses)], "refused_other", 0, NULL, NULL,
				"refusals with any other status"},
		{&other_warning, "warning_other", 0, NULL, NULL,
				"refusals with any other warning code"},
		{NULL, "users", CNT_F_NO_RESET, records, &users,
				"users served, once for each service"},
		{NULL, "calls", CNT_F_NO_RESET, records, &calls,
				"calls and pre-established sessions held"},
		{NULL, "proxied_calls", CNT_F_NO_RESET, proxied_calls, NULL,
				"calls proxied"},
		{NULL, "subscriptions", CNT_F_NO_RESET, records, &subscriptions,
				"subscriptions served"},
		{NULL, "unsaved_rows", CNT_F_NO_RESET, unsaved_rows, NULL,
				"rows that the database does not have yet"},
		{NULL, "serving_nodes", CNT_F_NO_RESET, serving_nodes, NULL,
				"nodes of the cluster that serve"},
		{NULL, "floor_grants", CNT_F_NO_RESET, grants, NULL,
				"floor requests granted"},
		{NULL, "floor_grant_microseconds", CNT_F_NO_RESET, grant_delay, NULL,
				"sum of the delays of those grants"},
		{0}};

static bool add_for_code(counter_handle_t *handle, const char *prefix, int code)
{
	char name[32];

	return snprintf(name, sizeof(name), "%s_%d", prefix, code) > 0
		   && counter_register(handle, GROUP, name, 0, NULL, NULL,
					  "refusals with that code", 0)
					  == 0;
}

/* The unnumbered rows count under the number that is sent. */
static bool add_warnings(const service_t *service)
{
	for(int code = WARN_NOT_ALLOWED; code <= WARN_DATA_NO_MEMBERS; code++) {
		warning_t warning = {.service = service, .code = code};
		int number = warning_text(&warning) ? warning_number(&warning) : 0;

		if(number > 0 && number < WARNING_CODES && !by_warning[number].id
				&& !add_for_code(&by_warning[number], "warning", number))
			return false;
	}
	return true;
}

bool statistics_init(void)
{
	bool ready = counter_register_array(GROUP, counters) == 0
				 && add_warnings(MCPTT) && add_warnings(MCDATA);

	for(size_t i = 0; ready && i < COUNT(statuses); i++)
		ready = add_for_code(&by_status[i], "refused", statuses[i]);
	if(!ready)
		LM_ERR("cannot register the statistics\n");
	return ready;
}

void port_count_refusal(int status, int warning)
{
	size_t row = 0;

	while(row < COUNT(statuses) && statuses[row] != status)
		row++;
	counter_inc(refused);
	counter_inc(by_status[row]);
	if(warning > 0)
		counter_inc(warning < WARNING_CODES && by_warning[warning].id
							? by_warning[warning]
							: other_warning);
}
