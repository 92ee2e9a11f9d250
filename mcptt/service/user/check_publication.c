/* Recognises the tag of a removal, and refuses a PUBLISH for another service or
 * with the wrong body. */
#include "mcptt/service/user/check_publication.h"

#define ICSI_MCVIDEO "urn:urn-7:3gpp-service.ims.icsi.mcvideo"
#define TYPE_MCVIDEO_INFO "application/vnd.3gpp.mcvideo-info+xml"

bool tag_is_of_removal(span_t tag)
{
	return span_find(tag, S(REMOVAL_MARK));
}

bool is_for_our_service(request_t *r)
{
	span_t icsi = span_or(sip_header(&r->sip, H_P_ASSERTED_SERVICE),
			sip_header(&r->sip, H_P_PREFERRED_SERVICE));

	return r->info_part
		   || !(span_starts(icsi, S(ICSI_MCVIDEO))
				   || mime_find(&r->mime, S(TYPE_MCVIDEO_INFO), NULL))
		   || BECAUSE(r, S("the request is for MCVideo"));
}

bool publication_type_refuse(request_t *r, span_t accepted)
{
	headers_set(r->arena, &r->verdict.headers, H_ACCEPT,
			CAT(r->arena, S("multipart/mixed, "), r->service->info_type,
					S(", "), accepted));
	return request_refuse(r, 415, WARN_NONE, S("RFC 3903 section 6"),
			CAT(r->arena, S("the body is not "), accepted));
}
