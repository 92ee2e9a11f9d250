/* Runs a simulated scene once for each allocation that can fail. */
#include "test/unit/simulator/shortage.h"

void sim_judge(const exchange_t *request)
{
	const sip_t *response = request ? &request->response : NULL;

	/* One role of ours took it, which moves its dialog on, and the next did not. */
	if(response && request->was_held && response->status >= 300
			&& request->request.to_tag.len) {
		shortage_check_refusal(response);
		response = NULL;
	}
	shortage_judge(response);
}

bool sim_step(void)
{
	sim_run(0);
	return !shortage_struck;
}

void sim_wind_up(void)
{
	uint64_t deadline = work->now + LONGEST_WIND_UP;

	for(;;) {
		for(line_t *line = lines; line; line = line->next)
			line_hang_up(line);
		sim_run(0);
		if(network_is_idle() && !host_cell_count(TABLE_SESSIONS)
				&& !host_cell_count(TABLE_SUBSCRIPTIONS))
			break;
		if(work->now >= deadline) {
			CHECK_TEXT(host_cells(TABLE_SESSIONS), "");
			CHECK_TEXT(host_cells(TABLE_SUBSCRIPTIONS), "");
			CHECK(network_is_idle());
		}
		sim_run(SECONDS(2));
	}
	CHECK(!lines && !host_open_sockets);
	CHECK_TEXT(host_cells(TABLE_GROUPS), "");
}

void sim_fail_each(void (*script)(void), void (*recover)(void), int round)
{
	sim_begin();
	/* Each further invitation would only repeat the same allocations. */
	phone_affiliate(&phones[0], "");
	phone_affiliate(&phones[3], CHAT);
	phone_affiliate(&phones[4], "");
	phone_affiliate(&phones[5], "");
	sim_run(0);
	radios_begin();
	/* Their audit knows only calls whose legs are all members. */
	host_on_event = NULL;
	sim_on_work = sim_judge;
	CHECK(shortage_run(script, recover, round, SHARES) > 10);
	sim_on_work = NULL;
	radios_end();
}
