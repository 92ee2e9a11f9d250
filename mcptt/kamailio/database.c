/* Writes and loads the rows of store/durable.h through Kamailio's database API.
 * htable's own saving happens only at a clean shutdown. */
#include "mcptt/kamailio/internal.h"

#include "core/globals.h"
#include "core/locking.h"
#include "lib/srdb1/db.h"

#include "mcptt/core/dispatch.h"

#define SCHEMA_VERSION 1

/* Rows are loaded a bucket at a time: not every driver can fetch in parts. */
#define BUCKETS 1024

/* db_sqlite sets no busy time-out, so we wait for other writers ourselves. */
#define SQLITE_TRIES 8

/* The most that a statement takes beside its values. */
#define SQL_TEXT 128

static str table = str_init("mcptt_state");
static str bucket_column = str_init("bucket"), name_column = str_init("name"),
		   value_column = str_init("value");

static str url;
static db_func_t api;
static db1_con_t *connection;

bool port_is_durable(void)
{
	return url.len;
}

bool database_is_sqlite(void)
{
	return span_starts(config.db_url, S("sqlite:"));
}

static void disconnect(void)
{
	if(connection)
		api.close(connection);
	connection = NULL;
}

static bool connect_once(void)
{
	if(!connection)
		connection =
				api.init2 ? api.init2(&url, DB_POOLING_NONE) : api.init(&url);
	return connection && api.use_table(connection, &table) == 0;
}

/* The bucket is stored, so this function must never change. */
static int bucket_of(span_t name)
{
	return (int)(span_fingerprint(name) % BUCKETS);
}

/* The drivers share no statement for "insert or update". Only one process
 * writes a row at a time, so asking first is safe. */
static bool write_row(span_t name, span_t value)
{
	db_key_t keys[] = {&bucket_column, &name_column, &value_column};
	db_val_t values[] = {
			{.type = DB1_INT, .val.int_val = bucket_of(name)},
			{.type = DB1_STR, .val.str_val = to_str(name)},
			{.type = DB1_STR, .val.str_val = to_str(value)},
	};
	db1_res_t *result = NULL;
	bool exists;

	if(!connect_once())
		return false;
	if(!value.len)
		return api.delete(connection, keys, NULL, values, 2) >= 0;
	if(api.query(connection, keys, NULL, values, keys, 2, 1, NULL, &result) < 0
			|| !result)
		return false;
	exists = RES_ROW_N(result) > 0;
	api.free_result(connection, result);
	if(exists)
		return api.update(connection, keys, NULL, values, keys + 2, values + 2,
					   2, 1)
			   >= 0;
	return api.insert(connection, keys, values, 3) >= 0;
}

bool port_row_put(span_t name, span_t value)
{
	/* A second try, as the connection may be from before a restart. */
	int tries = database_is_sqlite() ? SQLITE_TRIES : 1 + (connection != NULL);
	bool written = false;

	for(int i = 0; i < tries && !written; i++) {
		if(i && database_is_sqlite())
			usleep(500U << i);
		written = write_row(name, value);
		if(!written)
			disconnect();
	}

	/* The drivers want room to escape every byte; db_sqlite binds instead. */
	if(!written && !database_is_sqlite()
			&& 2 * (name.len + value.len) + SQL_TEXT > sql_buffer_size)
		LM_ERR("a row has %zu bytes: raise sql_buffer_size to over twice that, "
			   "above the first loadmodule line\n",
				name.len + value.len);
	return written;
}

static span_t text_of(const db_val_t *value)
{
	if(VAL_NULL(value))
		return NO_SPAN;
	if(VAL_TYPE(value) == DB1_STRING)
		return span_of(VAL_STRING(value));
	return VAL_TYPE(value) == DB1_STR || VAL_TYPE(value) == DB1_BLOB
				   ? from_str(&VAL_STR(value))
				   : NO_SPAN;
}

static bool load_bucket(int bucket)
{
	db_key_t keys[] = {&bucket_column},
			 columns[] = {&name_column, &value_column};
	db_val_t wanted = {.type = DB1_INT, .val.int_val = bucket};
	db1_res_t *result = NULL;
	bool loaded = api.query(connection, keys, NULL, &wanted, columns, 1, 2,
						  NULL, &result)
						  >= 0
				  && result;

	if(!loaded)
		LM_ERR("cannot read the table mcptt_state; examples/db has its "
			   "schema\n");
	for(int i = 0; loaded && i < RES_ROW_N(result); i++) {
		const db_val_t *values = ROW_VALUES(&RES_ROWS(result)[i]);
		ctx_t ctx = work_begin();

		loaded = dispatch_row(&ctx, text_of(values), text_of(values + 1));
		if(!loaded)
			port_log(SAY_ERROR, CAT(ctx.arena, S("the row "), text_of(values),
										S(" is malformed or from a later "
										  "release, or memory is out")));
		work_end(&ctx);
	}
	if(result)
		api.free_result(connection, result);
	return loaded;
}

static void explain_failure(void)
{
	arena_t arena = {0};
	span_t problem = database_is_sqlite()
							 ? sqlite_file_problem(&arena, config.db_url)
							 : NO_SPAN;

	if(problem.len)
		port_log(SAY_ERROR, problem);
	else
		LM_ERR("cannot use the table mcptt_state, version %d; examples/db has "
			   "its schema\n",
				SCHEMA_VERSION);
	arena_free(&arena);
}

bool database_init(void)
{
	bool ready;

	url = to_str(config.db_url);
	if(!url.len)
		return true;
	if(db_bind_mod(&url, &api) < 0 || !DB_CAPABILITY(api, DB_CAP_ALL)) {
		LM_ERR("load the database module for db_url before mcptt.cfg is "
			   "included\n");
		return false;
	}

	ready = connect_once()
			&& db_check_table_version(&api, connection, &table, SCHEMA_VERSION)
					   >= 0
			&& connect_once();
	if(!ready)
		explain_failure();
	for(int bucket = 0; ready && bucket < BUCKETS; bucket++)
		ready = load_bucket(bucket);
	/* Each writer process makes its own connection. */
	disconnect();
	return ready;
}
