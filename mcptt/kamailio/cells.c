/* Provides the store's tables (store/port.h) as Kamailio htables. */
#include "mcptt/kamailio/internal.h"

#include "core/mem/pkg.h"
#include "modules/htable/ht_api.h"
#include "modules/htable/api.h"

/* get_clone answers NULL for "absent" and for "no memory" alike. Below this
 * much free private memory we cannot tell which. Built with MEMPKG=sys,
 * Kamailio always says that none is free. */
#ifdef PKG_MALLOC
#define MAY_LACK_MEMORY (pkg_available() < 256UL * 1024)
#else
#define MAY_LACK_MEMORY false
#endif

static htable_api_t htable;

static str names[TABLE_COUNT] = {
		[TABLE_DOCUMENTS] = str_init("mcptt_documents"),
		[TABLE_BINDINGS] = str_init("mcptt_bindings"),
		[TABLE_USERS] = str_init("mcptt_users"),
		[TABLE_SESSIONS] = str_init("mcptt_sessions"),
		[TABLE_SUBSCRIPTIONS] = str_init("mcptt_subscriptions"),
		[TABLE_GROUPS] = str_init("mcptt_groups"),
};

bool cells_init(void)
{
	str probe = str_init("probe");
	bool complete = true;
	unsigned int unused;

	if(htable_load_api(&htable) < 0) {
		LM_ERR("add this before mcptt is loaded: loadmodule \"htable.so\"\n");
		return false;
	}
	for(table_t table = 0; table < TABLE_COUNT; table++)
		if(htable.get_expire(&names[table], &probe, &unused) < 0) {
			LM_ERR("a table is missing. Load htable before mcptt, and add: "
				   "modparam(\"htable\", \"htable\", \"%s=>size=16;\")\n",
					names[table].s);
			complete = false;
		}
	return complete;
}

bool port_cell_get(arena_t *arena, table_t table, span_t key, span_t *value)
{
	str name = to_str(key);
	ht_cell_t *cell = htable.get_clone(&names[table], &name);
	bool is_text = cell && cell->flags & AVP_VAL_STR;

	if(!cell) {
		arena->failed |= MAY_LACK_MEMORY;
		return false;
	}
	/* The clone's pointers still lead to the shared cell, which may be gone. */
	if(is_text)
		*value = CAT(arena, {(char *)(cell + 1) + cell->name.len + 1,
									(size_t)cell->value.s.len});
	pkg_free(cell);
	return is_text && value->len;
}

bool port_cell_put(table_t table, span_t key, span_t value)
{
	str name = to_str(key);
	int_str text = {.s = to_str(value)};

	return htable.set(&names[table], &name, AVP_VAL_STR, &text, 1) == 0;
}

void port_cell_remove(table_t table, span_t key)
{
	str name = to_str(key);

	htable.rm(&names[table], &name);
}

void port_cells_remove(table_t table, span_t prefix)
{
	char text[64];
	str pattern = {text,
			snprintf(text, sizeof(text), "^%.*s", (int)prefix.len, prefix.s)};

	if(pattern.len >= (int)sizeof(text)
			|| htable.rm_re(&names[table], &pattern, 0) < 0)
		LM_ERR("cannot remove the cells %s from %s\n", text, names[table].s);
}
