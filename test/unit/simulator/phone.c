/* A handset that keeps to RFC 3261, and does nothing unless it is asked. */
#include "test/unit/simulator/simulator.h"

#define INFO_TYPE_NAME "application/vnd.3gpp.mcptt-info+xml"
#define FIRST_PORT 2000

line_t *lines;
int (*phone_on_reinvite)(void);

static line_t *line_new(phone_t *phone)
{
	static unsigned made;
	line_t *line = host_keep(sizeof(*line));

	made++;
	*line = (line_t){.next = lines,
			.phone = phone,
			.port = FIRST_PORT + made % 1000 * 4,
			.call_id = textf("call%u", made),
			.tag = textf("tag%u", made)};
	return lines = line;
}

static void line_close(line_t *line)
{
	line->state = LINE_OVER;
	for(line_t **at = &lines; *at; at = &(*at)->next)
		if(*at == line) {
			*at = line->next;
			return;
		}
}

line_t *phone_line(const phone_t *phone, unsigned state)
{
	line_t *line = lines;

	while(line && (line->phone != phone || line->state != state))
		line = line->next;
	return line;
}

line_t *phone_pick_up(phone_t *phone)
{
	line_t *line = phone_line(phone, LINE_RINGING);

	CHECK(line);
	line_answer(line, 200);
	return line;
}

static span_t sdp_of(const line_t *line)
{
	span_t floor = textf("m=application %u udp MCPTT\r\n"
						 "a=fmtp:MCPTT mc_implicit_request\r\n",
			line->port + 2);

	return textf("v=0\r\no=%s 1 %u IN IP4 127.0.0.1\r\nc=IN IP4 127.0.0.1\r\n"
				 "m=audio %u RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n%s",
			line->tag.s, line->sdp_version, line->port,
			has_media_plane() ? floor.s : "");
}

static span_t session_uri(const line_t *line)
{
	return textf("sip:mcptt@127.0.0.1:5060;gr=" SESSION_MARK "%.*s",
			FMT(line->call));
}

static span_t session_in(const sip_t *message)
{
	return span_skip(message->contact.params, strlen(";gr=" SESSION_MARK));
}

static const char *timer_headers(const phone_t *phone)
{
	return phone->has_timer ? "Supported: timer\r\nSession-Expires: 100\r\n"
							: "";
}

/* Calling ----------------------------------------------------------------- */

static line_t *call_at(
		phone_t *phone, span_t uri, invite_t invite, span_t params)
{
	bool by_partner = span_eq(uri, S(FOLLOWING_PSI));
	line_t *line = line_new(phone);
	sip_t request;

	invite.headers = textf("%sAccept-Contact: *;%s;require;explicit\r\n",
			timer_headers(phone), TAG_MCPTT ";" TAG_ICSI_MCPTT)
							 .s;
	invite.asserted =
			by_partner ? "<" PARTNER ">" : textf("<%s>", phone->identity.s).s;
	invite.params = textf("%s<mcptt-client-id>%s</mcptt-client-id>", params.s,
			phone->client.s)
							.s;
	invite.sdp = sdp_of(line).s;
	request = invite_of(invite);
	request.uri = uri;
	request.from_server = line->of_partner = by_partner;
	request.from = phone->identity;
	request.from_tag = line->tag;
	request.call_id = line->call_id;
	line->cseq = request.cseq;
	line->first = line->inviting = exchange_request(phone, line, request);
	return line;
}

line_t *phone_call(phone_t *phone, const char *type, const char *targets,
		const char *params)
{
	if(*targets == '<')
		return call_at(phone, S(PSI),
				(invite_t){.type = type, .entries = targets}, span_of(params));
	return call_at(phone, S(PSI), (invite_t){.type = type, .entries = ""},
			textf("<mcptt-request-uri>%s</mcptt-request-uri>%s", targets,
					params));
}

line_t *phone_rejoin(const line_t *old)
{
	return call_at(old->phone, session_uri(old),
			(invite_t){.type = "prearranged", .entries = ""}, S(""));
}

line_t *phone_establish(phone_t *phone)
{
	return call_at(
			phone, S(PRE_ESTABLISHED_PSI), (invite_t){.entries = ""}, S(""));
}

