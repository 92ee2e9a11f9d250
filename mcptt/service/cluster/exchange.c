/* The protocol between nodes. A node sends each change once, at once, as
 * "news", which may be lost. Polling makes it reliable: each node reads every
 * other's journal, which also lists the changes that came from a third node. */
#include "mcptt/base/port.h"
#include "mcptt/service/cluster/cluster.h"
#include "mcptt/service/cluster/internal.h"
#include "mcptt/service/cluster/nodes.h"
#include "mcptt/service/cluster/port.h"
#include "mcptt/store/journal.h"

#define ASK S("ask")
#define ANSWER S("answer")
#define NEWS S("news")

/* The most bytes of records in one message, unless a single line is longer. */
#define BATCH_SIZE 12000

/* A message's first line. */
typedef struct
{
	span_t type;
	uint64_t run;
	bool filled, draining;
	uint64_t of; /* the run whose journal is meant */
	cursor_t from, to;
	/* `level` says that the journal has no more, and `hurry` that the receiver
	 * should ask again at once. */
	bool level, hurry;
	/* Set in an "ask" that the receiver's own "ask" has prompted. */
	bool in_return;
} heading_t;

#define RECORD cursor_t
static const field_t cursor_fields[] = {FIELD(entry), FIELD(part)};
static const schema_t cursor_schema = SCHEMA(cursor_fields);
#undef RECORD

#define RECORD heading_t
static const field_t fields[] = {FIELD(type), FIELD(run), FIELD(filled),
		FIELD(draining), FIELD(of), RECORD_FIELD(from, cursor_schema),
		RECORD_FIELD(to, cursor_schema), FIELD(level), FIELD(hurry),
		FIELD(in_return)};
static const schema_t schema = SCHEMA(fields);

static void say(ctx_t *ctx, size_t node, heading_t heading, span_t lines)
{
	peer_t self = peer_get(cluster_self());
	span_t body;

	heading.run = self.run;
	heading.filled = self.filled;
	heading.draining = self.draining;
	body = CAT(ctx->arena, codec_write(ctx->arena, &schema, &heading), S("\n"),
			lines);
	if(!ctx_failed(ctx))
		port_tell_node(node, body);
}

static void ask(ctx_t *ctx, size_t node, bool in_return)
{
	peer_t peer = peer_get(node);

	say(ctx, node,
			(heading_t){.type = ASK,
					.of = peer.run,
					.from = peer.cursor,
					.in_return = in_return},
			NO_SPAN);
}

static void ask_all(ctx_t *ctx)
{
	for(size_t node = 0; node < cluster_size(); node++)
		if(node != cluster_self())
			ask(ctx, node, false);
}

static bool fits(const buf_t *batch, span_t line)
{
	return !batch->len || batch->len + line.len <= BATCH_SIZE;
}

/* Adds journal lines from the cursor on, and advances it. Returns true if the
 * journal has no more. */
static bool fill_batch(ctx_t *ctx, size_t node, buf_t *batch, cursor_t *at)
{
	while(!ctx_failed(ctx)) {
		uint64_t entry = at->entry;
		span_t key = journal_read(ctx, node, &entry);
		keys_t lines = replica_lines(ctx, key);

		if(!key.len)
			return true;
		if(entry != at->entry)
			*at = (cursor_t){entry, 0};
		for(; at->part < lines.count; at->part++) {
			if(!fits(batch, lines.items[at->part]))
				return false;
			buf_put(batch, lines.items[at->part]);
		}
		*at = (cursor_t){entry + 1, 0};
	}
	return false;
}

