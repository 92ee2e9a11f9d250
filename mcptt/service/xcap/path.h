/* The paths of documents (RFC 4825 section 6, TS 24.484, TS 24.481 7.2.10). A
 * path only ever selects among the loaded documents; it names no file. */
#ifndef MCPTT_SERVICE_XCAP_PATH_H
#define MCPTT_SERVICE_XCAP_PATH_H

#include "mcptt/base/buf.h"
#include "mcptt/format/service.h"

#define XCAP_PREFIX "/xcap/"
#define MAX_PATH_LENGTH 4096

typedef enum
{
	DOCUMENT_CAPABILITIES,
	DOCUMENT_INITIAL,
	DOCUMENT_UE,
	DOCUMENT_PROFILE,
	DOCUMENT_SERVICE,
	DOCUMENT_GROUP
} document_class_t;

/* An application usage, which is one kind of document. */
typedef struct
{
	span_t auid;
	document_class_t class;
	const service_t *service;
	span_t type, root, namespace;
} usage_t;

extern const usage_t usages[9];

/* The usage of that class, for that service if each has its own. */
const usage_t *usage_of(document_class_t class, const service_t *service);

typedef struct
{
	const usage_t
			*usage;	 /* NULL if the path can lead to nothing that we have */
	span_t document; /* the path as it came, without a node selector */
	bool is_folder;
	/* These are decoded. */
	span_t tree;  /* users or global */
	span_t owner; /* the XUI, or the folder within the global tree */
	span_t name;
	bool has_selector;
	span_t selector, query;
} path_t;

/* Takes a path that is relative to the XCAP root. */
path_t path_read(arena_t *arena, span_t text);

/* Whether the URL, or the path of one, is below XCAP_PREFIX. If so it leaves what
 * follows that. */
bool path_cut_prefix(span_t *url);

/* Returns the "https://host:port" that a URL starts with, and leaves the rest.
 * Empty unless it is an http or https URL. */
span_t url_cut_origin(span_t *url);

/* Whether it can stand between "//" and "/" in a URL. */
bool url_host_is_valid(span_t host);

/* A document's name without the ending .xml, and without the service's name at its
 * start. Clients differ in both. */
span_t name_stem(span_t name, const service_t *service);

/* The device that the folder of a UE document is named after, and the one that the
 * whole path names. Each is empty if there is none. */
span_t path_folder_device(const path_t *path);
span_t path_device(const path_t *path);

/* The UE ID in a text that may have "sip:" before it, or < and > around it. Empty
 * if it cannot be one. */
span_t device_in(span_t text);

#endif
