/* A service says in one descriptor all that it adds. doc/architecture.md has an
 * example. */
#ifndef MCPTT_CORE_DESCRIPTOR_H
#define MCPTT_CORE_DESCRIPTOR_H

#include "mcptt/core/extension.h"
#include "mcptt/core/facts.h"
#include "mcptt/core/notifier.h"
#include "mcptt/core/outbox.h"
#include "mcptt/core/procedure.h"
#include "mcptt/core/subscriber.h"
#include "mcptt/store/documents.h"

/* What is done with the records of one kind. Any of the functions may be NULL. */
typedef struct
{
	kind_t *kind;
	/* Its alarm has rung. Without this function the alarm is just cleared. */
	task_f *alarm;

	/* These take a request or a response in which our tag is the record's
	 * id. */
	bool (*request)(request_t *r);
	void (*response)(ctx_t *ctx, const sip_t *response);
	/* A request that we had not yet answered was cancelled, or our answer could
	 * not be sent. */
	void (*unanswered)(ctx_t *ctx, span_t id, uint32_t cseq);
	/* The record's id is the token in one of our session identities. */
	bool names_session;

	/* The user whose dialog it is, or empty; and that user's client, or NULL. */
	span_t (*user)(ctx_t *ctx, span_t id);
	const party_t *(*party)(ctx_t *ctx, span_t id);
	/* Checks the record against the present documents and sign-ons. Returns
	 * false if that must be tried again. */
	attempt_f *review;

	/* For a durable kind: takes a row of the database at start-up. */
	bool (*restore)(ctx_t *ctx, span_t id, span_t value);
	/* For a kind that the nodes of a cluster share. `export` gives the record
	 * as parts to send to the others. `import` takes one such part, and returns
	 * 200, 400 or 500. */
	keys_t (*export)(ctx_t *ctx, span_t id);
	int (*import)(ctx_t *ctx, span_t id, span_t value);
} record_rules_t;

struct user_change;
struct locked_call;

/* Each list ends at its first empty entry, and any function may be NULL. */
typedef struct
{
	const procedure_t *procedures[8];
	/* Recognises requests that the members of procedure_t cannot describe.
	 * Returns the procedure, or NULL to let the usual matching decide. */
	const procedure_t *(*classify)(request_t *r);
	/* The types of body that it reads, for the answer to OPTIONS. */
	span_t body_types[8];

	record_rules_t records[8];
	document_kind_t *documents[4];
	homed_elsewhere_f *is_homed_elsewhere;
	const package_t *packages[4];
	const listener_t *listeners[4];
	fact_t facts[24];
	const parameters_t *parameters;

	/* These two run within the change, under the lock of the user or the call. */
	void (*on_user_change)(const struct user_change *change);
	void (*on_call_change)(struct locked_call *locked);
	void (*on_documents_change)(ctx_t *ctx);

	/* Returns why a limit of this service holds the request back, or empty. */
	span_t (*overload_cause)(const request_t *r);
	/* Does work in the timer's process that no alarm announces. Returns false
	 * if there was none. */
	bool (*poll)(ctx_t *ctx);
	extension_t extensions[8];

	/* `start` runs before any fork, once there is shared memory. `stop` runs at
	 * shutdown. */
	bool (*start)(void);
	void (*stop)(void);
} descriptor_t;

/* The core's own records and facts. It is added before any service. */
extern const descriptor_t core_descriptor;

/* Call it before the script is read. Returns NULL, or what is wrong. */
const char *descriptor_add(const descriptor_t *descriptor);

bool descriptors_start(void);
void descriptors_stop(void);

/* In the order in which they were added, with NULL before and after them. */
extern const descriptor_t *descriptors[];
extern size_t descriptor_count;

#define DESCRIPTORS_EACH(each)                                     \
	for(const descriptor_t **each##_at = descriptors + 1, *(each); \
			((each) = *each##_at); each##_at++)

/* A later service builds on the earlier ones, so where two could answer it is asked
 * first. */
#define DESCRIPTORS_LATEST_FIRST(each)                                   \
	for(const descriptor_t **each##_at = descriptors + descriptor_count, \
						   *(each);                                      \
			((each) = *each##_at); each##_at--)

/* Points `each` at the entries of one of a descriptor's lists, while `is_used`. */
#define ENTRIES_EACH(each, list, is_used)       \
	for(__typeof__ (&(list)[0])(each) = (list); \
			(each) < (list) + COUNT(list) && (is_used); (each)++)

/* Never returns NULL. If `kind` is NULL, the rules are empty. */
const record_rules_t *rules_of(const kind_t *kind);

/* These find by the stored name, and return NULL if it is unknown. */
const procedure_t *procedure_named(span_t name);
const package_t *package_named(span_t name);
const listener_t *listener_named(span_t name);

#endif
