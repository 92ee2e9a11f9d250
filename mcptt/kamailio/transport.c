/* Which way a request of ours leaves. */
#include "mcptt/kamailio/private.h"

#include <poll.h>

#include "core/forward.h"
#include "core/parser/parse_uri.h"
#include "core/resolve.h"
#include "core/socket_info.h"
#include "core/tcp_conn.h"
#include "core/tcp_server.h"

#define PROBES 64
#define PROBE_LIFE SECONDS(60)

static bool is_connected(ip_addr_t *address, int port)
{
	struct tcp_connection *connection =
			address && !tcp_disable ? tcpconn_get(0, address, port, NULL, 0)
									: NULL;

	if(connection)
		tcpconn_put(connection);
	return connection;
}

static bool flow_is_open(span_t flow)
{
	struct sip_uri uri;

	if(!flow.len || !span_find(flow, S(";transport=")))
		return flow.len;
	if(parse_uri((char *)flow.s, (int)flow.len, &uri) < 0)
		return false;
	return uri.proto == PROTO_UDP || uri.proto == PROTO_SCTP
		   || is_connected(uri.host.s[0] == '[' ? str2ip6(&uri.host)
												: str2ip(&uri.host),
				   uri.port_no);
}

span_t first_hop(const sip_t *request)
{
	if(flow_is_open(request->flow))
		return request->flow;
	return span_or(request->hop,
			span_or(value_uri(sip_header(request, H_ROUTE)), request->uri));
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
static bool accepts_tcp(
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
	return probe->accepts;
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

way_t way_out(ctx_t *ctx, const sip_t *request, size_t size)
{
	way_t way = {.hop = first_hop(request)};
	union sockaddr_union peer;
	struct sip_uri uri;
	socket_info_t *tcp;
	char protocol;

	if(span_eq(way.hop, request->flow)) {
		way.socket = socket_named(request->socket);
		way.forced = way.socket;
	}
	if(way.socket || parse_uri((char *)way.hop.s, (int)way.hop.len, &uri) < 0)
		return way;
	protocol = (char)(uri.type == SIPS_URI_T ? PROTO_TLS : uri.proto);
	if(sip_hostport2su(&peer, &uri.host, uri.port_no, &protocol) < 0)
		return way;
	way.socket = get_send_socket(NULL, &peer, protocol ? protocol : PROTO_UDP);
	if(size <= UDP_SAFE_SIZE || request->flow.len || uri.proto
			|| uri.headers.len || !way.socket || way.socket->proto != PROTO_UDP)
		return way;
	tcp = tcp_twin(way.socket);
	if(tcp && accepts_tcp(ctx->now, &peer, tcp)) {
		way.hop = CAT(ctx->arena, way.hop, S(";transport=tcp"));
		/* From the same address, which the peer may trust. */
		way.forced = tcp;
	}
	return way;
}
