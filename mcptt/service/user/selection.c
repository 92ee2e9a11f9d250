/* Finds the profile that a client has selected, and reads and writes the header
 * that carries it. */
#include "mcptt/service/user/selection.h"

#include "mcptt/service/user/party.h"
#include "mcptt/store/documents.h"

uint64_t party_selection(
		ctx_t *ctx, span_t user, const party_t *party, uint64_t before)
{
	user_t record = user_get(ctx, MCPTT, user);
	const client_t *client = party_client(ctx, &record, party);

	return client ? client->profile : before;
}

/* Forging the header gains nothing, as a user may select any of its profiles. */
uint64_t selection_told(const sip_t *request)
{
	uint64_t index;

	return span_number(sip_header(request, H_MCPTT_PROFILE), DEFAULT_PROFILE,
				   &index)
				   ? index
				   : DEFAULT_PROFILE;
}

uint64_t caller_selection(request_t *r)
{
	if(r->role != ROLE_PARTICIPATING)
		return selection_told(&r->sip);
	return request_user(r).len ? r->selected_profile : DEFAULT_PROFILE;
}

void selection_tell(arena_t *arena, sip_t *request, uint64_t index)
{
	if(index != DEFAULT_PROFILE)
		headers_set(arena, &request->headers, H_MCPTT_PROFILE,
				text_number(arena, index));
}
