/* Reads Kamailio's sip_msg into a sip_t, and turns changes to a sip_t back into
 * lumps. */
#include "mcptt/kamailio/internal.h"

#include "core/data_lump.h"
#include "core/parser/parse_content.h"
#include "core/parser/parse_cseq.h"
#include "core/socket_info.h"

socket_info_t *socket_named(span_t name)
{
	for(unsigned short protocol = PROTO_UDP; name.len && protocol <= PROTO_SCTP;
			protocol++) {
		socket_info_t **list = get_sock_info_list(protocol);

		for(socket_info_t *socket = list ? *list : NULL; socket;
				socket = socket->next)
			if(span_eq(name, from_str(&socket->sock_str)))
				return socket;
	}
	return NULL;
}

/* Whether the Via's addresses are all in trusted_core. A host name proves
 * nothing, so then the next proxy must have added `received`. */
static bool is_cores(const struct via_body *via)
{
	const span_t hosts[] = {from_str(&via->host),
			via->received ? from_str(&via->received->value) : NO_SPAN};
	bool found = false;

	for(size_t i = 0; i < COUNT(hosts); i++) {
		network_t address;

		if(!network_read(hosts[i], &address))
			continue;
		if(!networks_have(&config.core, address.address, address.size))
			return false;
		found = true;
	}
	return found;
}

/* The first Via is skipped: it stands for the source, whose real address we
 * know. */
static bool has_only_cores(const sip_msg_t *msg)
{
	for(struct hdr_field *header = msg->h_via1; header;
			header = next_sibling_hdr(header)) {
		if(!header->parsed)
			return false;
		for(const struct via_body *via = header->parsed; via; via = via->next)
			if(via != msg->via1 && !is_cores(via))
				return false;
	}
	return true;
}

static void read_transport(arena_t *arena, sip_msg_t *msg, sip_t *sip)
{
	ip_addr_t *source = &msg->rcv.src_ip;

	sip->flow = hop_uri(arena, span_of(ip_addr2a(source)), msg->rcv.src_port,
			msg->rcv.proto);
	sip->from_core = networks_have(&config.core, source->u.addr, source->len);
	sip->from_server =
			networks_have(&config.servers, source->u.addr, source->len);
	sip->first_hop = !msg->via2 && !msg->record_route;
	sip->core_only = sip->from_core && !sip->status
					 && msg->REQ_METHOD == METHOD_REGISTER
					 && has_only_cores(msg);
	if(msg->rcv.bind_address)
		sip->socket = from_str(&msg->rcv.bind_address->sock_str);
	if(!sip->status)
		address_read(arena, msg, sip);
}

static span_t rebased(const sip_msg_t *msg, const char *bytes, str text)
{
	return text.len > 0
				   ? (span_t){bytes + (text.s - msg->buf), (size_t)text.len}
				   : NO_SPAN;
}

static bool is_kept_apart(hdr_types_t type)
{
	return type == HDR_VIA_T || type == HDR_FROM_T || type == HDR_TO_T
		   || type == HDR_CALLID_T || type == HDR_CSEQ_T
		   || type == HDR_CONTENTLENGTH_T;
}

static void read_party(span_t value, span_t *uri, span_t *tag)
{
	*uri = value_uri(value);
	value_param(value, S("tag"), tag);
}

bool message_read(arena_t *arena, sip_msg_t *msg, const char *bytes, sip_t *sip)
{
	uint64_t number = 0;
	const char *body;

	*sip = (sip_t){0};
	if(parse_headers(msg, HDR_EOH_F, 0) < 0 || !msg->from || !msg->to
			|| !msg->callid || !msg->cseq || !msg->cseq->parsed)
		return false;
	if(msg->first_line.type == SIP_REPLY) {
		sip->status = (int)msg->REPLY_STATUS;
		sip->reason = rebased(msg, bytes, msg->first_line.u.reply.reason);
		sip->method = rebased(msg, bytes, get_cseq(msg)->method);
	} else {
		sip->method = rebased(msg, bytes, msg->first_line.u.request.method);
		sip->uri = CAT(arena, from_str(GET_RURI(msg)));
	}
	read_party(
			rebased(msg, bytes, msg->from->body), &sip->from, &sip->from_tag);
	read_party(rebased(msg, bytes, msg->to->body), &sip->to, &sip->to_tag);
	sip->call_id = span_trim(rebased(msg, bytes, msg->callid->body));
	span_number(from_str(&get_cseq(msg)->number), UINT32_MAX, &number);
	sip->cseq = (uint32_t)number;
	for(const hdr_field_t *field = msg->headers; field; field = field->next) {
		header_t *header =
				is_kept_apart(field->type)
						? NULL
						: PUSH(arena, sip->headers.items, sip->headers.count);

		if(!header)
			continue;
		header->name = span_trim(rebased(msg, bytes, field->name));
		header->value = span_trim(rebased(msg, bytes, field->body));
		header->id = header_id(header->name);
		header->origin = (size_t)(field->name.s - msg->buf);
	}
	body = get_body(msg);
	if(body)
		sip->body = span_range(bytes + (body - msg->buf), bytes + msg->len);
	if(msg->content_length && (size_t)get_content_length(msg) < sip->body.len)
		sip->body.len = (size_t)get_content_length(msg);
	read_transport(arena, msg, sip);
	return !arena->failed;
}

