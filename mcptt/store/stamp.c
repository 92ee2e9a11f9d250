/* Makes change stamps, and reads the time from them. */
#include "mcptt/store/stamp.h"

/* The bits below a stamp's time hold the node's number, and the bit that
 * stamp_sequel sets. */
#define STAMPS_PER_MS (2ULL * MAX_NODES)

#define RECORD version_t

static const field_t version_fields[] = {FIELD(era), FIELD(stamp)};

const schema_t version_schema = SCHEMA(version_fields);

static size_t own_node;

void stamps_set_node(size_t node)
{
	own_node = node;
}

uint64_t stamp_time(uint64_t stamp)
{
	return stamp / STAMPS_PER_MS;
}

uint64_t stamp_new(const ctx_t *ctx, uint64_t after)
{
	uint64_t time =
			stamp_time(after) < ctx->now ? ctx->now : stamp_time(after) + 1;

	return time * STAMPS_PER_MS + 2 * own_node;
}

void version_raise(const ctx_t *ctx, version_t *version, bool major)
{
	version->stamp = stamp_new(ctx, version->stamp);
	if(major)
		version->era = version->stamp;
}
