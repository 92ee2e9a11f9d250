/* Keeps the table of the hooks that services have given to extension points. */
#include "mcptt/core/extension.h"

#include "mcptt/base/span.h"

static extension_t extensions[64];
static size_t count;

bool extension_add(const extension_t *extension)
{
	if(count == COUNT(extensions))
		return false;
	extensions[count++] = *extension;
	return true;
}

const void *extension_next(const void *point, size_t *at)
{
	for(size_t i = *at; i < count; i++)
		if(extensions[i].point == point) {
			*at = i + 1;
			return extensions[i].hooks;
		}
	return NULL;
}