static void answer(ctx_t *ctx, size_t node, const heading_t *asked)
{
	heading_t heading = {.type = ANSWER};
	peer_t peer = peer_get(node);
	buf_t batch = BUF(ctx->arena);

	if(asked->of == peer_get(cluster_self()).run)
		heading.to = heading.from = asked->from;
	heading.level = fill_batch(ctx, node, &batch, &heading.to);
	/* tm holds each message for some seconds, so we invite the next question
	 * only while shared memory is plentiful. */
	heading.hurry = !heading.level
					&& port_shared_percent_free()
							   >= 2U * (unsigned)config.min_free_memory;
	say(ctx, node, heading, buf_span(&batch));
	/* The asker has come up, or has got the cluster's state, so we ask back
	 * without waiting for our next beat. We do so only once: if answers were
	 * being lost, two nodes would otherwise ask each other without end. */
	if(!asked->in_return
			&& (!peer_is_up(ctx, node) || (asked->filled && !peer.filled)))
		ask(ctx, node, true);
}

static bool take_lines(ctx_t *ctx, span_t lines)
{
	while(lines.len)
		if(!replica_take(ctx, span_cut(&lines, '\n')))
			return false;
	return true;
}

static bool note_filling(ctx_t *ctx, bool waited)
{
	bool filled = cluster_fill(ctx, waited);

	if(filled)
		port_log(
				SAY_NOTICE, S("this node has the cluster's state, and serves"));
	return filled;
}

static void take_answer(
		ctx_t *ctx, size_t node, const heading_t *heading, span_t lines)
{
	bool follows;

	/* Note first that the node is up, as that decides which of two calls a
	 * group keeps. */
	peer_heard(ctx, node, heading->filled);
	if(!take_lines(ctx, lines)) {
		port_log(SAY_ERROR, CAT(ctx->arena, S("out of memory: the changes of "),
									cluster_uri(node), S(" must wait")));
		return;
	}
	follows = peer_advance(node, heading->from,
			&(peer_t){.run = heading->run,
					.level = heading->level,
					.cursor = heading->to});
	if(note_filling(ctx, false))
		ask_all(ctx);
	else if(follows && heading->hurry)
		ask(ctx, node, false);
}

bool cluster_receive(ctx_t *ctx, size_t node, span_t body)
{
	const heading_t *heading =
			codec_read(ctx->arena, &schema, span_cut(&body, '\n'));

	if(!heading || !heading->run)
		return false;
	peer_seen(node, heading->run, heading->draining);
	if(span_eq(heading->type, ASK))
		answer(ctx, node, heading);
	else if(span_eq(heading->type, ANSWER))
		take_answer(ctx, node, heading, body);
	else if(span_eq(heading->type, NEWS))
		take_lines(ctx, body);
	return true;
}

static void send_news(ctx_t *ctx, buf_t *batch)
{
	span_t lines = buf_span(batch);

	for(size_t node = 0; lines.len && node < cluster_size(); node++)
		if(node != cluster_self() && peer_is_up(ctx, node))
			say(ctx, node, (heading_t){.type = NEWS}, lines);
	*batch = BUF(ctx->arena);
}

void cluster_tell(ctx_t *parent)
{
	ctx_t ctx = ctx_child(parent);
	buf_t batch = BUF(ctx.arena);

	LIST_EACH(key, list_distinct(ctx.arena, parent->news)) {
		keys_t lines = replica_lines(&ctx, key);

		for(size_t i = 0; i < lines.count; i++) {
			if(!fits(&batch, lines.items[i]))
				send_news(&ctx, &batch);
			buf_put(&batch, lines.items[i]);
		}
	}
	send_news(&ctx, &batch);
	parent->news = NO_SPAN;
	ctx_end(&ctx);
}

void cluster_drain(ctx_t *ctx, bool draining)
{
	if(!cluster_size())
		return;
	peer_seen(cluster_self(), peer_get(cluster_self()).run, draining);
	ask_all(ctx);
}

void cluster_beat(ctx_t *ctx)
{
	/* We count beats and not the time since start-up, which loading the
	 * documents can use up. */
	static uint64_t beats;

	note_filling(ctx, ++beats > BEATS_PER_TIMEOUT);
	ask_all(ctx);
	follow_nodes(ctx);
}
