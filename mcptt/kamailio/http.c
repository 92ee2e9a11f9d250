/* Takes the HTTP requests for documents from xhttp, and sends the answers.
 *
 * Kamailio has only one event_route[xhttp:request], and it is the operator's. xhttp
 * runs the script's callbacks before that route, so ours answers from there. */
#include "mcptt/kamailio/internal.h"

#include <regex.h>

#include "core/data_lump_rpl.h"
#include "core/events.h"
#include "core/ppcfg.h"
#include "core/resolve.h"
#include "core/route.h"
#include "core/script_cb.h"

#include "mcptt/service/xcap/http.h"
#include "mcptt/service/xcap/parameters.h"
#include "mcptt/service/xcap/path.h"
#include "mcptt/service/xcap/port.h"

#define EVENT_ROUTE_NAME "xhttp:request"

/* The script serves no HTTP itself. */
static bool is_only_server;

static span_t host_and_port(arena_t *arena, const address_t *address)
{
	return CAT(arena, address->host, S(":"), text_number(arena, address->port));
}

/* TLS comes before TCP, and then the address that the request came to. */
span_t port_web_origin(arena_t *arena, const sip_t *request)
{
	const socket_info_t *used = socket_named(request->socket), *best = NULL;
	union sockaddr_union peer = {0};
	network_t source;
	address_t address;

	for(unsigned short protocol = PROTO_TLS; !best && protocol >= PROTO_TCP;
			protocol--) {
		socket_info_t **list = get_sock_info_list(protocol);

		for(const socket_info_t *each = list ? *list : NULL; each;
				each = each->next)
			if(!best || each == used
					|| (used && ip_addr_cmp(&each->address, &used->address)
							&& !ip_addr_cmp(&best->address, &used->address)))
				best = each;
	}
	if(!best)
		return NO_SPAN;
	if(network_of_uri(request->flow, &source)) {
		ip_addr_t ip = {.af = source.size == 4 ? AF_INET : AF_INET6,
				.len = (unsigned)source.size};

		memcpy(ip.u.addr, source.address, source.size);
		init_su(&peer, &ip, best->port_no);
	}
	address = address_towards(arena, best, &peer, NO_SPAN);
	return CAT(arena, best->proto == PROTO_TLS ? S("https://") : S("http://"),
			host_and_port(arena, &address));
}

static bool read_request(
		arena_t *arena, sip_msg_t *msg, http_request_t *request)
{
	const ip_addr_t *source = &msg->rcv.src_ip;
	const char *body = get_body(msg);

	if(!body)
		return false;
	request->method = from_str(&msg->first_line.u.request.method);
	request->body = span_range(body, msg->buf + msg->len);
	request->source = span_of(ip_addr2a(&msg->rcv.src_ip));
	request->from_server =
			networks_have(&config.servers, source->u.addr, source->len);
	request->is_secure = msg->rcv.proto == PROTO_TLS;
	request->local = from_str(&msg->rcv.bind_address->sock_str);
	span_cut(&request->local, ':');
	for(const hdr_field_t *field = msg->headers; field; field = field->next) {
		header_t *header =
				PUSH(arena, request->headers.items, request->headers.count);

		if(header)
			*header = (header_t){.name = span_trim(from_str(&field->name)),
					.value = span_trim(from_str(&field->body))};
	}
	return true;
}

static bool lend(sip_msg_t *msg, span_t text, int type)
{
	return !text.len
		   || add_lump_rpl(msg, (char *)text.s, (int)text.len,
				   type | LUMP_RPL_NODUP | LUMP_RPL_NOFREE);
}

static bool sl_reads_back(void)
{
	return sr_kemi_eng_get() || sr_event_enabled(SREV_SIP_REPLY_OUT)
		   || route_lookup(&event_rt, "sl:local-response") >= 0;
}

/* If sl parses the response that it has sent, it logs an HTTP one as malformed
 * unless its reason is one word. Clients ignore the reason. */
static str reason_for_sl(span_t reason, char *copy, size_t size)
{
	if(!sl_reads_back() || reason.len > size)
		return to_str(reason);
	for(size_t i = 0; i < reason.len; i++)
		copy[i] = (char)(reason.s[i] == ' ' ? '-' : reason.s[i]);
	return (str){copy, (int)reason.len};
}

/* xhttp's own function would copy the body twice within Kamailio's small private
 * memory, and it too ends in sl. */
