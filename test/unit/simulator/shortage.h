/* The simulator, with each allocation failing in turn. */
#ifndef TEST_UNIT_SIMULATOR_SHORTAGE_H
#define TEST_UNIT_SIMULATOR_SHORTAGE_H

#include "test/unit/harness/shortage.h"
#include "test/unit/simulator/simulator.h"

/* The simulator keeps its memory until a round ends, so a script has several. */
#define SHARES 4
#define LONGEST_WIND_UP SECONDS(600)

/* For sim_on_work. */
void sim_judge(const exchange_t *request);

/* Delivers what is due. Returns whether the script is to go on. */
bool sim_step(void);

/* Hangs up every line, and waits until the server has nothing left. */
void sim_wind_up(void);

/* One round of a test: `round` is below SHARES. It has a media plane. */
void sim_fail_each(void (*script)(void), void (*recover)(void), int round);

#endif
