/* Answers an HTTP request for a document: its method, its reader, its conditions
 * and its node selector. */
#include "mcptt/service/xcap/http.h"

#include "mcptt/base/port.h"
#include "mcptt/core/config.h"
#include "mcptt/format/document.h"
#include "mcptt/service/user/access.h"
#include "mcptt/service/xcap/document.h"
#include "mcptt/service/xcap/parameters.h"
#include "mcptt/service/xcap/selector.h"

#define TYPE_GROUP_OPERATION "application/vnd.3gpp.GMOP+xml"

typedef struct
{
	arena_t *arena;
	const http_request_t *request;
	query_t query;
	int status;
	buf_t headers;
	span_t type, body;
} exchange_t;

/* Every field of that name, as one comma-separated list. */
static span_t header(const exchange_t *x, span_t name)
{
	const headers_t *headers = &x->request->headers;
	span_t value = NO_SPAN;

	for(size_t i = 0; i < headers->count; i++)
		if(span_is(headers->items[i].name, name))
			value = value.len ? CAT(
							x->arena, value, S(","), headers->items[i].value)
							  : headers->items[i].value;
	return value;
}

#define ADD_HEADER(x, name, ...) \
	BUF_ADD(&(x)->headers, S(name ": "), __VA_ARGS__, S("\r\n"))

/* The reason goes to the client too, so it must quote nothing. */
static bool refuse(exchange_t *x, int status, span_t why)
{
	x->status = status;
	x->type = S("text/plain");
	x->body = CAT(x->arena, why, S("\n"));
	if(port_logs(SAY_NOTICE) && !x->arena->failed)
		port_log(SAY_NOTICE,
				CAT(x->arena, S("refused "), x->request->method,
						S(" " XCAP_PREFIX), x->query.path.document, S(" from "),
						x->request->source, S(": "),
						text_number(x->arena, (uint64_t)status), S(" "), why));
	return false;
}

static bool is_method(const exchange_t *x, span_t method)
{
	return span_eq(x->request->method, method);
}

static bool takes_post(const path_t *path)
{
	return path->usage && path->usage->class == DOCUMENT_GROUP
		   && span_eq(path->tree, S("global"));
}

static bool refuse_write(exchange_t *x)
{
	ADD_HEADER(x, "Allow", S("GET, HEAD"),
			takes_post(&x->query.path) ? S(", POST") : NO_SPAN);
	return refuse(x, 405, S("documents cannot be changed over XCAP"));
}

/* TS 24.481 6.3.16: the one group operation that changes nothing. */
static bool read_operation(exchange_t *x)
{
	const xml_t *operation;
	xml_fault_t fault;

	if(!span_is(value_token(header(x, S("Content-Type"))),
			   S(TYPE_GROUP_OPERATION)))
		return refuse(x, 415, S("the body must be " TYPE_GROUP_OPERATION));
	operation = xml_find(xml_read(x->arena, x->request->body, NO_SPAN, &fault),
			S("request"));
	if(!operation)
		return refuse(x, 400, S("the body is not a group operation"));
	x->query.without_members = true;
	return xml_find(operation, S("get-excluding-memberlist"))
		   || refuse_write(x);
}

static bool only_reads(exchange_t *x)
{
	if(is_method(x, S("GET")) || is_method(x, S("HEAD")))
		return true;
	return is_method(x, S("POST")) && takes_post(&x->query.path)
				   ? read_operation(x)
				   : refuse_write(x);
}

static bool refuse_for_now(exchange_t *x, int status, span_t why)
{
	ADD_HEADER(x, "Retry-After",
			text_number(x->arena, (uint64_t)config.retry_after));
	return refuse(x, status, why);
}

/* RFC 6750 section 3 */
static bool read_token(exchange_t *x, span_t token)
{
	const char *fault = access_verify(x->query.ctx, token, &x->query.reader);

	if(!fault)
		return true;
	ADD_HEADER(x, "WWW-Authenticate", S("Bearer error=\"invalid_token\""));
	return (x->query.reader.awaits_keys ? refuse_for_now : refuse)(
			x, 401, CAT(x->arena, S("the access token "), span_of(fault)));
}

static bool read_asserted(exchange_t *x)
{
	span_t id = header(x, S("X-3GPP-Asserted-Identity"));

	if(!id.len)
		return refuse(x, 403, S("the request has no access token"));
	if(!x->request->from_server)
		return refuse(
				x, 403, S("only a trusted server may assert an identity"));
	if(id.len > 2 && id.s[0] == '"' && id.s[id.len - 1] == '"')
		id = (span_t){id.s + 1, id.len - 2};
	x->query.reader = access_of(MCPTT, id, NO_SPAN);
	return uri_is_valid(id)
		   || refuse(x, 403, S("the asserted identity is not a URI"));
}

