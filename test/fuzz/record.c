/* A stored cell, read as every kind of record. What is read is written stably.
 * Most schemas are private, so the store's own calls of the codec are caught. */
#include "test/fuzz/fuzz.h"

#include "mcptt/core/subscription.h"
#include "mcptt/service/call/record.h"
#include "mcptt/service/cluster/record.h"
#include "mcptt/service/location/document.h"
#include "mcptt/service/location/record.h"
#include "mcptt/service/relay/record.h"
#include "mcptt/service/sds/record.h"
#include "mcptt/service/sds/record_regroup.h"
#include "mcptt/service/user/record.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/documents.h"
#include "mcptt/store/record.h"
#include "mcptt/store/store.h"

#define ID S("sip:a@example.org")

typedef void *read_f(arena_t *arena, const schema_t *schema, span_t text);
/* The linker's names, with --wrap. */
read_f real_read __asm__("__real_codec_read");
read_f checked_read __asm__("__wrap_codec_read");

static size_t reads;

void *checked_read(arena_t *arena, const schema_t *schema, span_t text)
{
	void *record = real_read(arena, schema, text), *again;

	reads++;
	if(!record)
		return NULL;
	text = codec_write(arena, schema, record);
	for(size_t i = 0; i < text.len; i++)
		REQUIRE(text.s[i] >= ' ' && text.s[i] <= '~');
	again = real_read(arena, schema, text);
	REQUIRE(again && span_eq(codec_write(arena, schema, again), text));
	return record;
}

/* A cell that is malformed fails its work, so each getter has its own. */
#define TRY(getter, ...)             \
	do {                             \
		ctx_t ctx = {.now = 1};      \
		size_t before = reads;       \
		getter(&ctx, ##__VA_ARGS__); \
		REQUIRE(reads > before);     \
		ctx_end(&ctx);               \
	} while(0)

static void read_documents(void)
{
	TRY(profile_get, MCPTT, ID, DEFAULT_PROFILE);
	TRY(group_get, ID);
	TRY(member_get, MCPTT, ID, ID);
	TRY(membership_get, MCPTT, ID);
	TRY(service_config_get, MCPTT);
	TRY(location_config_get, ID);
	TRY(token_keys_get);
}

static void read_state(void)
{
	static const kind_t *const kinds[] = {&calls, &legs, &group_states,
			&mappings, &batches, &shared_states, &subscriptions, &subscribers};

	for(size_t i = 0; i < COUNT(kinds); i++)
		TRY(record_get, kinds[i], ID);
	TRY(user_get, MCPTT, ID);
	TRY(binding_get, MCPTT, ID);
	TRY(tracking_get, ID);
	TRY(relay_get, ID);
	TRY(regroup_get, ID);
	TRY(sds_get, ID);
}

void fuzz(arena_t *arena, span_t input)
{
	static bool has_store;

	if(!has_store) {
		ctx_t ctx = {.now = 1};

		has_store = store_init(ctx.now) && !kind_register(&regroups)
					&& !kind_register(&bars);
		/* Without any, regroups are not looked for. */
		alarm_set(&ctx, &regroups, ID, 0);
		ctx_end(&ctx);
	}
	every_cell = input;
	if(input.len) {
		read_documents();
		read_state();
	}
	checked_read(arena, &media_order_schema, input);
}
