/* The dialog and the lifetime of a subscription that we proxy. */
#include "mcptt/core/outbox.h"
#include "mcptt/format/conference.h"
#include "mcptt/service/relay/lock.h"
#include "mcptt/service/user/check_entitlement.h"

/* Time for the last NOTIFY, which comes when the subscription has expired. */
#define GRACE SECONDS(40)

/* A NOTIFY can come before the review of a user who has lost its right. */
void relay_review_notify(locked_relay_t *locked)
{
	span_t reason = NO_SPAN;

	if(locked->answer && locked->answer->confirmed && !locked->from_caller
			&& !locked->relay->ending)
		reason = relay_ending(locked->ctx, locked->relay, NULL);
	if(!reason.len)
		return;
	relay_tell_subscriber(locked->ctx, locked->relay, reason);
	relay_end(locked->ctx, locked->id, locked->relay);
	locked->relay = NULL;
}

/* RFC 6665 4.1.2.4: a NOTIFY can overtake the 200. */
void relay_take_early_notify(locked_relay_t *locked, const sip_t *notify)
{
	arena_t *arena = locked->ctx->arena;
	relay_t *relay = locked->relay;

	if(relay->count || locked->from_caller || !sip_is(notify, S("NOTIFY"))
			|| !sip_contact(notify).len
			|| span_eq(notify->flow, relay->user_flow))
		return;
	locked->answer = PUSH(arena, relay->answer, relay->count);
	if(locked->answer)
		locked->answer->dialog = dialog_accept(arena, notify, NO_SPAN, false);
	relay->server_flow = notify->flow;
}

/* Notes what relay_tell_subscriber needs in order to continue the notifier's
 * sequence. Only the first body is read, as each later one has the next version
 * (RFC 4575 4.3). */
static void note_notify(arena_t *arena, relay_t *relay, const sip_t *notify)
{
	const part_t *part = NULL;
	conference_t conference;
	mime_t body;

	relay->notifier = span_or(sip_asserted(arena, notify), relay->notifier);
	if(!notify->body.len || relay->version++)
		return;
	if(notify->body.len <= MIME_MAX_SIZE
			&& !mime_read(arena, &notify->headers, notify->body, &body))
		part = mime_find(&body, S(TYPE_CONFERENCE), NULL);
	if(!part || !conference_read(arena, part, &conference, &(xml_fault_t){0}))
		return;
	if(conference.next_version)
		relay->version = conference.next_version - 1;
	if(uri_is_valid(conference.entity))
		relay->group = conference.entity;
}

void relay_follow_subscription(
		const locked_relay_t *locked, const sip_t *message)
{
	relay_t *relay = locked->relay;
	span_t state = sip_header(message, H_SUBSCRIPTION_STATE), value;
	uint64_t seconds = 0;

	if(is_from_user(locked) || relay->ending || relay->revoked)
		return;
	if(!message->status)
		note_notify(locked->ctx->arena, relay, message);
	relay->ending = span_is(value_token(state), S("terminated"));
	if(relay->ending
			|| (message->status ? sip_seconds(message, H_EXPIRES, &seconds)
								: value_param(state, S("expires"), &value)
										  && span_number(
												  value, UINT32_MAX, &seconds)))
		relay->expires = locked->ctx->now + SECONDS(seconds) + GRACE;
}

/* TS 24.379 10.1.3.3. Towards the notifier we are not the focus. */
void relay_answer_notify(const locked_relay_t *locked, sip_t *response)
{
	if(status_is_success(response->status))
		headers_set(locked->ctx->arena, &response->headers, H_CONTACT,
				CAT(locked->ctx->arena, S("<"), locked->relay->identity,
						S(">;" TAG_MCPTT ";" TAG_ICSI_MCPTT)));
}

/* The notifier learns of the end from our 481 to its next NOTIFY. */
void relay_tell_subscriber(ctx_t *ctx, const relay_t *relay, span_t reason)
{
	arena_t *arena = ctx->arena;
	dialog_t dialog = relay->caller;
	sip_t notify;

	dialog.local_tag = relay->answer[0].dialog.remote_tag;
	dialog.local_cseq = relay->answer[0].dialog.remote_cseq;
	notify = dialog_request(arena, &dialog, S("NOTIFY"));
	notify.contact = contact_as_focus(arena, role_psi(ROLE_PARTICIPATING),
			session_token(relay->identity));
	headers_add(arena, &notify.headers, H_EVENT, relay->event);
	headers_add(arena, &notify.headers, H_SUBSCRIPTION_STATE,
			span_eq(reason, ENDED_LOGGED_OFF)
					? S("terminated;reason=noresource")
					: S("terminated;reason=rejected"));
	conference_fill(arena, &notify,
			&(notification_t){.notifier = span_or(relay->notifier,
									  role_psi(ROLE_PARTICIPATING)),
					.group = relay->group,
					.target = relay->user,
					.version = relay->version + 1});
	outbox_request(ctx, &notify);
}
