/* Chooses the domain that turns bare names into IDs. */
#include "mcptt/base/port.h"
#include "mcptt/tool/internal.h"

/* What some cells say of domains. */
typedef struct
{
	span_t first, other; /* two different ones */
	span_t bare;		 /* the first name without one */
	const sheet_row_t *bare_row;
	sheet_t *bare_sheet;
} domains_t;

static void note(
		domains_t *domains, sheet_t *sheet, const sheet_row_t *row, span_t text)
{
	arena_t arena = {0};
	span_t domain =
			identity_is_bare(text)
					? NO_SPAN
					: identity_domain(identity_of_user(&arena, text, NO_SPAN));

	if(text.len && identity_is_bare(text) && !domains->bare_row) {
		domains->bare = text;
		domains->bare_row = row;
		domains->bare_sheet = sheet;
	}
	if(domain.len && !domains->first.len)
		domains->first = CAT(sheet->arena, domain);
	else if(domain.len && !domains->other.len
			&& !span_eq(domain, domains->first))
		domains->other = CAT(sheet->arena, domain);
	sheet->arena->failed |= arena.failed;
	arena_free(&arena);
}

static void note_groups(domains_t *domains, fleet_t *fleet)
{
	SHEET_EACH(row, &fleet->user_sheet)
	for(span_t cell = row->cells[USER_GROUPS], item;
			group_item_next(&cell, &item);)
		note(domains, &fleet->user_sheet, row, item);
	SHEET_EACH(row, &fleet->group_sheet)
	note(domains, &fleet->group_sheet, row, row->cells[GROUP_ID]);
}

bool fleet_choose_domain(fleet_t *fleet, const fleet_hints_t *hints)
{
	domains_t users = {0}, all;
	span_t reason;

	SHEET_EACH(row, &fleet->user_sheet)
	note(&users, &fleet->user_sheet, row, row->cells[USER_ID]);
	all = users;
	note_groups(&all, fleet);
	fleet->domain = span_or(hints->given_domain, all.first);
	if(hints->given_domain.len || !all.bare_row
			|| (users.first.len && !users.other.len && !users.bare_row))
		return true;
	/* One guest from elsewhere must not move the whole fleet to its domain. */
	if(hints->earlier_domain.len) {
		fleet->domain = hints->earlier_domain;
		reason = S("as in the last import");
	} else if(all.other.len) {
		SHEET_ERROR(all.bare_sheet, all.bare_row,
				sheet_quote(all.bare_sheet, all.bare), S(" could be in "),
				all.first, S(" or in "), all.other,
				S("; write its domain, or use --domain"));
		return false;
	} else if(all.first.len) {
		reason = S("as the other IDs are");
	} else if(hints->configured_domain.len) {
		fleet->domain = hints->configured_domain;
		reason = S("as the service configuration says");
	} else {
		fleet->domain = S(EXAMPLE_DOMAIN);
		reason = S("as in the examples");
	}
	port_log(SAY_NOTICE, CAT(fleet->arena, S("names without a domain are in "),
								 fleet->domain, S(", "), reason,
								 S("; --domain sets another")));
	return true;
}
