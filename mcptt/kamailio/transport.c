/* Chooses the next hop, socket and transport for a request of ours. */
#include "mcptt/kamailio/internal.h"

#include <poll.h>

#include "core/forward.h"
#include "core/parser/parse_uri.h"
#include "core/resolve.h"
#include "core/socket_info.h"
#include "core/tcp_conn.h"
#include "core/tcp_server.h"

#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/relay/record.h"
#include "mcptt/service/user/port.h"

#define PROBES 64
#define PROBE_LIFE SECONDS(60)

/* Our end of the connection with that peer; NULL if there is none. */
static socket_info_t *connected_at(ip_addr_t *address, int port)
{
	struct tcp_connection *connection =
			address && !tcp_disable ? tcpconn_get(0, address, port, NULL, 0)
									: NULL;
	socket_info_t *socket = connection ? connection->rcv.bind_address : NULL;

	if(connection)
		tcpconn_put(connection);
	return socket;
}

static ip_addr_t *host_address(struct sip_uri *uri)
{
	return uri->host.s[0] == '[' ? str2ip6(&uri->host) : str2ip(&uri->host);
}

static bool flow_is_open(span_t flow)
{
	struct sip_uri uri;

	if(!flow.len || !span_find(flow, S(";transport=")))
		return flow.len;
	if(parse_uri((char *)flow.s, (int)flow.len, &uri) < 0)
		return false;
	return uri.proto == PROTO_UDP || uri.proto == PROTO_SCTP
		   || connected_at(host_address(&uri), uri.port_no);
}

/* Replaces a hop that is our own public address with our socket's. A dialog can
 * pass us twice, as with the gateway, and a NAT need not let us reach that
 * address. Only our URI parameters tell us from an SBC that has the same
 * one. */
static span_t short_cut(arena_t *arena, span_t hop, span_t advertised)
{
	socket_info_t **list;
	struct sip_uri uri;
	span_t unused;
	size_t node;

	if(cluster_is_marked(hop) && cluster_find(arena, hop, &node))
		return cluster_uri(node);
	if(!(session_token(hop).len || uri_param(hop, S(ROUTE_MARK), &unused))
			|| parse_uri((char *)hop.s, (int)hop.len, &uri) < 0)
		return hop;
	list = get_sock_info_list(uri.proto ? uri.proto : PROTO_UDP);
	for(socket_info_t *socket = list ? *list : NULL; socket;
			socket = socket->next) {
		address_t own = address_towards(arena, socket, &socket->su, advertised);

		if(span_is(from_str(&uri.host), own.host)
				&& (uri.port_no ? uri.port_no : SIP_PORT) == own.port)
			return hop_uri(arena, from_str(&socket->address_str),
					socket->port_no, socket->proto);
	}
	return hop;
}

span_t first_hop(arena_t *arena, const sip_t *request)
{
	span_t hop;

	if(flow_is_open(request->flow))
		return request->flow;
	hop = span_or(request->hop,
			span_or(value_uri(sip_header(request, H_ROUTE)), request->uri));
	return request->to_tag.len ? short_cut(arena, hop, request->advertised)
							   : hop;
}

typedef struct
{
	union sockaddr_union peer;
	uint64_t expires;
	int descriptor; /* while connecting, plus one */
	bool accepts;
} probe_t;

static void close_probe(probe_t *probe, bool accepts)
{
	if(probe->descriptor)
		close(probe->descriptor - 1);
	probe->descriptor = 0;
	probe->accepts = accepts;
}

