/* The command "mcpttctl import". */
#ifndef MCPTT_TOOL_IMPORT_H
#define MCPTT_TOOL_IMPORT_H

#include "mcptt/base/buf.h"

/* The texts end in NUL. */
typedef struct
{
	span_t file, folder;
	span_t group_file, domain; /* each may be empty */
	bool is_dry_run;
} import_t;

/* Brings the folder in line with the sheets, and adds the lines that tell of
 * that to `report`. On an error it logs the causes, and changes nothing. */
bool import_run(const import_t *import, buf_t *report);

#endif
