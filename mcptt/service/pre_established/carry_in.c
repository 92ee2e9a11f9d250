/* A call that reaches the handset over its pre-established session: TS 24.379
 * 6.3.2.2.5.3 and 6.3.2.2.6.3. */
#include "mcptt/core/outbox.h"
#include "mcptt/core/respond.h"
#include "mcptt/service/call/check.h"
#include "mcptt/service/pre_established/internal.h"

bool pre_established_take_call(request_t *r, span_t id)
{
	bool manual = !answer_mode_is(&r->sip, H_ANSWER_MODE, S("Auto"));
	leg_t *handset, *leg;
	sip_t response;
	locked_call_t locked;

	if(!request_read(r) || !NEW_FINDINGS(r, call_facts) || !accept_request(r))
		return !r->verdict.status;
	locked = lock_call(r->ctx, id);
	call_facts(r)->call = locked.call;
	handset = locked.call && !locked.call->pre_established.upstream.len
							  && !locked.call->pre_established.ringing
					  ? handset_of(&locked)
					  : NULL;
	if(!handset)
		request_refuse(r, 486, WARN_NONE, S("24.380 9.3.2"),
				S("the pre-established session is in use, or has ended"));
	if(!handset || !offer_authorise(r)
			|| !(leg = leg_new(&locked, r, upstream_model(&locked, handset)))
			|| !media_answer(&locked, leg, r))
		return call_refuse(&locked, r);
	carried_begin(&locked, leg,
			(connection_t){.type = info_get(&r->info, INFO_TYPE),
					.group = info_get(&r->info, INFO_CALLING_GROUP),
					.inviting = info_get(&r->info, INFO_CALLING_USER)});
	carried_map_identity(&locked, leg);
	emergency_follow(&locked.call->pre_established.emergency, &r->info, true);
	leg->expires = r->ctx->now + INVITE_TIME;
	response = leg_reply(&locked, leg, 100);
	outbox_response(r->ctx, &response);
	pre_established_signal(
			&locked, manual ? CONNECTION_NONE : CONNECTION_CONNECT);
	if(manual) {
		locked.call->pre_established.ringing = true;
		handset->next_info = info_write(locked.arena, &r->info);
		handset->answer_mode = S("Manual");
		response = leg_reply(&locked, leg, 180);
		outbox_response(r->ctx, &response);
	}
	return call_commit(&locked, r);
}

void carried_rang(locked_call_t *locked, leg_t *handset, const sip_t *response)
{
	leg_t *upstream = upstream_of(locked);
	bool success = status_is_success(response->status);

	if(!locked->call->pre_established.ringing)
		return;
	handset->answer_mode = NO_SPAN;
	if(upstream && !success) {
		leg_pass_on(locked, upstream, response);
		pre_established_clear(locked, CONNECTION_NONE);
	} else if(success) {
		pre_established_signal(
				locked, upstream ? CONNECTION_CONNECT : CONNECTION_DISCONNECT);
	}
	locked->call->pre_established.ringing = false;
}

void carried_reported(
		locked_call_t *locked, leg_t *handset, const media_report_t *report)
{
	const connection_t *connection = &handset->media.connection;
	leg_t *upstream = upstream_of(locked);
	bool accepted = report->kind == REPORT_ACCEPTED;

	if(!upstream || report->serial != connection->serial
			|| connection->kind != CONNECTION_CONNECT)
		return;
	/* Reason Code 1 is "busy". */
	if(leg_is_asked(upstream) && !upstream->joined)
		leg_pass_on(locked, upstream,
				&(sip_t){.status = accepted ? 200
								   : report->kind == REPORT_REFUSED
												   && report->reason == 1
										   ? 486
										   : 480});
	if(accepted && !upstream->joined)
		upstream->joined = locked->ctx->now;
	if(!accepted)
		pre_established_clear(locked, report->kind == REPORT_REFUSED
											  ? CONNECTION_DISCONNECT
											  : CONNECTION_NONE);
}
