/* A SIP message as a plain struct, independent of Kamailio. "The host" is the
 * code that receives and sends it. */
#ifndef MCPTT_FORMAT_SIP_H
#define MCPTT_FORMAT_SIP_H

#include "mcptt/format/header.h"

/* A Contact of ours. The host fills in the address that the message leaves by. */
typedef struct
{
	span_t user;
	span_t params;	 /* of the URI, from their first semicolon */
	span_t features; /* of the header, likewise */
	bool wanted;
} own_contact_t;

typedef struct sip
{
	span_t method; /* in a response, that of its request */
	span_t uri;
	int status; /* 0 in a request */
	uint32_t cseq;
	span_t reason;
	span_t from, from_tag, to, to_tag, call_id;
	headers_t headers; /* all but the above, Via and Content-Length */
	span_t body;

	/* `flow` is the SIP URI of the address that the message came from, or that
	 * it is to go to while that connection is open. `socket` is the host's name
	 * for our end. */
	span_t flow, socket;
	/* The address that the script has advertised for our end, in the host's own
	 * form. */
	span_t advertised;
	uint64_t transaction; /* the host's handle, or 0 */

	/* When received: */
	span_t local; /* our end, as it follows the @ in a URI */
	bool from_core, from_server, from_ourselves;
	/* Another node of our cluster passed it on, and vouches for those three. */
	bool from_node;
	bool first_hop; /* no proxy stands between us and the sender */
	bool core_only; /* a REGISTER whose every Via is of a node in trusted_core */
	/* The gateway proxies this request, or the request of this response. It is
	 * set when sending too: the script then relays an initial request
	 * itself. */
	bool of_gateway;
	bool unsent; /* it stands for a request that could not be sent */
	uint64_t node_hops;
	size_t branch; /* of a response that we forward: which of the forks it answers */
	const struct sip
			*request; /* of a MESSAGE that failed: its headers and body */

	/* When sent: */
	/* The next hop, in place of the first Route or the Request-URI. */
	span_t hop;
	own_contact_t contact;
	/* When proxied to several places: copies that differ in where they go. */
	const struct sip *forks;
	size_t fork_count;
} sip_t;

static inline bool sip_is(const sip_t *message, span_t method)
{
	return span_eq(message->method, method);
}

static inline span_t sip_header(const sip_t *message, header_id_t id)
{
	return headers_get(&message->headers, id);
}

static inline bool status_is_success(int status)
{
	return status >= 200 && status < 300;
}

/* The size of its body and headers, in bytes. */
size_t sip_size(const sip_t *message);

/* A copy whose headers can be changed. */
sip_t sip_copy(arena_t *arena, const sip_t *message);

/* A number of seconds, at most 2^32 - 1. False if absent or malformed. */
bool sip_seconds(const sip_t *message, header_id_t id, uint64_t *seconds);

/* The Contact's URI, or empty unless it is a valid SIP URI. */
span_t sip_contact(const sip_t *message);

/* The first URI of asserted_list. The caller must check that the sender is
 * trusted. */
span_t sip_asserted(arena_t *arena, const sip_t *message);
void sip_assert(arena_t *arena, sip_t *message, span_t identity);

/* Whether Supported or Require has the option tag. */
bool sip_supports(const sip_t *message, span_t option);

/* Adds the token to that header unless it is there. */
void sip_add_token(
		arena_t *arena, sip_t *message, header_id_t id, span_t token);
void sip_remove_token(
		arena_t *arena, sip_t *message, header_id_t id, span_t token);

/* Whether a Contact or Accept-Contact has the feature tag (RFC 3840), and
 * `value` among its values unless that is empty. */
bool sip_has_feature(arena_t *arena, const sip_t *message, header_id_t id,
		span_t tag, span_t value);

span_t sip_reason(int status);

/* Adds the two Accept-Contact fields that ask for the service, and
 * P-Asserted-Service. */
void sip_ask_for(arena_t *arena, sip_t *request, span_t tag, span_t icsi);

/* Sets where an out-of-dialog request goes first. A URI with ;lr also becomes
 * its Route. */
void route_through(arena_t *arena, sip_t *request, span_t hop);

/* These test and set "Privacy: id" (RFC 3325 9.3). */
bool sip_wants_privacy(arena_t *arena, const sip_t *message);
void sip_ask_privacy(arena_t *arena, sip_t *message);

#endif
