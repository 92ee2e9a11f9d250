/* What we keep of a service configuration: TS 24.484 8.4 (MCPTT) and 10.4
 * (MCData). */
#ifndef MCPTT_FORMAT_SERVICE_CONFIG_H
#define MCPTT_FORMAT_SERVICE_CONFIG_H

#include "mcptt/format/vocabulary.h"
#include "mcptt/format/service.h"

/* The timers, in milliseconds, and counters of TS 24.380 11.1 and 11.2. */
typedef struct
{
	uint64_t t1, t2, t3, t7, t8, t20, t55, t56; /* t2 and t7 are off at 0 */
	uint64_t c7, c20, c55, c56;
	uint64_t queue_depth;
} floor_config_t;

/* Times are in milliseconds; 0 is none. */
typedef struct
{
	/* Values of Resource-Priority, or empty. */
	span_t emergency_priority, peril_priority, normal_priority;
	uint64_t emergency_time; /* TNG2 */
	uint64_t private_time_with_floor, private_time_without_floor;
	floor_config_t floor;
	uint64_t private_hang_time, priority_levels;
	uint64_t max_clients;
	uint64_t max_sds_size, max_signalling_size;
} service_config_t;

const service_t *service_config_service(const xml_t *root);

/* A NULL root gives the defaults. */
service_config_t service_config_read(report_t *report, const xml_t *root);

extern const vocabulary_t service_config_vocabulary;

#endif
