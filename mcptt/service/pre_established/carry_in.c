/* A call that reaches the handset over its pre-established session: TS 24.379
 * 6.3.2.2.5.3 and 6.3.2.2.6.3. */
#include "mcptt/service/pre_established/internal.h"

#include "mcptt/service/call/check_private.h"

bool standing_take_call(request_t *r, span_t id)
{
	bool manual = !answer_mode_is(&r->sip, H_ANSWER_MODE, S("Auto"));
	leg_t *handset, *leg;
	sip_t response;
	session_t s;

	if(!request_read(r) || !REQUEST_FACTS(r, call) || !accept_request(r))
		return !r->verdict.status;
	s = session_of_call(r->ctx, id);
	r->call->call = s.call;
	handset = s.call && !s.call->standing.upstream.len
							  && !s.call->standing.ringing
					  ? handset_of(&s)
					  : NULL;
	if(!handset)
		request_refuse(r, 486, WARN_NONE, S("24.380 9.3.2"),
				S("the pre-established session is in use, or has ended"));
	if(!handset || !offer_authorise(r)
			|| !(leg = leg_new(&s, r, upstream_model(&s, handset)))
			|| !media_answer(&s, leg, r))
		return session_refuse(&s, r);
	carried_begin(&s, leg,
			(connection_t){.type = info_get(&r->info, INFO_TYPE),
					.group = info_get(&r->info, INFO_CALLING_GROUP),
					.inviting = info_get(&r->info, INFO_CALLING_USER)});
	carried_map_identity(&s, leg);
	emergency_follow(&s.call->standing.emergency, &r->info, true);
	leg->expires = r->ctx->now + INVITE_TIME;
	response = leg_reply(&s, leg, 100);
	outbox_response(r->ctx, &response);
	standing_signal(&s, manual ? CONNECTION_NONE : CONNECTION_CONNECT);
	if(manual) {
		s.call->standing.ringing = true;
		handset->next_info = info_write(s.arena, &r->info);
		handset->answer_mode = S("Manual");
		response = leg_reply(&s, leg, 180);
		outbox_response(r->ctx, &response);
	}
	return session_commit(&s, r);
}

void carried_rang(session_t *s, leg_t *handset, const sip_t *response)
{
	leg_t *upstream = upstream_of(s);
	bool success = status_is_success(response->status);

	if(!s->call->standing.ringing)
		return;
	handset->answer_mode = NO_SPAN;
	if(upstream && !success) {
		leg_pass_on(s, upstream, response);
		standing_clear(s, CONNECTION_NONE);
	} else if(success) {
		standing_signal(
				s, upstream ? CONNECTION_CONNECT : CONNECTION_DISCONNECT);
	}
	s->call->standing.ringing = false;
}

void carried_reported(
		session_t *s, leg_t *handset, const media_report_t *report)
{
	const connection_t *connection = &handset->place.connection;
	leg_t *upstream = upstream_of(s);
	bool accepted = report->kind == REPORT_ACCEPTED;

	if(!upstream || report->serial != connection->serial
			|| connection->kind != CONNECTION_CONNECT)
		return;
	/* Reason Code 1 is "busy". */
	if(leg_is_asked(upstream) && !upstream->joined)
		leg_pass_on(s, upstream,
				&(sip_t){.status = accepted ? 200
								   : report->kind == REPORT_REFUSED
												   && report->reason == 1
										   ? 486
										   : 480});
	if(accepted && !upstream->joined)
		upstream->joined = s->ctx->now;
	if(!accepted)
		standing_clear(s, report->kind == REPORT_REFUSED ? CONNECTION_DISCONNECT
														 : CONNECTION_NONE);
}
