/* Standalone short data (TS 24.282 9.2.2) and its dispositions (12.2). */
#ifndef MCPTT_SERVICE_SDS_CHECK_H
#define MCPTT_SERVICE_SDS_CHECK_H

#include "mcptt/format/group.h"
#include "mcptt/service/relay/check_callee.h"
#include "mcptt/service/sds/record.h"

#define TYPE_ONE_TO_ONE_SDS S("one-to-one-sds")
#define TYPE_GROUP_SDS S("group-sds")

/* Of an operator's text. It leaves room for the other parts. */
#define SDS_MAX_OWN_TEXT (MIME_MAX_SIZE - 5000)

typedef struct
{
	span_t user;
	user_t record; /* if it has been read */
} recipient_t;

/* The binary parts of a request. */
typedef struct sds_content
{
	const part_t *signalling_part, *payload_part;
	span_t signalling_bytes;
	bool is_notification;
	signalling_t signalling;
	payload_t payload;
	span_t faulty; /* the part that cannot be decoded */
	const char *fault;
} sds_content_t;

typedef struct sds_facts
{
	const sds_content_t *content;
	span_t user; /* who sends this request */
	span_t target, group;
	callee_t *
			callee; /* if a controlling function sends it to one of our users */
	span_t controller; /* another server that takes the request, else empty */
	const group_t *document;
	const member_t *member;
	recipient_t *recipients;
	size_t count;
	/* Of a notification: its message, as the controlling function has it, and
	 * as the participating function has it from another server. */
	const stored_sds_t *stored, *copy;
	span_t stored_id, copy_id;
} sds_facts_t;

DECLARE_FINDINGS(sds_facts, sds_facts_t);

/* Whether a MESSAGE to us is short data; if so, its service is MCData. */
bool is_sds_request(request_t *r);
/* Decodes them on first use. Never NULL. */
const sds_content_t *sds_content(request_t *r);

/* For a message or a notification, in every role on its way that is ours. */
bool sds_authorise(request_t *r);

/* The request of an operator's text, with the checks that are not about its
 * sender. False leaves a verdict. */
bool sds_from_operator(
		ctx_t *ctx, span_t from, span_t target, span_t text, request_t *r);

/* Shared by the checks of messages and of notifications */
bool sds_has_info(const request_t *r);
bool sds_decodes(request_t *r);
bool sds_is_vouched_for(request_t *r);
bool sds_names_user(request_t *r);
bool sds_has_controller(request_t *r);
bool sds_has_one_target(request_t *r);
bool sds_user_is_member(request_t *r);
bool disposition_authorise(request_t *r);

#endif
