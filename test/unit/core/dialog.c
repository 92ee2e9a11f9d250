/* The requests that we send within a dialog (RFC 3261 12.2.1.1). */
#include "test/unit/harness/scene.h"

#include "mcptt/core/dialog.h"

TEST(requests_follow_rfc_3261_12_2_1_1)
{
	static const struct
	{
		const char *headers, *uri, *route;
	} rows[] = {{"", HANDSET, ""},
			{"Record-Route: <sip:a;lr>\r\nRecord-Route: <sip:b>\r\n", HANDSET,
					"<sip:a;lr>,<sip:b>"},
			{"Record-Route: <sip:a>,<sip:b;lr>\r\n", "sip:a",
					"<sip:b;lr>,<" HANDSET ">"}};

	ROWS(row, rows) {
		sip_t invite = INVITE(.headers = row->headers);
		dialog_t dialog = dialog_accept(ARENA, &invite, S("ours"), false);
		sip_t request = dialog_request(ARENA, &dialog, S("INVITE"));

		CHECK_TEXT(request.uri, row->uri);
		CHECK_TEXT(sip_header(&request, H_ROUTE), row->route);
		CHECK_SPAN(request.to_tag, invite.from_tag);
		CHECK_NUMBER(
				dialog_request(ARENA, &dialog, S("ACK")).cseq, request.cseq);
		CHECK_NUMBER(dialog_request(ARENA, &dialog, S("BYE")).cseq,
				request.cseq + 1);
	}
}