static bool send_response(sip_msg_t *msg, const http_response_t *response)
{
	char phrase[64];
	str reason = reason_for_sl(response->reason, phrase, sizeof(phrase));
	bool sent = lend(msg, response->headers, LUMP_RPL_HDR)
				&& lend(msg, response->body, LUMP_RPL_BODY)
				&& sl_api.sreply(msg, response->status, &reason) >= 0;

	del_nonshm_lump_rpl(&msg->reply_lump);
	return sent;
}

static void send_status(sip_msg_t *msg, int status)
{
	send_response(msg,
			&(http_response_t){.status = status, .reason = sip_reason(status)});
}

static void answer(sip_msg_t *msg, span_t path)
{
	ctx_t ctx = work_begin();
	http_request_t request = {.path = path};
	http_response_t response;

	if(read_request(ctx.arena, msg, &request)) {
		response = xcap_answer(&ctx, &request);
		ctx_release_documents(&ctx);
		if(!send_response(msg, &response) && response.body.len) {
			LM_ERR("cannot send a document of %zu bytes: the connection is "
				   "gone, "
				   "or it needs more private memory (kamailio -M) or a larger "
				   "tcp_conn_wq_max\n",
					response.body.len);
			send_status(msg, 500);
		}
	} else {
		send_status(msg, 400);
	}
	work_end(&ctx);
}

/* Returns 0 to keep the request from the script. Over UDP a forged sender could
 * aim a large answer at others. */
static int before_script(sip_msg_t *msg, unsigned int flags, void *unused)
{
	span_t path = from_str(&msg->first_line.u.request.uri);

	(void)flags, (void)unused;
	if(!IS_HTTP(msg) || get_route_type() != EVENT_ROUTE
			|| (msg->rcv.proto != PROTO_TCP && msg->rcv.proto != PROTO_TLS))
		return 1;
	if(path_cut_prefix(&path))
		answer(msg, path);
	else if(is_only_server)
		send_status(msg, 404);
	else
		return 1;
	return 0;
}

/* xhttp does not start unless its route has a name, and it may start before us. */
int module_set_xcap(modparam_t type, void *value)
{
	(void)type;
	if(value && route_get(&event_rt, EVENT_ROUTE_NAME) < 0)
		return -1;
	return module_set_number("xcap", (int)(long)value);
}

static const void *xhttp_parameter(char *name, modparam_t type)
{
	return find_param_export(find_module_by_name("xhttp"), name, type, &type);
}

static void check_filter(char *name, bool must_match)
{
	char *const *pattern = xhttp_parameter(name, PARAM_STRING);
	regex_t regex;

	if(!pattern || !*pattern
			|| regcomp(&regex, *pattern, REG_EXTENDED | REG_NOSUB))
		return;
	if(!regexec(&regex, XCAP_PREFIX "xcap-caps/global/index", 0, NULL, 0)
			!= must_match)
		LM_WARN("xhttp's %s keeps the paths below " XCAP_PREFIX " from us\n",
				name);
	regfree(&regex);
}

/* An empty route would make xhttp warn. */
static bool fill_route(void)
{
	const str *callback = xhttp_parameter("event_callback", PARAM_STR);
	struct action **route =
			&event_rt.rlist[route_lookup(&event_rt, EVENT_ROUTE_NAME)];

	is_only_server = !*route && !from_str(callback).len;
	if(is_only_server)
		*route = mk_action(DROP_T, 2, NUMBER_ST, 0L, NUMBER_ST, (long)EXIT_R_F);
	return !is_only_server || *route;
}

bool http_init(void)
{
	if(!xcap_parameters.xcap) {
		if(pp_define_get(sizeof("MCPTT_WITH_XCAP") - 1, "MCPTT_WITH_XCAP"))
			LM_WARN("MCPTT_WITH_XCAP is defined, but XCAP is off: define it "
					"above "
					"the include, and use this release's mcptt.cfg\n");
		return true;
	}
	if(!module_loaded("xhttp")) {
		LM_ERR("XCAP needs this line: loadmodule \"xhttp.so\"\n");
		return false;
	}
	check_filter("url_match", true);
	check_filter("url_skip", false);
	if(tcp_disable)
		LM_WARN("TCP is disabled, so no document can be fetched\n");
	if(!xcap_parameters.idms_auth_endpoint.len
			|| !xcap_parameters.idms_token_endpoint.len)
		LM_NOTICE("idms_auth_endpoint or idms_token_endpoint is not set, so "
				  "only a "
				  "UE initial configuration of your own can tell handsets "
				  "where to "
				  "log in\n");
	return fill_route()
		   && register_script_cb(
					  before_script, PRE_SCRIPT_CB | REQUEST_CB, NULL)
					  == 0;
}
