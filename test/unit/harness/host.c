/* The fixture, and the clock. */
#include "test/unit/harness/test.h"

#include "mcptt/core/descriptor.h"
#include "mcptt/core/dispatch.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/steps.h"
#include "mcptt/service/conference/notifier.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/store.h"

/* Past the longest lifetime that a record can be given. */
#define FOR_EVER SECONDS(2ULL * UINT32_MAX)
#define MAX_RINGS 1000000
#define MAX_RETRIES 25

ctx_t work[1];

static size_t blocks_at_start;

void host_setup(void)
{
	*work = (ctx_t){.now = START_TIME};
	CHECK(store_init(work->now) && descriptors_start());
	blocks_at_start = host_shared_blocks;
}

void host_next(void)
{
	uint64_t now = work->now;

	CHECK(!host_holds_lock());
	outbox_flush(work);
	ctx_end(work);
	work->now = now;
}

void host_wait(uint64_t milliseconds)
{
	host_next();
	work->now += milliseconds;
	for(size_t rings = 0; dispatch_alarm(work); rings++) {
		CHECK(rings < MAX_RINGS);
		host_next();
	}
	host_next();
}

void host_teardown(void)
{
	test_row = -1;
	host_restore_memory();
	host_wait(FOR_EVER);
	/* An end may send a request, which has to time out and be retried. */
	for(int i = 0; i < MAX_RETRIES; i++)
		host_wait(SECONDS(100));
	for(table_t table = 0; table < TABLE_COUNT; table++)
		if(table != TABLE_DOCUMENTS)
			CHECK_TEXT(host_cells(table), "");
	DESCRIPTORS_EACH(service)
		ENTRIES_EACH(each, service->records, each->kind)
			CHECK_NUMBER(alarm_count(each->kind), 0);
	CHECK_NUMBER(host_shared_blocks, blocks_at_start);
	descriptors_stop();
	store_destroy();
	CHECK_NUMBER(host_shared_blocks, 0);

	xml_shutdown();
	config_reset();
	host_forget_sent();
	host_store_end();
	host_base_end();
}