line_t *phone_merge(phone_t *phone, const char *group)
{
	return call_at(phone, S(FOLLOWING_PSI),
			(invite_t){.type = "prearranged", .entries = ""},
			textf("<mcptt-request-uri>%s</mcptt-request-uri>"
				  "<mcptt-calling-group-id>sip:union@far</"
				  "mcptt-calling-group-id>",
					group));
}

/* In a dialog ------------------------------------------------------------- */

static sip_t within(
		line_t *line, const char *method, span_t headers, span_t body)
{
	sip_t request;

	speak_as(line->phone->user,
			line->of_partner ? S(PARTNER) : line->phone->identity);
	request = client_request(method, headers, body);
	request.uri = session_uri(line);
	request.call_id = line->call_id;
	request.from_tag = line->tag;
	request.to_tag = line->remote_tag;
	request.cseq = line->cseq += !sip_is(&request, S("ACK"));
	return request;
}

static sip_t request_in(
		line_t *line, const char *method, span_t sdp, const char *params)
{
	span_t body = S("");

	if(sdp.len)
		body = textf("--b\r\nContent-Type: " TYPE_SDP "\r\n\r\n%s\r\n", sdp.s);
	if(*params)
		body = textf(
				"%s--b\r\nContent-Type: " INFO_TYPE_NAME "\r\n\r\n"
				"<mcpttinfo><mcptt-Params>%s</mcptt-Params></mcpttinfo>\r\n",
				body.s, params);
	return within(line, method,
			textf("%s%s%s", timer_headers(line->phone),
					strstr(params, INDICATOR("emergency", true))
							? "Resource-Priority: mcpttp.15\r\n"
							: "",
					body.len ? "Content-Type: multipart/mixed;boundary=b\r\n"
							 : ""),
			body.len ? textf("%s--b--\r\n", body.s) : body);
}

static void refer(line_t *line, span_t headers, span_t body)
{
	if(line->state == LINE_UP)
		exchange_request(
				line->phone, line, within(line, "REFER", headers, body));
}

void line_refer(line_t *line, const char *type, const char *target)
{
	refer(line,
			S("Refer-To: <cid:list@x>\r\nContent-ID: <list@x>\r\n"
			  "Accept-Contact: *;" TAG_MCPTT ";" TAG_ICSI_MCPTT
			  ";require;explicit\r\n"
			  "Content-Type: " TYPE_RESOURCE_LISTS "\r\n"),
			textf("<resource-lists><list><entry uri='%s?body=%s%s%s'/></list>"
				  "</resource-lists>",
					target,
					"%3Cmcpttinfo%3E%3Cmcptt-Params%3E%3Csession-type%3E", type,
					"%3C/session-type%3E%3C/mcptt-Params%3E%3C/mcpttinfo%3E"));
}

void line_leave(line_t *line)
{
	refer(line, textf("Refer-To: <%s;method=BYE>\r\n", session_uri(line).s),
			NO_SPAN);
}

static exchange_t *subscribe(line_t *line, unsigned seconds)
{
	return exchange_request(line->phone, line,
			within(line, "SUBSCRIBE",
					textf("Event: conference\r\nExpires: %u\r\n", seconds),
					NO_SPAN));
}

line_t *line_subscribe(const line_t *line)
{
	line_t *subscription = line_new(line->phone);

	subscription->call = line->call;
	subscription->first = subscription->inviting = subscribe(subscription, 300);
	return subscription;
}

void line_refresh(line_t *line)
{
	if(line->state == LINE_UP)
		subscribe(line, 300);
}

static void say_bye(line_t *line)
{
	if(sip_is(&line->first->request, S("SUBSCRIBE")))
		subscribe(line, 0);
	else
		exchange_request(
				line->phone, line, request_in(line, "BYE", NO_SPAN, ""));
	line_close(line);
}

void line_change(
		line_t *line, const char *method, offer_t offer, const char *params)
{
	if(line->state != LINE_UP || line->inviting)
		return;
	line->sdp_version += offer == NEW_OFFER;
	line->inviting = exchange_request(line->phone, line,
			request_in(line, method, offer ? sdp_of(line) : NO_SPAN, params));
}

void line_hang_up(line_t *line)
{
	if(line->state == LINE_CALLING)
		exchange_cancel(line->first);
	else if(line->state == LINE_RINGING)
		line_answer(line, 486);
	/* RFC 3261 section 15: a callee waits for the ACK. */
	else if(line->state == LINE_UP
			&& !(line->first->by_server && line->first->repeat_until))
		say_bye(line);
}

