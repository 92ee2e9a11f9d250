/* Defines the names, media types and namespaces of MCPTT and MCData. */
#include "mcptt/format/service.h"

const service_t services[2] = {
		{
				.name = SPAN_INIT("mcptt"),
				.spec = SPAN_INIT("24.379"),
				.icsi = SPAN_INIT(ICSI_MCPTT),
				.info_type = SPAN_INIT("application/vnd.3gpp.mcptt-info+xml"),
				.info_namespace = SPAN_INIT("urn:3gpp:ns:mcpttInfo:1.0"),
				.presence_namespace =
						SPAN_INIT("urn:3gpp:ns:mcpttPresInfo:1.0"),
		},
		{
				.name = SPAN_INIT("mcdata"),
				.spec = SPAN_INIT("24.282"),
				.icsi = SPAN_INIT(ICSI_MCDATA),
				.info_type = SPAN_INIT("application/vnd.3gpp.mcdata-info+xml"),
				.info_namespace = SPAN_INIT("urn:3gpp:ns:mcdataInfo:1.0"),
				.presence_namespace =
						SPAN_INIT("urn:3gpp:ns:mcdataPresInfo:1.0"),
		},
};

const service_t *service_named(span_t name)
{
	for(size_t i = 0; i < COUNT(services); i++)
		if(span_is(name, services[i].name))
			return &services[i];
	return NULL;
}
