/* Runs a script once for each allocation that can fail, and judges the
 * outcome. */
#include "test/unit/harness/shortage.h"

#include <stdlib.h>

#include "mcptt/store/media.h"

bool shortage_struck;

static uint64_t state_before;
static size_t refusals;

static uint64_t state(void)
{
	return host_cells_hash() + host_shared_blocks + (blocks_used() << 32);
}

void shortage_judge_command(bool succeeded)
{
	if(shortage_struck)
		return;
	shortage_struck = host_allocation_failed();
	if(succeeded) {
		state_before = state();
		return;
	}
	CHECK(shortage_struck);
	CHECK_NUMBER(state(), state_before);
	refusals++;
}

void shortage_check_refusal(const sip_t *response)
{
	if(shortage_struck)
		return;
	CHECK_NUMBER(response->status, 500);
	CHECK(host_allocation_failed() && sip_header(response, H_RETRY_AFTER).len);
}

void shortage_judge(const sip_t *response)
{
	bool refused = response && response->status >= 300;

	if(refused)
		shortage_check_refusal(response);
	shortage_judge_command(!refused);
}

size_t shortage_run(
		void (*script)(void), void (*recover)(void), int share, int shares)
{
	const char *only = getenv("FAIL_ALLOCATION");
	size_t blocks = host_shared_blocks, ports = blocks_used();
	bool failed = true;

	for(test_row = only ? strtol(only, NULL, 10) : 1 + share; failed;
			test_row += shares) {
		shortage_struck = false;
		state_before = state();
		host_fail_allocation((size_t)test_row, false);
		script();
		failed = host_restore_memory() && !only;
		shortage_struck = true;
		recover();
		CHECK_NUMBER(host_shared_blocks, blocks);
		CHECK_NUMBER(blocks_used(), ports);
	}
	return refusals;
}
