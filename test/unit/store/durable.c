/* The database is written by other processes, which may be late or fail. */
#include "test/unit/harness/handset.h"

#include "mcptt/core/dispatch.h"
#include "mcptt/service/user/bar.h"
#include "mcptt/service/user/change.h"
#include "mcptt/service/user/record_bar.h"
#include "mcptt/store/durable.h"

#define KEY "u:mcptt:" ALICE

static span_t user_row, bar_row;
static bool refuses;

static bool put_row(span_t key, span_t value)
{
	CHECK(!host_holds_lock());
	if(!refuses && span_eq(key, S(KEY)))
		user_row = exact(value);
	if(!refuses && kind_of_key(key, &(span_t){0}) == &bars)
		bar_row = exact(value);
	return !refuses;
}

static void begin(void)
{
	site_begin("");
	host_on_row = put_row;
}

static void catch_up(void)
{
	host_next();
	while(host_write_row(true))
		continue;
	CHECK_NUMBER(durable_backlog(work), 0);
}

/* The fixture has no writer for the rows that its last expiries would owe. */
static void end(void)
{
	catch_up();
	host_on_row = NULL;
}

static int bind_alice(uint64_t seconds)
{
	int status =
			user_bind(work, MCPTT, S("sip:p@x"), S(ALICE), seconds, NO_SPAN);

	host_next();
	return status;
}

static bool is_signed_on(void)
{
	return user_get(work, MCPTT, S(ALICE)).count;
}

static void note_arrival(uint64_t arrived)
{
	CHECK_NUMBER(arrived, START_TIME);
}

static const sip_t *serve_deferred(void)
{
	CHECK(dispatch_deferred(work, note_arrival));
	host_next();
	return host_take(SENT_RESPONSE);
}

static void defer_sign_on(void)
{
	sip_t request = sign_on_request("one", FOREVER);

	route(&request);
}

TEST(a_sign_on_is_answered_elsewhere_and_after_its_row)
{
	const sip_t *response;

	begin();
	defer_sign_on();
	CHECK(!host_sent_count() && !user_row.len && !is_signed_on());
	response = serve_deferred();
	CHECK_NUMBER(response->status, 200);
	CHECK_HAS(user_row, "id=one");
	CHECK(!dispatch_deferred(work, note_arrival));
	end();
}

TEST(a_sign_on_that_waits_is_checked_again)
{
	begin();
	defer_sign_on();
	CHECK(user_bar(work, S(ALICE)).stored && bar_row.len);
	host_next();
	CHECK_NUMBER(serve_deferred()->status, 403);
	CHECK_NUMBER(user_unbar(work, S(ALICE)).status, 200);
	CHECK(!bar_row.len && !user_row.len);
	end();
}

TEST(one_identity_cannot_fill_the_queue)
{
	begin();
	for(int i = 0; i <= 64; i++)
		defer_sign_on();
	CHECK_NUMBER(host_take(SENT_RESPONSE)->status, 500);
	for(int i = 0; i < 64; i++)
		CHECK_NUMBER(serve_deferred()->status, 200);
	end();
}

TEST(a_change_whose_row_fails_has_no_effect)
{
	begin();
	refuses = true;
	CHECK_NUMBER(bind_alice(100), 500);
	CHECK(!is_signed_on());
	/* The database may have taken it even so. */
	refuses = false;
	user_row = S("what was refused");
	catch_up();
	CHECK_TEXT(user_row, "");
	end();
}

static void nobody_comes(void)
{
}

TEST(a_write_that_no_writer_took_in_time_is_never_made)
{
	begin();
	host_on_await = nobody_comes;
	CHECK_NUMBER(bind_alice(100), 500);
	CHECK(!host_write_row(true) && !user_row.len && !is_signed_on());
	end();
}

TEST(an_expiry_does_not_wait_and_its_row_is_owed)
{
	begin();
	CHECK_NUMBER(bind_alice(1), 200);
	refuses = true;
	host_wait(SECONDS(1));
	CHECK(!is_signed_on() && host_write_row(true));
	CHECK_NUMBER(durable_backlog(work), 1);
	refuses = false;
	catch_up();
	CHECK_TEXT(user_row, "");
	end();
}

static void bar_overtakes(void)
{
	ctx_t other = {.now = work->now};

	host_on_await = NULL;
	CHECK(host_write_row(false));
	CHECK_NUMBER(user_bar(&other, S(ALICE)).status, 200);
	ctx_end(&other);
}

TEST(a_bar_that_comes_while_the_row_is_written_wins)
{
	begin();
	host_on_await = bar_overtakes;
	CHECK_NUMBER(bind_alice(100), 403);
	catch_up();
	CHECK(!is_signed_on() && !user_row.len);
	CHECK_NUMBER(user_unbar(work, S(ALICE)).status, 200);
	end();
}
