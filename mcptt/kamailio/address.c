/* Works out the address by which peers know us, for Contact, Via and
 * Record-Route. */
#include "mcptt/kamailio/internal.h"

#include "core/data_lump.h"
#include "core/socket_info.h"

#include "mcptt/service/cluster/nodes.h"

#define HOST_SIZE 256

static span_t bracketed(arena_t *arena, span_t host)
{
	return span_chr(host, ':') && host.s[0] != '['
				   ? CAT(arena, S("["), host, S("]"))
				   : host;
}

/* What follows the @ in a URI. */
static span_t address_text(arena_t *arena, const address_t *address)
{
	buf_t out = BUF(arena);
	str name;

	BUF_ADD(&out, address->host, S(":"));
	buf_number(&out, address->port);
	/* Secure WebSocket is "ws" too (RFC 7118 5.2). */
	if(address->protocol != PROTO_UDP
			&& get_valid_proto_string((unsigned)address->protocol, 1, 0, &name)
					   == 0)
		BUF_ADD(&out, S(";transport="), from_str(&name));
	return buf_span(&out);
}

span_t hop_uri(arena_t *arena, span_t host, unsigned port, int protocol)
{
	address_t address = {bracketed(arena, host), port, protocol, false};

	return CAT(arena, S("sip:"), address_text(arena, &address));
}

/* One advertised address for all sockets cannot be right for both IPv4 and
 * IPv6. */
static bool suits(span_t host, const socket_info_t *socket)
{
	network_t address;

	return !network_read(host, &address) || address.size == socket->address.len;
}

static bool can_be_reached(span_t host)
{
	network_t address;

	return network_read(host, &address) ? network_is_unicast(&address)
										: host.len > 0;
}

