/* A received request and its facts. Each fact is found on first use, once. */
#ifndef MCPTT_CORE_REQUEST_H
#define MCPTT_CORE_REQUEST_H

#include "mcptt/core/config.h"
#include "mcptt/core/verdict.h"
#include "mcptt/format/asserted.h"
#include "mcptt/format/info.h"
#include "mcptt/format/resource_list.h"
#include "mcptt/format/sdp.h"
#include "mcptt/store/documents.h"
#include "mcptt/service/user/record.h"

typedef enum
{
	PROCEDURE_UNKNOWN,
	PROCEDURE_NOT_OURS,
	PROCEDURE_OTHER, /* for us, but nothing that we serve */
	PROCEDURE_IN_DIALOG,
	PROCEDURE_PRIVATE,
	PROCEDURE_GROUP,
	PROCEDURE_TERMINATING,
	PROCEDURE_REGISTER,
	PROCEDURE_SETTINGS,
	PROCEDURE_AFFILIATION,
	PROCEDURE_AFFILIATION_STATUS,
	PROCEDURE_CONFERENCE,
	PROCEDURE_LOCATION,
	PROCEDURE_LOCATION_REPORT,
	PROCEDURE_SDS,
	PROCEDURE_PRE_ESTABLISHED, /* a pre-established session, or leaving its call */
	PROCEDURE_MERGE,
	PROCEDURE_COUNT
} procedure_t;

/* What the script has said about this request. */
typedef struct
{
	span_t identity; /* after its own authentication */
	span_t controlling;
	bool has_controlling;
	span_t key; /* for a=key-mgmt, in a call of the gateway */
	bool overloaded;
	bool reveals; /* the subscriber sees through privacy */
	bool may_locate, has_location_limit;
	span_t location_limit; /* list of users and groups */
} script_t;

typedef struct
{
	ctx_t *ctx;
	arena_t *arena;
	sip_t sip;
	script_t script;
	bool supposes_sign_on; /* in a preview: the caller counts as just signed on */
	verdict_t verdict;
	procedure_t procedure;
	role_t role;		 /* that it addresses; known with the procedure */
	procedure_t allowed; /* whose checks have passed, and whose action is due */

	/* Its script has ended, and we answer later: service/deferred.h */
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

	/* Behind the functions below: */
	bool identified;
	span_t identity;
	const binding_t *binding;
	const profile_t *profile;
	description_t offer;
	speech_t speech;
	const struct sds_content *sds_content;

	/* What the checks of one procedure found, for its action: */
	size_t max_subscriptions; /* of the subscriber; 0 is no limit */
	struct sign_on *sign_on;
	struct affiliation *affiliation;
	struct call_facts *call;
	struct callee *callee;
	struct referral *referral;
	struct client_call *client;
	struct location_facts *location;
	struct sds_facts *sds;
} request_t;

request_t request_new(ctx_t *ctx, const sip_t *sip);

/* Reads the body. If it is malformed or encrypted, leaves a verdict. */
bool request_read(request_t *r);

/* The same, leaving none; the facts of a bad body are just absent. */
bool request_is_readable(request_t *r);

/* Whether memory ran out while its facts were found. If so it counts as
 * unreadable from now on, with 500. */
bool request_lacks_memory(request_t *r);

/* The sender's public identity, and its user; empty where none. Of a subscriber's
 * identities it is the one with a binding, whichever was asserted. */
span_t request_identity(request_t *r);
span_t request_user(request_t *r);

/* A user without a profile has one that grants nothing. */
const profile_t *request_profile(request_t *r);

/* The controlling function for this user's calls, or empty. */
span_t request_controlling(request_t *r);

/* The PSI that the sending server asserts, or empty. */
span_t asserted_server(request_t *r);
/* The same, else that of the participating function. */
span_t request_server(request_t *r);

bool request_has_type(const request_t *r, span_t session_type);

/* Who has answered, by the mcptt-info of that response; or empty. */
span_t called_party(ctx_t *ctx, const sip_t *response);

/* These leave a verdict, and return false. BECAUSE gives only the reason, for
 * a step whose table gives the rest. */
bool request_refuse(
		request_t *r, int status, int code, span_t clause, span_t why);
bool request_malformed(
		request_t *r, span_t part, const char *summary, span_t detail);
bool request_bad_xml(request_t *r, span_t part, const xml_fault_t *fault);
/* Splits the body of the request, or of a message that it encloses. */
bool request_read_parts(request_t *r, const sip_t *message, mime_t *mime);
bool request_encrypted(request_t *r);
bool request_fail(request_t *r, span_t why);
#define BECAUSE(r, ...) ((r)->verdict.why = CAT((r)->arena, __VA_ARGS__), false)

/* Room for the facts of one procedure. False leaves a verdict. */
#define REQUEST_FACTS(r, member)                                  \
	(((r)->member = arena_zero((r)->arena, sizeof(*(r)->member))) \
			|| request_fail(r, S("out of memory")))

/* Adds Retry-After to the verdict. */
void request_retry_later(request_t *r);
/* The verdict 500, with Retry-After. */
bool request_put_off(request_t *r, span_t clause, span_t why);

#endif
