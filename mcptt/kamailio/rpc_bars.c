/* RPC commands that shut users out. */
#include "mcptt/kamailio/private.h"

#include "mcptt/service/bar.h"
#include "mcptt/store/cluster.h"

static void change_bar(
		rpc_t *rpc, void *c, barring_t (*change)(ctx_t *, span_t))
{
	ctx_t ctx = work_begin();
	span_t id = rpc_argument(rpc, c, &ctx);
	barring_t barring = rpc_argument(rpc, c, &ctx).len
								? (barring_t){.status = 400}
								: change(&ctx, id);

	if(barring.status == 200) {
		void *result = rpc_new_struct(rpc, c);

		rpc_list(rpc, result, "ids", barring.ids);
		if(change == user_bar)
			rpc_flag(rpc, result, "known", barring.known);
		rpc_flag(rpc, result, "stored", barring.stored);
	} else if(barring.status == 400) {
		rpc->fault(c, 400, "Expected one URI: an MCPTT or MCData ID");
	} else {
		rpc->fault(c, barring.status, "%s",
				barring.status == 404 ? "That ID is not barred"
									  : "Out of memory");
	}
	work_end(&ctx);
}

void rpc_bar(rpc_t *rpc, void *c)
{
	change_bar(rpc, c, user_bar);
}

void rpc_unbar(rpc_t *rpc, void *c)
{
	change_bar(rpc, c, user_unbar);
}

static void show_bar(rpc_t *rpc, void *c, ctx_t *ctx, span_t key)
{
	const bar_t *bar = bar_get(ctx, key);
	void *result = bar && !bar->lifted ? rpc_new_struct(rpc, c) : NULL;

	if(!result)
		return;
	rpc_text(rpc, result, "id", bar->id);
	rpc_text(rpc, result, "with", bar->with);
	rpc_number(rpc, result, "since", stamp_time(bar->stamp) / SECONDS(1));
}

void rpc_bars(rpc_t *rpc, void *c)
{
	rpc_each(rpc, c, KIND_BAR, show_bar);
}
