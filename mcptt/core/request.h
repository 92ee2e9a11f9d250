/* A received request and what we have found out about it. Each fact is found on
 * first use, once.
 *
 * A function that "leaves a verdict" records in r->verdict how the request is
 * to be refused. It sends nothing. */
#ifndef MCPTT_CORE_REQUEST_H
#define MCPTT_CORE_REQUEST_H

#include "mcptt/core/config.h"
#include "mcptt/core/verdict.h"
#include "mcptt/format/info.h"
#include "mcptt/format/profile.h"
#include "mcptt/format/resource_list.h"
#include "mcptt/format/sdp.h"
#include "mcptt/store/ctx.h"

typedef struct procedure procedure_t;

/* What the script has said about this request. */
typedef struct
{
	span_t identity; /* after its own authentication */
	span_t controlling;
	bool has_controlling;
	bool overloaded;
	span_t notes;	 /* for the services: see script_note */
	bool incomplete; /* a note was lost for lack of memory */
} script_t;

/* What the checks of one service have found, for its later steps and its action. */
typedef struct findings
{
	const struct findings_kind
	{
		size_t size;
	} * kind;
	void *value;
	const struct findings *next;
} findings_t;

/* Whom a request that is outside any dialog addresses. */
typedef enum
{
	AT_PARTICIPATING = 1 << ROLE_PARTICIPATING,
	AT_CONTROLLING = 1 << ROLE_CONTROLLING,
	AT_NON_CONTROLLING = 1 << ROLE_NON_CONTROLLING,
	AT_SESSION = 1 << ROLE_COUNT, /* a session identity of ours */
	/* One of our users: a controlling function sends it an INVITE or a MESSAGE. */
	AT_USER = AT_SESSION << 1
} addressee_t;

typedef struct
{
	ctx_t *ctx;
	arena_t *arena;
	sip_t sip;
	script_t script;
	verdict_t verdict;

	/* After request_procedure: */
	const procedure_t *procedure;
	role_t role; /* that it addresses */
	addressee_t addressee;
	bool referred; /* a REFER, whose facts are those of the request that it asks for */

	/* The procedure whose checks have passed, and whose action is due; or NULL. */
	const procedure_t *allowed;
	size_t max_subscriptions; /* of the subscriber; 0 is no limit */

	/* Its script has ended, and we answer later: core/deferred.h */
	bool deferred;
	span_t reply_tag;
	headers_t reply_headers; /* that the script added */

	/* After request_read: */
	bool read;
	verdict_t unreadable;
	const service_t *service;
	mime_t mime;
	part_t *info_part;
	info_t info;
	resource_list_t list;

	/* Cached results. Use the functions below for the sender and its
	 * profile. */
	bool identified;
	bool supposes_sign_on; /* in a preview: the caller counts as just signed on */
	span_t identity, user;
	uint64_t selected_profile;
	const profile_t *profile;
	description_t offer;
	speech_t speech;
	const findings_t *findings; /* the latest first */
} request_t;

request_t request_new(ctx_t *ctx, const sip_t *sip);

/* Reads the body. If it is malformed or encrypted, leaves a verdict. */
bool request_read(request_t *r);

/* The same, but leaves no verdict. The facts of a bad body are just absent. */
bool request_is_readable(request_t *r);

/* Splits the body of the request, or of a message that it encloses. False
 * leaves a verdict. */
bool request_read_parts(request_t *r, const sip_t *message, mime_t *mime);

/* Whether memory ran out while its facts were found. If so it counts as
 * unreadable from now on, with 500. */
bool request_lacks_memory(request_t *r);

/* The sender's public identity, and the ID of the user bound to it; empty if
 * there is none. If the sender has several identities, this is the one with a
 * binding, whichever was asserted. */
span_t request_identity(request_t *r);
span_t request_user(request_t *r);

/* The calling user: the sender's own user at the participating function, and
 * else the one that the info body names. */
span_t request_caller(request_t *r);

/* A user without a profile has one that grants nothing. */
const profile_t *request_profile(request_t *r);

/* The controlling function for this user's calls, or empty. */
span_t request_controlling(request_t *r);

/* The PSI that the sending server asserts, or empty. */
span_t asserted_server(request_t *r);
/* The same, else that of the participating function. */
span_t request_server(request_t *r);

/* The key of the URI in that field of its info body, or empty. */
span_t request_key_of(request_t *r, info_field_t field);

bool request_has_type(const request_t *r, span_t session_type);

/* Who has answered, by the mcptt-info of that response; or empty. */
span_t called_party(ctx_t *ctx, const sip_t *response);

/* These leave a verdict, and return false. */
bool request_refuse(
		request_t *r, int status, int code, span_t clause, span_t why);
bool request_malformed(
		request_t *r, span_t part, const char *summary, span_t detail);
bool request_bad_xml(request_t *r, span_t part, const xml_fault_t *fault);
/* The verdict for XML that we cannot decrypt. */
bool request_encrypted(request_t *r);
/* For a failure of ours, such as a lack of memory: replaces any verdict with
 * 500 and Retry-After. */
bool request_fail(request_t *r, span_t why);
/* The verdict 500, with Retry-After. */
bool request_put_off(request_t *r, span_t clause, span_t why);
/* For a step: gives the reason and evaluates to false. The step's table gives
 * the rest of the verdict. */
#define BECAUSE(r, ...) ((r)->verdict.why = CAT((r)->arena, __VA_ARGS__), false)

/* Adds Retry-After to the verdict. */
void request_retry_later(request_t *r);

/* Keeps a named value that the script has set for one service. It survives the
 * script's changes to the message, and a later note of the same name replaces
 * it. The value must have no line break. */
void script_note(request_t *r, span_t name, span_t value);

/* Whether there is such a note. `value` may be NULL. */
bool script_has_noted(const request_t *r, span_t name, span_t *value);

/* In a service's header: declares `name(r)`, which gives its findings of that type,
 * or NULL while there are none. One of its sources has DEFINE_FINDINGS. */
#define DECLARE_FINDINGS(name, type)                         \
	extern const struct findings_kind name##_kind;           \
	static inline __typeof__(type) *name(const request_t *r) \
	{                                                        \
		return findings_get(r, &name##_kind);                \
	}                                                        \
	_Static_assert(sizeof(type), "the type must be complete")
#define DEFINE_FINDINGS(name) \
	const struct findings_kind name##_kind = {sizeof(*name(NULL))}

/* Gives the request new, zeroed findings. False leaves a verdict. */
#define NEW_FINDINGS(r, name) \
	(findings_new(r, &name##_kind) || request_fail(r, S("out of memory")))

/* Makes the caller's own `value`, which may be NULL, the request's findings
 * until the end of the enclosing block. The request must not be used after
 * that, unless its `findings` are put back. */
#define LEND_FINDINGS(r, name, value) \
	((r)->findings = &(findings_t){&name##_kind, value, (r)->findings})

/* NULL if memory is out. */
void *findings_new(request_t *r, const struct findings_kind *kind);

static inline void *findings_get(
		const request_t *r, const struct findings_kind *kind)
{
	for(const findings_t *each = r->findings; each; each = each->next)
		if(each->kind == kind)
			return each->value;
	return NULL;
}

#endif