/* Connecting a datagram socket sends nothing, but picks the source address. */
static span_t source_towards(arena_t *arena, const union sockaddr_union *peer)
{
	int probe = socket(peer->s.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	union sockaddr_union source = {0};
	socklen_t size = sizeof(source);
	ip_addr_t address;
	bool found;

	if(probe < 0)
		return NO_SPAN;
	found = connect(probe, &peer->s, sockaddru_len(*peer)) == 0
			&& getsockname(probe, &source.s, &size) == 0;
	close(probe);
	if(!found)
		return NO_SPAN;
	su2ip_addr(&address, &source);
	return CAT(arena, span_of(ip_addr2a(&address)));
}

/* The socket's own `advertise` comes first, as in Kamailio's Record-Route. */
address_t address_towards(arena_t *arena, const socket_info_t *socket,
		const union sockaddr_union *peer, span_t advertised)
{
	span_t own = from_str(&socket->useinfo.name), port = advertised;
	span_t host =
			span_or(span_cut(&port, ' '), from_str(&default_global_address));
	address_t address = {.port = socket->port_no,
			.protocol = socket->proto,
			.unknown_to_core = advertised.len && !own.len};
	uint64_t number = socket->useinfo.port_no;

	if(!suits(host, socket))
		host = NO_SPAN;
	else if(!number)
		span_number(span_or(port, from_str(&default_global_port)),
				UINT16_MAX + 1, &number);
	if(number && number <= UINT16_MAX)
		address.port = (unsigned)number;
	if(can_be_reached(own)) {
		host = own;
	} else if(!can_be_reached(host)) {
		host = socket->flags & SI_IS_ANY ? source_towards(arena, peer)
										 : NO_SPAN;
		address.unknown_to_core |= host.len > 0;
	}
	address.host =
			bracketed(arena, span_or(host, from_str(&socket->address_str)));
	return address;
}

address_t address_at_receipt(
		arena_t *arena, const sip_msg_t *request, span_t advertised)
{
	address_t address = address_towards(
			arena, request->rcv.bind_address, &request->rcv.src_su, advertised);

	/* A WebSocket is a connection to a TCP or TLS socket. */
	address.protocol = (unsigned char)request->rcv.proto;
	return address;
}

span_t contact_address(arena_t *arena, const address_t *address)
{
	span_t text = address_text(arena, address);

	return cluster_size() ? cluster_mark(arena, text) : text;
}

/* The host from set_advertised_address, or empty. It is validated, as the
 * script may have taken it from a peer. */
static span_t scripts_host(arena_t *arena, const sip_msg_t *msg)
{
	span_t host = bracketed(arena, from_str(&msg->set_global_address));
	uri_parts_t parts;

	if(!host.len || msg->set_global_address.s == default_global_address.s)
		return NO_SPAN;
	if(host.len < HOST_SIZE && uri_split(CAT(arena, S("sip:"), host), &parts)
			&& parts.host.len == host.len)
		return host;
	port_log(SAY_WARNING,
			CAT(arena, S("the advertised address is not a host: "), host));
	return NO_SPAN;
}

void address_follow_script(arena_t *arena, const sip_msg_t *msg, sip_t *sip)
{
	span_t host = scripts_host(arena, msg);
	span_t port = msg->set_global_port.s == default_global_port.s
						  ? NO_SPAN
						  : from_str(&msg->set_global_port);
	span_t advertised =
			host.len || port.len ? CAT(arena, host, S(" "), port) : NO_SPAN;

	if(!span_eq(advertised, sip->advertised)) {
		sip->advertised = advertised;
		address_read(arena, msg, sip);
	}
}

void address_read(arena_t *arena, const sip_msg_t *msg, sip_t *sip)
{
	address_t address;

	if(!msg->rcv.bind_address)
		return;
	address = address_at_receipt(arena, msg, sip->advertised);
	sip->local = contact_address(arena, &address);
}

int request_from(const address_t *address, uac_req_t *request)
{
	str host = default_global_address, port = default_global_port;
	char digits[INT2STR_MAX_LEN];
	int result;

	/* tm takes the Via from the socket or from these two, and from nothing else. */
	if(address->unknown_to_core) {
		default_global_address = to_str(address->host);
		default_global_port.s = int2strbuf(address->port, digits,
				sizeof(digits), &default_global_port.len);
	}
	result = tm_api.t_uac(request);
	default_global_address = host;
	default_global_port = port;
	return result;
}

void proxy_from(const address_t *address, sip_msg_t *msg)
{
	/* Static, as the script relays the gateway's request after our arena has
	 * been freed. */
	static char host[HOST_SIZE];

	if(address->unknown_to_core && address->host.len < sizeof(host)) {
		memmove(host, address->host.s, address->host.len);
		msg->set_global_address = (str){host, (int)address->host.len};
	}
}

static bool fill_in(struct lump *lump, span_t text)
{
	char *copy = text.len ? pkg_malloc(text.len) : NULL;

	if(!copy)
		return false;
	memcpy(copy, text.s, text.len);
	lump->op = LUMP_ADD;
	lump->u.value = copy;
	lump->len = (int)text.len;
	return true;
}

/* rr leaves a gap for the receiving socket, which the core fills without regard to
 * advertised_address. Its record_route_advertised_address would instead put one
 * address and port in both entries of a double Record-Route. */
bool record_route_advertise(arena_t *arena, sip_msg_t *msg, span_t advertised)
{
	const socket_info_t *socket = msg->rcv.bind_address;
	address_t address;
	span_t text;

	if(!socket
			|| (socket->useinfo.port_no
					&& can_be_reached(from_str(&socket->useinfo.name))))
		return true;
	address = address_at_receipt(arena, msg, advertised);
	if(!socket->useinfo.name.len && address.port == socket->port_no
			&& span_eq(address.host,
					bracketed(arena, from_str(&socket->address_str))))
		return true;
	text = address_text(arena, &address);
	for(struct lump *anchor = msg->add_rm; anchor; anchor = anchor->next)
		for(struct lump *lump = anchor->after;
				lump && anchor->type == HDR_RECORDROUTE_T; lump = lump->after) {
			bool named = lump->u.subst == SUBST_RCV_ALL_EX;

			if(lump->op != LUMP_ADD_SUBST
					|| (!named && lump->u.subst != SUBST_RCV_ALL))
				continue;
			if(!fill_in(lump, named && socket->sockname.len
									  ? CAT(arena, text, S(SOCKNAME_PARAM),
											  from_str(&socket->sockname))
									  : text))
				return false;
		}
	return true;
}
