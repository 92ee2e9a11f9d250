/* Looks up contacts in Kamailio's location table, if the usrloc module is
 * loaded. */
#include "mcptt/kamailio/internal.h"

#include "core/tcp_conn.h"
#include "core/tcp_server.h"
#include "modules/usrloc/usrloc.h"

#include "mcptt/service/user/parameters.h"
#include "mcptt/service/user/port.h"

static usrloc_api_t usrloc;
static udomain_t *domain;

bool usrloc_init(void)
{
	bind_usrloc_t bind_api =
			user_parameters.location_table.len ? (bind_usrloc_t)(void (*)(
					void))find_export("ul_bind_usrloc", 1, 0)
											   : NULL;

	if(!bind_api)
		return true;
	if(bind_api(&usrloc) == 0
			&& usrloc.register_udomain(
					   user_parameters.location_table.s, &domain)
					   == 0)
		return true;
	LM_ERR("cannot use the location table; load usrloc before mcptt, or set "
		   "location_table to \"\"\n");
	return false;
}

bool port_has_locations(void)
{
	return domain;
}

bool port_flow_is_open(arena_t *arena, span_t flow)
{
	return span_eq(first_hop(arena, &(sip_t){.flow = flow}), flow);
}

/* As the registrar stores it, unless it is case sensitive. */
static span_t address_of_record(arena_t *arena, span_t identity)
{
	uri_parts_t parts;
	buf_t out = BUF(arena);
	span_t text;

	if(!uri_split(identity, &parts))
		return NO_SPAN;
	text = CAT(arena, text_unescape(arena, parts.user),
			usrloc.use_domain && parts.user.len ? S("@") : NO_SPAN,
			usrloc.use_domain || !parts.user.len ? parts.host : NO_SPAN);
	for(size_t i = 0; i < text.len; i++)
		buf_char(&out, lower(text.s[i]));
	return buf_span(&out);
}

static location_t location_of(arena_t *arena, const ucontact_t *contact)
{
	bool was_connected = contact->tcpconn_id > 0 && !tcp_disable;
	struct tcp_connection *connection =
			was_connected ? tcpconn_get(contact->tcpconn_id, NULL, 0, NULL, 0)
						  : NULL;
	location_t at = {.uri = CAT(arena, from_str(&contact->c)),
			.instance = CAT(arena, from_str(&contact->instance)),
			.path = CAT(arena, from_str(&contact->path)),
			.flow = CAT(arena, from_str(&contact->received)),
			.socket = contact->sock ? from_str(&contact->sock->sock_str)
									: NO_SPAN,
			.disconnected = was_connected && !connection};

	if(connection) {
		at.connection =
				hop_uri(arena, span_of(ip_addr2a(&connection->rcv.src_ip)),
						connection->rcv.src_port, connection->rcv.proto);
		tcpconn_put(connection);
	}
	return at;
}

size_t port_locate(arena_t *arena, span_t identity, location_t **locations)
{
	str name = to_str(domain ? address_of_record(arena, identity) : NO_SPAN);
	time_t now = time(NULL);
	urecord_t *record;
	size_t count = 0;

	*locations = NULL;
	if(!name.len)
		return 0;
	usrloc.lock_udomain(domain, &name);
	if(usrloc.get_urecord(domain, &name, &record) == 0) {
		for(const ucontact_t *contact = record->contacts; contact;
				contact = contact->next)
			if(VALID_CONTACT(contact, now) && uri_is_sip(from_str(&contact->c))
					&& PUSH(arena, *locations, count))
				(*locations)[count - 1] = location_of(arena, contact);
		usrloc.release_urecord(record);
	}
	usrloc.unlock_udomain(domain, &name);
	return count;
}