static span_t new_headers(
		arena_t *arena, const sip_t *sip, bool all, span_t first)
{
	buf_t out = BUF(arena);

	buf_reserve(&out, 512);
	buf_put(&out, first);
	for(size_t i = 0; i < sip->headers.count; i++)
		if(all || !sip->headers.items[i].origin)
			header_write(&out, &sip->headers.items[i]);
	return buf_span(&out);
}

span_t message_lines(arena_t *arena, const sip_t *sip, const address_t *address)
{
	const own_contact_t *contact = &sip->contact;

	if(!contact->wanted || !address->host.len)
		return new_headers(arena, sip, true, NO_SPAN);
	return new_headers(arena, sip, true,
			CAT(arena, S("Contact: <sip:"), contact->user,
					contact->user.len ? S("@") : NO_SPAN,
					contact_address(arena, address), contact->params, S(">"),
					contact->features, S("\r\n")));
}

static bool insert(struct lump *anchor, span_t text)
{
	char *copy = anchor && text.len ? pkg_malloc(text.len) : NULL;

	if(!copy)
		return anchor && !text.len;
	memcpy(copy, text.s, text.len);
	if(insert_new_lump_after(anchor, copy, (int)text.len, 0))
		return true;
	pkg_free(copy);
	return false;
}

static bool has_origin(const sip_t *sip, size_t origin, size_t *from)
{
	/* What stays keeps its order, so the search goes on where it ended. */
	while(*from < sip->headers.count
			&& sip->headers.items[*from].origin < origin)
		++*from;
	return *from < sip->headers.count
		   && sip->headers.items[*from].origin == origin;
}

static bool remove_headers(arena_t *arena, sip_msg_t *msg, const sip_t *after)
{
	span_t *gone = NULL;
	size_t count = 0, from = 0;

	for(const hdr_field_t *field = msg->headers; field; field = field->next) {
		if(is_kept_apart(field->type)
				|| has_origin(after, (size_t)(field->name.s - msg->buf), &from))
			continue;
		/* Neighbours share a lump, as each costs Kamailio several allocations. */
		if(count && gone[count - 1].s + gone[count - 1].len == field->name.s)
			gone[count - 1].len += (size_t)field->len;
		else if(PUSH(arena, gone, count))
			gone[count - 1] = (span_t){field->name.s, (size_t)field->len};
	}
	if(arena->failed)
		return false;
	/* Last first, as del_lump walks past every lump at a lower offset. */
	while(count--)
		if(!del_lump(msg, (int)(gone[count].s - msg->buf), (int)gone[count].len,
				   0))
			return false;
	return true;
}

bool message_change(
		arena_t *arena, sip_msg_t *msg, const sip_t *before, const sip_t *after)
{
	span_t added = new_headers(arena, after, false, NO_SPAN);
	int offset;

	if(!remove_headers(arena, msg, after))
		return false;
	if(added.len
			&& !insert(anchor_lump(msg, (int)(msg->unparsed - msg->buf), 0, 0),
					added))
		return false;
	if(after->body.len == before->body.len
			&& (after->body.s == before->body.s || !after->body.len))
		return true;
	offset = (int)(get_body(msg) - msg->buf);
	return insert(offset < (int)msg->len
						  ? del_lump(msg, offset, (int)msg->len - offset, 0)
						  : anchor_lump(msg, offset, 0, 0),
			after->body);
}
