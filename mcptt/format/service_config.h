/* Service configuration: TS 24.484 8.4 (MCPTT) and 10.4 (MCData). */
#ifndef MCPTT_FORMAT_SERVICE_CONFIG_H
#define MCPTT_FORMAT_SERVICE_CONFIG_H

#include "mcptt/format/document.h"
#include "mcptt/format/service.h"

/* Times are in milliseconds; 0 is none. */
typedef struct
{
	/* Values of Resource-Priority, or empty. */
	span_t emergency_priority, peril_priority, normal_priority;
	uint64_t emergency_time; /* TNG2 */
	uint64_t private_time_with_floor, private_time_without_floor;
	uint64_t max_clients;
	uint64_t max_sds_size, max_signalling_size;
} service_config_t;

const service_t *service_config_service(const xml_t *root);

/* A NULL root gives the defaults. */
service_config_t service_config_read(report_t *report, const xml_t *root);

#endif
