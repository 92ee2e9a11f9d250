/* A host in memory, in place of Kamailio. host_base.c, host_store.c and
 * host_service.c implement the port.h headers. A breach of a port's contract
 * fails the test. */
#ifndef TEST_UNIT_HARNESS_HOST_H
#define TEST_UNIT_HARNESS_HOST_H

#include "mcptt/base/port.h"
#include "mcptt/core/port.h"

/* The fixture. Before a test the store is made. After it the clock runs on
 * until every record has expired; then no cell but the documents', no alarm,
 * index, lock or shared memory may be left. */
void host_setup(void);
void host_teardown(void);

/* The test's own piece of work, and its memory. */
extern ctx_t work[1];
#define ARENA (work->arena)

#define START_TIME 1800000000000ULL

/* Sends what `work` has queued, and begins new work at the same time. */
void host_next(void);

/* The same, that much later, after the alarms that are due have rung. */
void host_wait(uint64_t milliseconds);

/* Zeroed memory that lasts until the test ends, and never fails. */
void *host_keep(size_t size);

/* Memory ---------------------------------------------------------------- */

/* Fails the nth allocation from now, private, shared or of a cell; and with
 * `lasting` all later ones. The first is 1. */
void host_fail_allocation(size_t nth, bool lasting);

/* Whether that allocation has been reached. */
bool host_allocation_failed(void);

/* Ends the shortage. Returns whether an allocation did fail. */
bool host_restore_memory(void);

/* While this is set, allocations succeed and are not counted. */
extern bool host_spares_memory;

/* Counts an allocation, and tells whether it is to succeed. */
bool host_may_allocate(void);

extern size_t host_shared_blocks;
extern unsigned host_percent_free;

/* Log and randomness ---------------------------------------------------- */

/* The lines since the last call, each as "warning: text\n". */
span_t host_log(void);

/* From the generator of port_random, which each test starts alike. */
size_t random_below(size_t limit);
void random_seed(uint64_t seed);

/* Store ----------------------------------------------------------------- */

size_t host_cell_count(table_t table);

/* "key value\n" for each cell, in the order of the keys. */
span_t host_cells(table_t table);

/* Changes if any cell but the documents' does. */
uint64_t host_cells_hash(void);

bool host_holds_lock(void);

/* Stands for the database; without it there is none. */
extern bool (*host_on_row)(span_t key, span_t value);
/* One turn of a writer process. False if it had nothing to do. */
bool host_write_row(bool owed_too);
/* Stands for the other processes while a row is awaited. Without it a writer
 * takes the row at once. */
extern void (*host_on_await)(void);

/* Stands for the other processes in port_pause. Without it a pause fails. */
extern void (*host_on_pause)(void);

/* SIP ------------------------------------------------------------------- */

typedef enum
{
	SENT_REQUEST,
	SENT_RESPONSE,
	SENT_PROXIED
} sent_as_t;

/* A deep copy of the oldest message not yet taken, which must be of that kind. */
const sip_t *host_take(sent_as_t kind);
sent_as_t host_next_kind(void);

/* How many are not yet taken; and forgetting them. */
size_t host_sent_count(void);
void host_forget_sent(void);

/* Makes sending fail; makes port_accept see a retransmission. */
extern bool host_unreachable, host_retransmission;

/* If set, it takes each message in place of host_take, and says whether that
 * could be sent. */
extern bool (*host_on_send)(const sip_t *message);

/* Each is told of that port's calls, if it is set. */
extern void (*host_on_cancel)(uint64_t transaction);
extern void (*host_on_acknowledged)(uint64_t transaction);
extern void (*host_on_event)(span_t name, span_t facts);
extern void (*host_on_tell)(size_t node, span_t body);

/* For the fixture. */
void host_base_end(void);
void host_store_end(void);

#endif
