/* The names under which the database and other nodes get our records. */
#include "test/unit/harness/test.h"

#include "mcptt/core/descriptor.h"

/* Each kind with every field set. A new field is added here; none ever changes. */
static const struct
{
	const char *kind, *record;
} stored[] = {
		{"u", "1 id=1 publication_id=1 client{ id=1 identity=1 server=1 "
			  "since=1 expires=1 by_operator=1 by_register=1 by_publish=1"
			  " contact=1 route=1 source=1 settings_tag=1 answer_mode=1 "
			  "profile=1 affiliation_tag=1 groups=1 affiliating=1 "
			  "call_id=1 flow=1 socket=1 called=1 former_contact=1 "
			  "former_flow=1 settled=1 tells_settled=1 } "
			  "link{ group=1 sent=1 publication=1 watch=1"
			  " retry_at=1 failures=1 doubted=1 } trace{ name=1 version{ "
			  "era=1 stamp=1 } present=1 settings=1 affiliation_tag=1 "
			  "settled=1 mark{ group=1 stamp=1 state=1 } } early_groups=1"},
		{"s", "1 dialog{ call_id=1 local=1 local_tag=1 remote=1 "
			  "remote_tag=1 target=1 route=1 flow=1 socket=1 advertised=1"
			  " local_cseq=1 remote_cseq=1 } package=1 event_id=1 "
			  "service=1 psi=1 subscriber=1 party{ identity=1 aliases=1 "
			  "clients=1 } target=1 group=1 resources=1 expires=1 "
			  "version=1 partner=1 call=1 seen=1 privileged=1 revealed=1 "
			  "merged=1 full=1 stateless=1 lingers=1 in_flight=1 owed=1 "
			  "ending=1 due=1 limit=1 fetch=1 state=1 not_before=1"},
		{"j", "1 id=1 with=1 stamp=1 lifted=1"},
		{"h", "1 id=1 priority{ level=1 user=1 alert=1 until=1 } version{"
			  " era=1 stamp=1 } holder{ stamp=1 node=1 run=1 since=1 } "
			  "yielded=1 regrouping{ stamp=1 preconfigured=1 members=1 }"},
};

/* The codec skips a field that it does not know, so a renamed one would be missing. */
TEST(every_stored_field_is_read_and_written_under_its_name)
{
	ROWS(row, stored) {
		const kind_t *kind = kind_named(T(row->kind));
		const void *record;

		CHECK(kind);
		record = codec_read(ARENA, kind->schema, T(row->record));
		CHECK(record);
		CHECK_TEXT(codec_write(ARENA, kind->schema, record), row->record);
	}
}

TEST(every_kind_that_leaves_the_server_is_listed_here)
{
	size_t count = 0;

	DESCRIPTORS_EACH(service)
		ENTRIES_EACH(each, service->records, each->kind)
			count += each->restore || each->export;
	CHECK_NUMBER(count, COUNT(stored));
}
