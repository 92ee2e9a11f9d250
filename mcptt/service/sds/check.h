/* The checks of standalone short data (TS 24.282 9.2.2) and of disposition
 * notifications (12.2). */
#ifndef MCPTT_SERVICE_SDS_CHECK_H
#define MCPTT_SERVICE_SDS_CHECK_H

#include "mcptt/format/group.h"
#include "mcptt/service/relay/check_callee.h"
#include "mcptt/service/sds/record.h"

#define TYPE_ONE_TO_ONE_SDS S("one-to-one-sds")
#define TYPE_GROUP_SDS S("group-sds")

/* The longest text that an operator may send. It leaves room for the other body
 * parts. */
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
	/* Set if a controlling function sends the request to one of our users. */
	callee_t *callee;
	/* The controlling function if that is another server, else empty. */
	span_t controller;
	const group_t *document;
	const member_t *member;
	recipient_t *recipients;
	size_t count;
	/* For a notification, the message that it is about. `stored` is the
	 * controlling function's record. `copy` is the participating function's, if
	 * the message came from another server. */
	const stored_sds_t *stored, *copy;
	span_t stored_id, copy_id;
} sds_facts_t;

DECLARE_FINDINGS(sds_facts, sds_facts_t);

/* Whether a MESSAGE to us is short data. If so, it sets r->service to
 * MCData. */
bool is_sds_request(request_t *r);
/* The request's binary parts, decoded on first use. Never NULL. */
const sds_content_t *sds_content(request_t *r);

/* Checks a message or a notification, in each role on its path that is ours.
 * False leaves a verdict. */
bool sds_authorise(request_t *r);

/* Builds in `r` the request for an operator's text, and runs the checks that
 * are not about the sender. False leaves a verdict. */
bool sds_from_operator(
		ctx_t *ctx, span_t from, span_t target, span_t text, request_t *r);

/* check_request.c: steps that messages and notifications share. */
bool sds_has_info(const request_t *r);
bool sds_decodes(request_t *r);
bool sds_is_vouched_for(request_t *r);
bool sds_names_user(request_t *r);
bool sds_has_controller(request_t *r);
bool sds_has_one_target(request_t *r);
bool sds_user_is_member(request_t *r);
/* check_disposition.c: the part of sds_authorise for a notification. */
bool disposition_authorise(request_t *r);

#endif