static void start_probe(probe_t *probe, const socket_info_t *from)
{
	union sockaddr_union local = from->su;
	int descriptor = socket(probe->peer.s.sa_family,
			SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	su_setport(&local, 0);
	probe->descriptor = descriptor + 1;
	if(descriptor < 0 || bind(descriptor, &local.s, sockaddru_len(local)) < 0
			|| (connect(descriptor, &probe->peer.s, sockaddru_len(probe->peer))
							< 0
					&& errno != EINPROGRESS))
		close_probe(probe, false);
}

static void read_probe(probe_t *probe)
{
	struct pollfd wanted = {.fd = probe->descriptor - 1, .events = POLLOUT};

	if(probe->descriptor && poll(&wanted, 1, 0) > 0)
		close_probe(probe, !(wanted.revents & (POLLERR | POLLHUP)));
}

/* RFC 3261 18.1.1 would have us try TCP and fall back, but tm never learns that
 * a connection failed. So we ask first, without waiting for the answer. */
static const probe_t *probe_tcp(
		uint64_t now, union sockaddr_union *peer, const socket_info_t *from)
{
	static probe_t probes[PROBES];
	ip_addr_t address;
	probe_t *probe;

	su2ip_addr(&address, peer);
	probe = &probes[span_hash((span_t){(char *)address.u.addr, address.len},
							su_getport(peer))
					% PROBES];
	read_probe(probe);
	if(!probe->expires || !su_cmp(&probe->peer, peer)) {
		close_probe(probe, false);
		*probe = (probe_t){.peer = *peer};
	}
	/* The last answer stands until the next, or rare requests would find none. */
	if(probe->expires <= now) {
		close_probe(probe, probe->accepts && !probe->descriptor);
		probe->expires = now + PROBE_LIFE;
		start_probe(probe, from);
		read_probe(probe);
	}
	return probe;
}

bool port_refuses_connections(uint64_t now, span_t text)
{
	union sockaddr_union peer;
	const socket_info_t *from;
	const probe_t *probe;
	struct sip_uri uri;
	ip_addr_t *address;
	bool secure;

	if(parse_uri((char *)text.s, (int)text.len, &uri) < 0
			|| !(address = host_address(&uri)))
		return false;
	secure = uri.type == SIPS_URI_T || uri.proto == PROTO_TLS;
	init_su(&peer, address,
			uri.port_no ? uri.port_no
			: secure	? SIPS_PORT
						: SIP_PORT);
	from = get_send_socket(NULL, &peer, secure ? PROTO_TLS : PROTO_TCP);
	probe = from ? probe_tcp(now, &peer, from) : NULL;
	return !probe || (!probe->accepts && !probe->descriptor);
}

static socket_info_t *tcp_twin(const socket_info_t *udp)
{
	socket_info_t **list = tcp_disable ? NULL : get_sock_info_list(PROTO_TCP);

	for(socket_info_t *socket = list ? *list : NULL; socket;
			socket = socket->next)
		if(ip_addr_cmp(&socket->address, &udp->address))
			return socket;
	return NULL;
}

bool has_wildcard_socket(void)
{
	for(int protocol = PROTO_UDP; protocol <= PROTO_SCTP; protocol++) {
		socket_info_t **list = get_sock_info_list((unsigned short)protocol);

		for(socket_info_t *socket = list ? *list : NULL; socket;
				socket = socket->next)
			if(socket->flags & SI_IS_ANY)
				return true;
	}
	return false;
}

way_t way_out(ctx_t *ctx, const sip_t *request, size_t size)
{
	way_t way = {.hop = first_hop(ctx->arena, request)};
	union sockaddr_union peer;
	struct sip_uri uri;
	socket_info_t *tcp;
	char protocol;

	if(parse_uri((char *)way.hop.s, (int)way.hop.len, &uri) < 0)
		return way;
	protocol = (char)(uri.type == SIPS_URI_T ? PROTO_TLS : uri.proto);
	if(sip_hostport2su(&peer, &uri.host, uri.port_no, &protocol) < 0)
		return way;
	if(span_eq(way.hop, request->flow))
		way.forced = socket_named(request->socket);
	/* The URI does not tell a secure WebSocket from a plain one. */
	if(!way.forced && uri.proto == PROTO_WS)
		way.forced = connected_at(host_address(&uri), uri.port_no);
	way.socket = way.forced ? way.forced
							: get_send_socket(NULL, &peer,
									protocol ? protocol : PROTO_UDP);
	if(!way.socket)
		return way;
	way.contact =
			address_towards(ctx->arena, way.socket, &peer, request->advertised);
	if(uri.proto == PROTO_WS)
		way.contact.protocol = PROTO_WS;
	way.via = way.contact;
	if(size <= UDP_SAFE_SIZE || request->flow.len || uri.proto
			|| uri.headers.len || way.socket->proto != PROTO_UDP)
		return way;
	tcp = tcp_twin(way.socket);
	if(tcp && probe_tcp(ctx->now, &peer, tcp)->accepts) {
		way.hop = CAT(ctx->arena, way.hop, S(";transport=tcp"));
		/* From the same address, which the peer may trust. */
		way.forced = tcp;
		way.via = address_towards(ctx->arena, tcp, &peer, request->advertised);
	}
	return way;
}
