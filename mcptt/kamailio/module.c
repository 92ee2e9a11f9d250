/* Starts and stops the module, and runs its timer process. */
#include "mcptt/kamailio/internal.h"

#include "core/fmsg.h"

#include "core/timer_proc.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/conference/notifier.h"
#include "mcptt/service/user/parameters.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/store.h"

tm_api_t tm_api;
sl_api_t sl_api;
rr_api_t rr_api;

int module_set_text(const char *name, const char *value)
{
	const char *expected = config_set(span_of(name), span_of(value));

	if(expected)
		LM_ERR("%s is \"%s\", but should be %s\n", name, value, expected);
	return expected ? -1 : 0;
}

int module_set_number(const char *name, int value)
{
	if(config_set_number(span_of(name), value))
		return 0;
	LM_ERR("no service has the parameter %s\n", name);
	return -1;
}

int parameter_of(char *module, char *name, int otherwise)
{
	sr_module_t *found = find_module_by_name(module);
	modparam_t type;
	const int *value =
			found ? find_param_export(found, name, PARAM_INT, &type) : NULL;

	return value ? *value : otherwise;
}

static bool load_documents(ctx_t *ctx)
{
	loaded_t loaded;

	if(!config.documents.len)
		LM_WARN("the documents parameter is not set, so no user has any "
				"right\n");
	loaded = documents_load(ctx, config.documents,
			user_parameters.token_keys.items, user_parameters.token_keys.count);
	if(loaded.errors)
		LM_ERR("the documents or token keys have %zu errors\n", loaded.errors);
	else
		LM_INFO("loaded %zu profiles, %zu groups and %zu service "
				"configurations\n",
				loaded.profiles, loaded.groups, loaded.configurations);
	return !loaded.error.len;
}

int module_init(void)
{
	const char *problem = config_finish();
	ctx_t ctx = work_begin();
	bool ready;

	if(problem) {
		LM_ERR("%s\n", problem);
		return -1;
	}
	if(load_tm_api(&tm_api) < 0 || sl_load_api(&sl_api) < 0
			|| load_rr_api(&rr_api) < 0) {
		LM_ERR("load the modules tm, sl and rr before mcptt\n");
		return -1;
	}
	setup_check();
	ready = cells_init() && locks_init() && store_init(ctx.now)
			&& descriptors_start() && current_init() && unserved_init()
			&& http_init() && usrloc_init() && faked_msg_init() == 0
			&& register_basic_timers(1) == 0 && cluster_process_init()
			&& load_documents(&ctx) && writers_init() && database_init()
			&& media_processes_init() && key_fetcher_init()
			&& statistics_init();
	work_end(&ctx);
	return ready ? 0 : -1;
}

static bool ticking;

bool is_timer_process(void)
{
	return ticking;
}

static void on_tick(unsigned int ticks, void *unused)
{
	(void)ticks, (void)unused;
	ticking = true;
	for(bool rang = true; rang;) {
		ctx_t ctx = work_begin();

		rang = dispatch_alarm(&ctx);
		work_end(&ctx);
	}
}

int module_child_init(int rank)
{
	writers_note_rank(rank);
	/* A process of our own, so that our work never delays tm's timers. */
	if(rank == PROC_MAIN
			&& fork_basic_utimer(PROC_TIMER, "MCPTT timer", 1, on_tick, NULL,
					   ALARM_TICK_MS * 1000)
					   < 0)
		return -1;
	return rank != PROC_MAIN
						   || (cluster_process_fork() && media_processes_fork()
								   && key_fetcher_fork() && writers_fork())
				   ? 0
				   : -1;
}

void module_destroy(void)
{
	media_processes_destroy();

	unserved_destroy();
	descriptors_stop();
	store_destroy();
	locks_destroy();

	xml_shutdown();
	config_reset();
}
