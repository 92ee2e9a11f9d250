/* Fails each allocation of a script in turn. With FAIL_ALLOCATION=n in the
 * environment only the nth fails, and its stack is printed. */
#ifndef TEST_UNIT_HARNESS_SHORTAGE_H
#define TEST_UNIT_HARNESS_SHORTAGE_H

#include "test/unit/harness/test.h"

/* Whether this run's allocation has failed. The script is to stop then. */
extern bool shortage_struck;

/* Call it after each piece of the server's work, with the response to the
 * request that it served, or NULL. Only the work that lacked memory may refuse:
 * with 500 and Retry-After, and with nothing changed. */
void shortage_judge(const sip_t *response);

/* Only its part that concerns a refusal's status and header. */
void shortage_check_refusal(const sip_t *response);

/* Like shortage_judge, for a function of the script, or a command. */
void shortage_judge_command(bool succeeded);

/* Runs `script` and then `recover`, once for every `shares`th allocation and
 * last with none that fails. `recover` must give back all shared memory and
 * ports. Returns how many requests were refused. */
size_t shortage_run(
		void (*script)(void), void (*recover)(void), int share, int shares);

#endif
