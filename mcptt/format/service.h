/* What differs between MCPTT and MCData, so that they can share procedures. */
#ifndef MCPTT_FORMAT_SERVICE_H
#define MCPTT_FORMAT_SERVICE_H

#include "mcptt/base/span.h"

#define ICSI_MCPTT "urn:urn-7:3gpp-service.ims.icsi.mcptt"
#define ICSI_MCDATA "urn:urn-7:3gpp-service.ims.icsi.mcdata"
#define ICSI_SDS ICSI_MCDATA ".sds"

#define TAG_MCPTT "+g.3gpp.mcptt"
#define TAG_ICSI "+g.3gpp.icsi-ref"
#define TAG_ICSI_MCPTT TAG_ICSI "=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\""
#define FOCUS_FEATURES ";" TAG_MCPTT ";" TAG_ICSI_MCPTT ";isfocus"

typedef struct
{
	span_t name; /* also the start of its element names */
	span_t spec;
	span_t icsi;
	span_t info_type, info_namespace;
	span_t presence_namespace;
} service_t;

extern const service_t services[2];
#define MCPTT (&services[0])
#define MCDATA (&services[1])

/* NULL if there is none of that name. */
const service_t *service_named(span_t name);

#endif
