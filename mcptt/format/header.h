/* Header fields of SIP messages and MIME parts, and the syntax of their values.
 * Kamailio finds the fields of a message; it does not know most of these. */
#ifndef MCPTT_FORMAT_HEADER_H
#define MCPTT_FORMAT_HEADER_H

#include "mcptt/base/buf.h"

typedef enum
{
	H_OTHER,
	H_ACCEPT,
	H_ACCEPT_CONTACT,
	H_ACCEPT_ENCODING,
	H_ACCEPT_LANGUAGE,
	H_ACCEPT_RESOURCE_PRIORITY,
	H_ALLOW,
	H_ALLOW_EVENTS,
	H_ANSWER_MODE,
	H_CONTACT,
	H_CONTENT_DISPOSITION,
	H_CONTENT_ENCODING,
	H_CONTENT_ID,
	H_CONTENT_LENGTH,
	H_CONTENT_TRANSFER_ENCODING,
	H_CONTENT_TYPE,
	H_EVENT,
	H_EXPIRES,
	H_INFO_PACKAGE,
	H_MCPTT_NODE,
	H_MCPTT_PROFILE,
	H_MIN_EXPIRES,
	H_MIN_SE,
	H_P_ASSERTED_IDENTITY,
	H_P_ASSERTED_SERVICE,
	H_P_ASSOCIATED_URI,
	H_P_PREFERRED_IDENTITY,
	H_P_PREFERRED_SERVICE,
	H_PRIV_ANSWER_MODE,
	H_PRIVACY,
	H_RECORD_ROUTE,
	H_RECV_INFO,
	H_REFER_SUB,
	H_REFER_TO,
	H_REJECT_CONTACT,
	H_REQUIRE,
	H_RESOURCE_PRIORITY,
	H_RETRY_AFTER,
	H_ROUTE,
	H_SESSION_EXPIRES,
	H_SIP_ETAG,
	H_SIP_IF_MATCH,
	H_SUBSCRIPTION_STATE,
	H_SUPPORTED,
	H_TARGET_DIALOG,
	H_UNSUPPORTED,
	H_WARNING,
	H_COUNT
} header_id_t;

typedef struct
{
	header_id_t id;
	span_t name, value;
	size_t origin; /* its offset in the message as received, or 0 */
} header_t;

typedef struct
{
	header_t *items;
	size_t count;
} headers_t;

/* The name may be in any case, or in compact form. */
header_id_t header_id(span_t name);

/* Reads fields up to an empty line, or to the end, and leaves what follows. */
bool headers_read(arena_t *arena, span_t *text, headers_t *headers);

/* Writes the field as one line. Line breaks in the value become spaces. */
void header_write(buf_t *out, const header_t *header);

/* The first field's value, or empty. */
span_t headers_get(const headers_t *headers, header_id_t id);

/* Every field's value, as one comma-separated list. */
span_t headers_list(arena_t *arena, const headers_t *headers, header_id_t id);

/* Whether any item of any such field is that token, whatever its parameters. */
bool headers_have(const headers_t *headers, header_id_t id, span_t token);

/* An empty value adds nothing. */
void headers_add(
		arena_t *arena, headers_t *headers, header_id_t id, span_t value);
void headers_set(
		arena_t *arena, headers_t *headers, header_id_t id, span_t value);
void headers_remove(headers_t *headers, header_id_t id);
void headers_copy(
		arena_t *arena, headers_t *to, const headers_t *from, header_id_t id);

/* As span_cut, but trims the result, and ignores separators that are quoted or
 * between < and >. */
span_t value_cut(span_t *rest, char separator);

/* The first item, without its parameters. */
span_t value_token(span_t value);

/* A parameter of the first item, without its quotes. `found` may be NULL. */
bool value_param(span_t value, span_t name, span_t *found);

/* The first item's URI, and its parameters from their first semicolon. */
span_t value_uri(span_t value);
span_t value_params(span_t value);

#endif
