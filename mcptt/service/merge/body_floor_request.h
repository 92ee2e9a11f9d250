/* Reading and writing mcptt-floor-request (TS 24.379 F.5), which says who is
 * talking when a call is merged. */
#ifndef MCPTT_SERVICE_MERGE_BODY_FLOOR_REQUEST_H
#define MCPTT_SERVICE_MERGE_BODY_FLOOR_REQUEST_H

#include "mcptt/store/media.h"

#define TYPE_FLOOR_REQUEST "application/vnd.3gpp.mcptt-floor-request+xml"

bool speaker_read(arena_t *arena, const part_t *part, speaker_t *speaker,
		xml_fault_t *fault);
span_t speaker_write(arena_t *arena, const speaker_t *speaker);

#endif
