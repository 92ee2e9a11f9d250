/* Stores short data messages, indexed by age and by sender, and counts
 * deliveries. */
#include "mcptt/service/sds/record.h"

#include "mcptt/base/uri.h"
#include "mcptt/store/alarm.h"
#include "mcptt/store/record.h"

#define BY_AGE S("short data")
kind_t dispositions = {.name = SPAN_INIT("y")};

kind_t resendings = {.name = SPAN_INIT("e"), .in_bulk = true};

/* Comes before the addressee in an id. No URI contains this character. */
#define ADDRESSEE_MARK ">"

#define RECORD body_template_t
static const field_t template_fields[] = {
		FIELD(type), FIELD(head), FIELD(tail)};
static const schema_t template_schema = SCHEMA(template_fields);
#undef RECORD

#define RECORD stored_sds_t
static const field_t sds_fields[] = {FIELD(sender), FIELD(target), FIELD(group),
		FIELD(controller), FIELD(recipients), FIELD(expires),
		RECORD_FIELD_AS("letter", body_template, template_schema)};
static const schema_t sds_schema = SCHEMA(sds_fields);
#undef RECORD

#define RECORD disposition_t
static const field_t report_fields[] = {
		FIELD(user), FIELD(content), FIELD(encoding)};
static const schema_t report_schema = SCHEMA(report_fields);
#undef RECORD

#define RECORD batch_t
static const field_t batch_fields[] = {FIELD(sender), FIELD(group),
		ARRAY_FIELD(report, count, report_schema), FIELD(due)};
static const schema_t batch_schema = SCHEMA(batch_fields);
#undef RECORD

#define RECORD backlog_t
static const field_t backlog_fields[] = {
		RECORD_FIELD_AS("letter", body_template, template_schema),
		FIELD(sender), FIELD(group), FIELD(recipients)};
static const schema_t backlog_schema = SCHEMA(backlog_fields);
#undef RECORD

kind_t deliveries = {
		KIND("x", TABLE_SESSIONS, &backlog_schema), .in_bulk = true};
kind_t stored_messages = {
		KIND("i", TABLE_SESSIONS, &sds_schema), .in_bulk = true};
kind_t batches = {KIND("a", TABLE_SESSIONS, &batch_schema)};

/* The id includes the sender, so nobody can replace another user's message. */
span_t sds_id(ctx_t *ctx, const signalling_t *signalling, span_t sender,
		span_t recipient)
{
	arena_t *arena = ctx->arena;
	span_t id = CAT(arena, uuid_text(arena, signalling->conversation), S(":"),
			uuid_text(arena, signalling->message), S(":"),
			uri_key(arena, sender));

	return recipient.len ? sds_id_for(ctx, id, recipient) : id;
}

span_t sds_id_for(ctx_t *ctx, span_t id, span_t recipient)
{
	return CAT(ctx->arena, id, S("|"), uri_key(ctx->arena, recipient));
}

span_t sds_id_split(span_t id, span_t *recipient)
{
	span_t shared = span_cut(&id, '|');

	*recipient = span_cut(&id, *ADDRESSEE_MARK);
	return shared;
}

stored_sds_t *sds_get(ctx_t *ctx, span_t id)
{
	stored_sds_t *sds = record_get(ctx, &stored_messages, id);

	return sds && sds->expires > ctx->now ? sds : NULL;
}

static span_t further_id(ctx_t *ctx, span_t id, span_t addressee)
{
	return CAT(
			ctx->arena, id, S(ADDRESSEE_MARK), uri_key(ctx->arena, addressee));
}

span_t sds_find(ctx_t *ctx, span_t id, span_t addressee)
{
	span_t further = further_id(ctx, id, addressee);

	return sds_get(ctx, further) ? further : id;
}

span_t sds_place(ctx_t *ctx, span_t id, span_t addressee)
{
	const stored_sds_t *first = sds_get(ctx, id);

	if(first
			&& !uri_equal(ctx->arena, span_or(first->group, first->target),
					addressee))
		return further_id(ctx, id, addressee);
	return sds_find(ctx, id, addressee);
}

void sds_change_begin(ctx_t *ctx, span_t id)
{
	change_begin(ctx, LOCK_SESSION, span_cut(&id, *ADDRESSEE_MARK));
}

static span_t reporters(ctx_t *ctx, span_t id)
{
	return CAT(ctx->arena, S("reported on "), id);
}

static span_t by_sender(ctx_t *ctx, span_t id)
{
	span_t sender = span_cut(&id, '|');

	sender = span_cut(&sender, *ADDRESSEE_MARK);
	span_cut(&sender, ':');
	span_cut(&sender, ':');
	return CAT(ctx->arena, BY_AGE, S(" of "), sender);
}

void sds_put(ctx_t *ctx, span_t id, const stored_sds_t *sds)
{
	record_keep(ctx, &stored_messages, id, sds, sds->expires);
	index_add(ctx, BY_AGE, id);
	index_add(ctx, by_sender(ctx, id), id);
}

void sds_drop(ctx_t *ctx, span_t id)
{
	record_drop(ctx, &stored_messages, id);
	index_remove(ctx, BY_AGE, id);
	index_remove(ctx, by_sender(ctx, id), id);
	index_clear(ctx, reporters(ctx, id));
}

size_t sds_note_report(ctx_t *ctx, span_t id, span_t user)
{
	span_t index = reporters(ctx, id);

	index_add(ctx, index, uri_key(ctx->arena, user));
	return index_count(ctx, index);
}

size_t sds_count(void)
{
	return alarm_count(&stored_messages);
}

span_t sds_oldest(ctx_t *ctx, span_t newest, size_t share)
{
	span_t own = by_sender(ctx, newest);

	return index_first(ctx, index_count(ctx, own) > share ? own : BY_AGE);
}

span_t backlog_index(ctx_t *ctx, span_t sender)
{
	return CAT(ctx->arena, S("mailings of "), uri_key(ctx->arena, sender));
}

static uint64_t *tallies;

bool tallies_init(void)
{
	tallies = port_shared_alloc(TALLY_COUNT * sizeof(*tallies));
	if(tallies)
		memset(tallies, 0, TALLY_COUNT * sizeof(*tallies));
	return tallies;
}

void tallies_destroy(void)
{
	port_shared_free(tallies);
	tallies = NULL;
}

void tally_add(tally_t tally)
{
	__atomic_add_fetch(&tallies[tally], 1, __ATOMIC_RELAXED);
}

uint64_t tally_get(tally_t tally)
{
	return __atomic_load_n(&tallies[tally], __ATOMIC_RELAXED);
}