static void acknowledge(line_t *line, const exchange_t *exchange)
{
	bool offered = span_find(exchange->request.body, S("v=0"));
	sip_t ack = request_in(line, "ACK", offered ? NO_SPAN : sdp_of(line), "");

	ack.cseq = exchange->request.cseq;
	exchange_request(line->phone, line, ack);
}

void phone_take_response(exchange_t *exchange, const sip_t *response)
{
	line_t *line = exchange->line;
	bool success = status_is_success(response->status), is_news;

	if(!line || response->status < 200)
		return;
	is_news = line->inviting == exchange;
	if(is_news)
		line->inviting = NULL;
	if(success && exchange == line->first) {
		line->remote_tag = response->to_tag;
		line->call = session_in(response);
	}
	if(success && sip_is(&exchange->request, S("INVITE")))
		acknowledge(line, exchange);
	if(!is_news || line->state == LINE_OVER)
		return;
	if(exchange != line->first) {
		/* RFC 3261 12.2.1.2 */
		if(response->status == 408 || response->status == 481)
			say_bye(line);
	} else if(!success) {
		line_close(line);
	} else if(exchange->cancelling) {
		say_bye(line);
	} else {
		line->state = LINE_UP;
	}
}

/* Being called ------------------------------------------------------------ */

static void reply(exchange_t *exchange, int status)
{
	const line_t *line = exchange->line;
	sip_t response = {.status = status, .to_tag = line ? line->tag : S("none")};

	if(status == 200 && line && sip_is(&exchange->request, S("INVITE"))) {
		response.headers = headers_of(S("Contact: <" HANDSET ">\r\n"
										"Content-Type: " TYPE_SDP "\r\n"));
		response.body = exact(sdp_of(line));
	} else if(status == 422) {
		response.headers = headers_of(S("Min-SE: 150\r\n"));
	}
	exchange_respond(exchange, response);
}

void line_answer(line_t *line, int status)
{
	if(line->state != LINE_RINGING)
		return;
	reply(line->first, status);
	if(status >= 300)
		line_close(line);
	else if(status >= 200)
		line->state = LINE_UP;
}

static line_t *ring(exchange_t *exchange)
{
	const sip_t *invite = &exchange->request;
	line_t *line = line_new(exchange->phone);

	line->state = LINE_RINGING;
	line->call_id = invite->call_id;
	line->remote_tag = invite->from_tag;
	line->remote_cseq = invite->cseq;
	line->call = session_in(invite);
	line->first = exchange;
	return exchange->line = line;
}

void line_fork(line_t *line)
{
	if(line->state != LINE_RINGING)
		return;
	line_answer(ring(exchange_fork(line->first)), 200);
	line_answer(line, 200);
}

static line_t *line_for(const sip_t *request)
{
	line_t *line = lines;

	while(line && !span_eq(line->tag, request->to_tag))
		line = line->next;
	CHECK(!line || span_eq(line->call_id, request->call_id));
	return line;
}

static int status_within(line_t *line, const sip_t *request)
{
	if(!line)
		return 481;
	if(request->cseq <= line->remote_cseq)
		return 500;
	line->remote_cseq = request->cseq;
	if(sip_is(request, S("NOTIFY")))
		line->notified = request->body;
	if(sip_is(request, S("BYE"))
			|| span_starts(
					sip_header(request, H_SUBSCRIPTION_STATE), S("terminated")))
		line_close(line);
	if(!sip_is(request, S("INVITE")))
		return 200;
	if(line->inviting)
		return 491;
	return phone_on_reinvite ? phone_on_reinvite() : 200;
}

void phone_take_request(exchange_t *exchange)
{
	const sip_t *request = &exchange->request;

	if(request->to_tag.len) {
		exchange->line = line_for(request);
		reply(exchange, status_within(exchange->line, request));
	} else if(sip_is(request, S("INVITE"))) {
		line_answer(ring(exchange), 180);
	} else {
		reply(exchange, 200);
	}
}

void phone_take_cancel(exchange_t *exchange)
{
	if(exchange->line && exchange->line->first == exchange)
		line_answer(exchange->line, 487);
}

/* RFC 3261 13.3.1.4 */
void phone_miss_ack(exchange_t *exchange)
{
	if(exchange->line->state == LINE_UP)
		say_bye(exchange->line);
}
