/* Shared by the files of this folder only. */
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
	size_t burst; /* how many MESSAGEs may go now, if it has waited; else 0 */
} mailing_t;

/* delivery.c. The letter has that mcdata-info, and then the other parts. */
body_template_t template_write(
		arena_t *arena, info_t *info, const mime_t *others);
/* One MESSAGE, with the headers of `model` that tell of its service and body. */
void device_send(ctx_t *ctx, const device_t *device, const sip_t *model,
		bool is_notification);
/* Sends it once no lock is held. What it points to must last until then. */
void mailing_post(ctx_t *ctx, mailing_t mailing);
/* The same for one user. */
void mailing_post_to(ctx_t *ctx, mailing_t mailing, span_t user);

/* message.c: proxies the request to the controlling function. */
bool sds_forward(request_t *r);

/* disposition.c */
bool disposition_serve(request_t *r);

#endif
