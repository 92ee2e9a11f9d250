/* What the actions of short data share: sending one body to many users, and
 * forwarding a request. */
#ifndef MCPTT_SERVICE_SDS_INTERNAL_H
#define MCPTT_SERVICE_SDS_INTERNAL_H

#include "mcptt/service/sds/check.h"

/* One body on its way to some users. */
typedef struct
{
	body_template_t body_template;
	span_t sender, group;
	bool is_notification;
	const recipient_t *recipients;
	size_t count;
	/* For a backlog, how many MESSAGEs may be sent now. Otherwise 0. */
	size_t burst;
} mailing_t;

/* delivery.c: makes a body template of `info` followed by the other parts. */
body_template_t template_write(
		arena_t *arena, info_t *info, const mime_t *others);
/* Sends one MESSAGE to a device. It has the body of `model`, and those of its
 * headers that describe the service and the body. */
void device_send(ctx_t *ctx, const device_t *device, const sip_t *model,
		bool is_notification);
/* Sends the mailing once no lock is held. Whatever it points to must last until
 * then. */
void mailing_post(ctx_t *ctx, mailing_t mailing);
/* The same for one user. */
void mailing_post_to(ctx_t *ctx, mailing_t mailing, span_t user);

/* message.c: proxies the request to the controlling function. */
bool sds_forward(request_t *r);

/* disposition.c: serves a notification that is allowed. */
bool disposition_serve(request_t *r);

#endif
