/* Reading and filtering resource lists. */
#include "test/unit/harness/scene.h"

static bool add(resource_list_t *list, const char *entries)
{
	span_t text =
			textf("<resource-lists><list>%s</list></resource-lists>", entries);
	xml_fault_t fault;

	return resource_list_read(ARENA, part_of("a/b", text), list, &fault);
}

TEST(nested_entries_count_and_references_name_nobody)
{
	resource_list_t list = {0};

	CHECK(add(&list,
			"<list>" ENTRY(" sip:a@x ") "</list><entry-ref "
										"uri='sip:b@x'/><external/>" ENTRY(
												"bob")));
	CHECK(list.count == 4 && !list.encrypted);
	for(size_t i = 0; i < list.count; i++)
		CHECK_TEXT(list.entries[i].uri, i ? "" : "sip:a@x");
	CHECK(add(&list, ENTRY("sip:abc@x;iv=1;key-id=2")) && list.encrypted);
}

TEST(only_parts_with_unwanted_entries_are_replaced)
{
	resource_list_t list = {0};

	CHECK(add(&list, "<list>" ENTRY("sip:a@x") "</list><entry uri='sip:b@x' "
											   "k='v'><n>B</n></entry>"));
	CHECK(add(&list, ENTRY("sip:c@x")));
	list.entries[0].unwanted = true;
	resource_list_filter(ARENA, &list);
	CHECK_HAS(list.entries[0].part->replacement,
			"<list><list/><entry uri=\"sip:b@x\" "
			"k=\"v\"><n>B</n></entry></list>");
	CHECK_TEXT(list.entries[2].part->replacement, "");
}

TEST(the_limit_is_on_all_parts_together)
{
	resource_list_t list = {0};
	buf_t entries = BUF(ARENA);

	for(size_t i = 0; i < RESOURCE_LIST_MAX_ENTRIES; i++)
		buf_put(&entries, S(ENTRY("sip:a@x")));
	CHECK(add(&list, buf_span(&entries).s));
	CHECK_NUMBER(list.count, RESOURCE_LIST_MAX_ENTRIES);
	CHECK(!add(&list, ENTRY("sip:b@x")));
}