static bool knows_reader(exchange_t *x)
{
	span_t credentials = header(x, S("Authorization"));
	bool is_bearer = span_is(span_cut(&credentials, ' '), S("Bearer"));

	if(!(is_bearer ? read_token(x, span_trim(credentials)) : read_asserted(x)))
		return false;
	return !reader_is_barred(x->query.ctx, &x->query.reader)
		   || refuse(x, 403, S("the reader is barred"));
}

static span_t root_of(const exchange_t *x)
{
	span_t host = header(x, S("Host"));

	if(xcap_parameters.xcap_root.len)
		return xcap_parameters.xcap_root;
	return CAT(x->arena, x->request->is_secure ? S("https://") : S("http://"),
			url_host_is_valid(host) ? host : x->request->local, S(XCAP_PREFIX));
}

/* RFC 9110 8.8.3.2. A client may copy a tag from a NOTIFY, where it has no quotes. */
static bool names_tag(span_t list, span_t tag, bool weakly)
{
	while(list.len) {
		span_t item = span_trim(span_cut(&list, ','));

		if(weakly && span_starts(item, S("W/")))
			item = span_skip(item, 2);
		if(item.len == tag.len + 2 && item.s[0] == '"'
				&& item.s[item.len - 1] == '"')
			item = (span_t){item.s + 1, tag.len};
		if(span_eq(item, tag) || span_eq(item, S("*")))
			return true;
	}
	return false;
}

static bool find(exchange_t *x, document_t *document)
{
	*document = x->query.path.is_folder ? (document_t){.status = 404}
										: document_find(&x->query);
	if(document->scope.len)
		ADD_HEADER(x, "WWW-Authenticate",
				S("Bearer error=\"insufficient_scope\", scope=\""),
				document->scope, S("\""));
	return document->status == 200
		   || refuse(x, document->status,
				   span_or(document->why, S("there is no such document")));
}

static bool select_node(exchange_t *x)
{
	const path_t *path = &x->query.path;
	selection_t node =
			node_select(x->arena, x->body, path->selector, path->query);

	x->type = node.type;
	x->body = node.text;
	return node.status == 200
		   || refuse(x, node.status,
				   node.status == 400
						   ? S("the node selector is malformed")
						   : S("the node selector does not pick one node"));
}

static void serve(exchange_t *x)
{
	span_t required = header(x, S("If-Match")),
		   held = header(x, S("If-None-Match"));
	const path_t *path = &x->query.path;
	document_t document;

	x->query.root = root_of(x);
	/* Most conditional requests end in 304, so the text is found only if need be. */
	x->query.tag_only = held.len && !path->has_selector;
	if(!find(x, &document))
		return;
	x->status = names_tag(held, document.tag, true) ? 304 : 200;
	if(x->status == 200 && x->query.tag_only) {
		x->query.tag_only = false;
		document = document_find(&x->query);
	}
	x->type = path->usage->type;
	x->body = document.text;
	if(path->has_selector && !select_node(x))
		return;
	if(required.len && !names_tag(required, document.tag, false)) {
		refuse(x, 412, S("the document has another tag"));
		return;
	}
	ADD_HEADER(x, "ETag", S("\""), document.tag, S("\""));
	ADD_HEADER(x, "Cache-Control", S("private, no-cache"));
}

static span_t reason_of(int status)
{
	if(status == 304)
		return S("Not Modified");
	return status == 412 ? S("Precondition Failed") : sip_reason(status);
}

http_response_t xcap_answer(ctx_t *ctx, const http_request_t *request)
{
	exchange_t x = {.arena = ctx->arena,
			.request = request,
			.query = {ctx, NO_ACCESS,
					.path = path_read(ctx->arena, request->path)},
			.headers = BUF(ctx->arena)};
	const usage_t *usage = x.query.path.usage;

	if(only_reads(&x) && (!usage || usage_is_public(usage) || knows_reader(&x)))
		serve(&x);
	/* A look-up that ran out of memory must not pass for a missing document. */
	if(ctx_failed(ctx)) {
		ctx->arena->failed = false;
		x.headers = BUF(ctx->arena);
		refuse_for_now(&x, 503, S("out of memory"));
	}
	if(x.status != 304)
		ADD_HEADER(&x, "Content-Type", x.type);
	return (http_response_t){x.status, reason_of(x.status),
			buf_span(&x.headers),
			x.status == 304 || is_method(&x, S("HEAD")) ? NO_SPAN : x.body};
}
