/* What we keep of a group document (TS 24.481 7.2). One document serves MCPTT
 * and MCData. */
#ifndef MCPTT_FORMAT_GROUP_H
#define MCPTT_FORMAT_GROUP_H

#include "mcptt/format/rights.h"

/* Times are in milliseconds; 0 is none. */
typedef struct
{
	span_t id;
	bool prearranged, disabled, preconfigured_only;
	span_t regrouped_as; /* the temporary group */
	span_t constituents; /* list, if this is a temporary group */
	/* Which of the groups that it is merged with may see its participants: */
	bool any_partner_sees;
	span_t seeing_partners;
	span_t codecs; /* comma-separated */
	uint64_t max_participants, min_to_start, min_affiliated;
	uint64_t acknowledge_time; /* TNG1 */
	bool proceed;			   /* when TNG1 expires */
	uint64_t max_duration;	   /* TNG3 */
	uint64_t emergency_time, peril_time;
	uint64_t hang_time; /* T4 */
	bool cut_in;

	bool sds_forbidden, sds_supported, sds_to_all;
	/* The rules let every member send data, so a regroup's user may without an
	 * entry of its own. */
	bool any_member_sends;
	uint64_t max_sds_size;
} group_t;

typedef struct
{
	span_t id, data_id;
	uint64_t rights;
	bool required, must_be_affiliated, receive_only;
	uint64_t priority;
	span_t participant_type;
	uint64_t max_data;
	int line; /* of its entry; not stored */
} member_t;

typedef struct
{
	group_t group;
	span_t name; /* its display-name */
	member_t *members;
	size_t count;
} group_document_t;

extern const vocabulary_t group_vocabulary;

group_document_t group_read(report_t *report, const xml_t *list_service);

#endif
