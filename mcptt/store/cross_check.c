/* Checks the references between documents. */
#include "mcptt/store/cross_check.h"

#include "mcptt/store/document_cells.h"
#include "mcptt/store/internal.h"

#define HAS_PROFILE (HAS_MCPTT_PROFILE | HAS_MCDATA_PROFILE)

static homed_elsewhere_f *homes[8];
static size_t home_count;

bool documents_add_homes(homed_elsewhere_f *is_homed_elsewhere)
{
	if(home_count == COUNT(homes))
		return false;
	homes[home_count++] = is_homed_elsewhere;
	return true;
}

void cross_check_later(
		ctx_t *ctx, report_t *report, const service_t *service, span_t subject)
{
	uint32_t from =
			report->reference_count ? inventory_note(ctx, subject, 0) : 0;

	for(size_t i = 0; i < report->reference_count; i++) {
		const reference_t *each = &report->references[i];
		bool member = each->referent == REFERS_TO_MEMBER
					  || each->referent == REFERS_TO_DATA_MEMBER;

		inventory_defer(ctx, report->file,
				(pending_t){.line = each->line,
						.to = inventory_note(
								ctx, each->uri, member ? IS_MEMBER : 0),
						.from = from,
						.referent = each->referent,
						.of_data = service == MCDATA});
	}
	report->reference_count = 0;
}

static bool has(uint32_t identity, unsigned traits)
{
	return inventory_identity(identity).traits & traits;
}

/* A temporary group takes its members from its constituents, and those can be on
 * other servers. */
static bool is_member(ctx_t *ctx, const pending_t *pending)
{
	return has(pending->to, IS_TEMPORARY_GROUP)
		   || cell_get(ctx, generation_hold(ctx),
				   MEMBER(pending->of_data ? MCDATA : MCPTT,
						   inventory_identity(pending->to).key,
						   inventory_identity(pending->from).key));
}

/* What is wrong with the identity, or NULL. */
static const char *problem_of(
		ctx_t *ctx, const pending_t *pending, size_t following)
{
	uint32_t to = pending->to;

	switch((referent_t)pending->referent) {
		case REFERS_TO_USER:
			return has(to, HAS_PROFILE) ? NULL : " has no user profile";
		case REFERS_TO_MEMBER:
			/* A device that only sends data has an entry too. */
			if(following && pending[1].referent == REFERS_TO_DATA_MEMBER
					&& has(pending[1].to, HAS_MCDATA_PROFILE))
				return NULL;
			return has(to, HAS_MCPTT_PROFILE)
						   ? NULL
						   : " is a member, but has no user profile";
		case REFERS_TO_DATA_MEMBER:
			/* A user gets a group's data without an MCData profile. */
			return has(to, HAS_PROFILE) || pending[-1].to == to
						   ? NULL
						   : " is a member, but has no MCData user profile";
		case REFERS_TO_OWN_GROUP:
			if(!has(to, IS_GROUP))
				return " is not a known group: it has no group document";
			if(is_member(ctx, pending))
				return NULL;
			return pending->of_data
						   ? " has no member with this user's mcdata-mcdata-id"
						   : " does not have this user as a member";
		case REFERS_TO_CONSTITUENT:
			return has(to, IS_GROUP)
						   ? NULL
						   : " is not a known group: it has no group document";
		case REFERS_TO_EXCEPTED:
			return has(to, ~0U) ? NULL
								: " is excepted, but is no known user or group";
	}
	return NULL;
}

void cross_check(ctx_t *ctx, report_t *report, const pending_t *pending,
		size_t following)
{
	const char *problem = problem_of(ctx, pending, following);
	span_t uri = inventory_identity(pending->to).key;

	if(!problem)
		return;
	for(size_t i = 0; i < home_count; i++)
		if(homes[i](ctx->arena, pending->referent, uri))
			return;
	report->file = span_of(pending->file);
	report_warning(
			report, pending->line, CAT(ctx->arena, uri, span_of(problem)));
}
