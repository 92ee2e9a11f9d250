/* The document server's side of HTTP (RFC 4825 section 8, TS 24.482 A.2.3). */
#ifndef MCPTT_SERVICE_XCAP_HTTP_H
#define MCPTT_SERVICE_XCAP_HTTP_H

#include "mcptt/format/header.h"
#include "mcptt/store/ctx.h"

typedef struct
{
	span_t method;
	span_t path; /* below the XCAP root, as it came */
	headers_t headers;
	span_t body;
	span_t source;	  /* its address, for the log */
	bool from_server; /* that is in trusted_servers */
	bool is_secure;	  /* it came over TLS */
	span_t local;	  /* our host and port, for a request without a Host */
} http_request_t;

typedef struct
{
	int status;
	span_t reason;
	span_t headers; /* whole lines; Content-Length is the host's */
	span_t body;
} http_response_t;

/* It changes nothing. A refusal is logged. */
http_response_t xcap_answer(ctx_t *ctx, const http_request_t *request);

#endif
