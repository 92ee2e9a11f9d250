/* Reading and writing mcptt-info and mcdata-info. */
#include "test/unit/harness/scene.h"

static info_t info_of(const char *params)
{
	span_t text = textf(
			"<mcpttinfo "
			"xmlns:v='urn:vendor'><mcptt-Params>%s</mcptt-Params></mcpttinfo>",
			params);
	xml_fault_t fault;
	info_t info;

	CHECK(info_read(ARENA, MCPTT, part_of("a/b", text), &info, &fault));
	return info;
}

TEST(a_value_is_read_with_or_without_its_wrapper)
{
	info_t info = info_of(
			"<mcptt-request-uri> sip:a@x </mcptt-request-uri>"
			"<alert-ind><mcpttBoolean>0</mcpttBoolean></alert-ind>"
			"<anyExt><emergency-ind>TRUE</emergency-ind></anyExt>"
			"<required>yes</required><v:session-type>chat</v:session-type>");

	CHECK_TEXT(info_get(&info, INFO_REQUEST_URI), "sip:a@x");
	CHECK(info_is_false(&info, INFO_ALERT)
			&& info_is_true(&info, INFO_EMERGENCY));
	CHECK(!info_is_true(&info, INFO_REQUIRED)
			&& !info_is_false(&info, INFO_REQUIRED));
	CHECK_TEXT(info_get(&info, INFO_TYPE), "");
}

TEST(no_second_calling_user_is_written)
{
	static const char *const rows[] = {"<mcptt-calling-user-id>forged</"
									   "mcptt-calling-user-id><mcptt-calling-"
									   "user-id>forged</mcptt-calling-user-id>",
			"<mcptt-calling-user-identity>forged</mcptt-calling-user-identity>",
			"<anyExt><MCPTT-calling-user-id>forged</MCPTT-calling-user-id></"
			"anyExt>",
			"</mcptt-Params><mcptt-Params><mcptt-calling-user-id>forged</"
			"mcptt-calling-user-id>",
			"</mcptt-Params><mcptt-calling-user-id>forged</"
			"mcptt-calling-user-id><mcptt-Params>"};

	ROWS(row, rows) {
		info_t info = info_of(*row);
		span_t text;

		info_set(ARENA, &info, INFO_CALLING_USER, S("sip:a@x"));
		text = info_write(ARENA, &info);
		CHECK_LACKS(text, "forged");
		CHECK_TEXT(xml_text(xml_find(parsed(text),
						   S("mcptt-Params/mcptt-calling-user-id/mcpttURI"))),
				"sip:a@x");
	}
}

TEST(writing_follows_the_schema_and_keeps_the_unknown)
{
	info_t info = info_of("<v:x>1</v:x><alert-ind>1</"
						  "alert-ind><Session-Type>chat</Session-Type>");
	span_t text = info_write(ARENA, &info);

	CHECK_SPAN(parsed(text)->namespace, MCPTT->info_namespace);
	CHECK_HAS(text, "<mcptt-Params><session-type>chat</session-type><alert-ind "
					"type=\"Normal\">"
					"<mcpttBoolean>true</mcpttBoolean></alert-ind><v:x>1</"
					"v:x></mcptt-Params>");
}

TEST(encrypted_content_is_never_a_value)
{
	static const char *const rows[] = {
			"<mcptt-request-uri type='Encrypted'>sip:a@x</mcptt-request-uri>",
			"<mcptt-request-uri>sip:a@x<v:EncryptedData/></mcptt-request-uri>"};

	ROWS(row, rows) {
		info_t info = info_of(*row);

		CHECK(info.encrypted);
		CHECK_TEXT(info_get(&info, INFO_REQUEST_URI), "");
	}
}

TEST(every_field_of_both_services_survives_writing_and_reading)
{
	ROWS(service, services) {
		info_t written = info_new(ARENA, service), read;
		xml_fault_t fault;

		for(info_field_t field = INFO_FIELDS; field--;)
			info_set(ARENA, &written, field, textf("<%u", field));
		CHECK(info_read(ARENA, service,
				part_of("a/b", info_write(ARENA, &written)), &read, &fault));
		for(info_field_t field = 0; field < INFO_FIELDS; field++)
			CHECK_SPAN(info_get(&read, field), textf("<%u", field));
	}
}
