/* Runs the process that fetches token_jwks. It uses libcurl itself, as
 * http_client would have to be loaded and set up by the script. */
#include "mcptt/kamailio/internal.h"

#include <curl/curl.h>

#include "core/timer_proc.h"
#include "core/ut.h"

#include "mcptt/crypto/jwks.h"
#include "mcptt/kamailio/clock.h"
#include "mcptt/service/user/key_set.h"
#include "mcptt/service/user/parameters.h"

#define POLL_MS 50
#define MAX_REDIRECTS 3L

static bool is_https, is_local;

static bool names_this_host(const char *host)
{
	network_t address;

	return span_is(span_of(host), S("localhost"))
		   || (network_read(span_of(host), &address)
				   && network_is_loopback(&address));
}

static bool read_url(void)
{
	CURLU *url = curl_url();
	char *host = NULL;
	bool valid = url
				 && !curl_url_set(
						 url, CURLUPART_URL, user_parameters.token_jwks.s, 0)
				 && !curl_url_get(url, CURLUPART_HOST, &host, 0);

	is_https = span_starts(user_parameters.token_jwks, S("https:"));
	is_local = valid && names_this_host(host);
	curl_free(host);
	curl_url_cleanup(url);
	return valid;
}

bool key_fetcher_init(void)
{
	span_t ca = user_parameters.token_jwks_ca;

	if(!user_parameters.token_jwks.len)
		return true;
	if(!read_url()) {
		LM_ERR("token_jwks is not a valid URL\n");
		return false;
	}
	if(ca.len && access(ca.s, R_OK) < 0) {
		LM_ERR("token_jwks_ca: %s: %s\n", ca.s, strerror(errno));
		return false;
	}
	if(!is_https && !is_local)
		LM_WARN("token_jwks is not https: whoever can change its answer on "
				"the way can sign on as anyone\n");
	return register_basic_timers(1) == 0;
}

typedef struct
{
	buf_t body;
	bool too_large;
	char error[CURL_ERROR_SIZE];
} download_t;

static size_t on_data(char *bytes, size_t one, size_t size, void *argument)
{
	download_t *download = argument;

	(void)one;
	download->too_large = size > JWKS_MAX_SIZE - download->body.len;
	if(!download->too_large)
		buf_put(&download->body, (span_t){bytes, size});
	return download->too_large || download->body.arena->failed ? 0 : size;
}

/* A redirect never leads to plain HTTP, unless we began there. */
static bool limit_redirects(CURL *curl)
{
#if LIBCURL_VERSION_NUM >= 0x075500
	return !curl_easy_setopt(curl, CURLOPT_REDIR_PROTOCOLS_STR,
			is_https ? "https" : "http,https");
#else
	return !curl_easy_setopt(curl, CURLOPT_REDIR_PROTOCOLS,
			(long)(CURLPROTO_HTTPS | (is_https ? 0 : CURLPROTO_HTTP)));
#endif
}

/* libcurl checks the certificate and the host's name by default. */
static bool set_options(CURL *curl, download_t *download)
{
	span_t ca = user_parameters.token_jwks_ca;

	if(ca.len
			&& (curl_easy_setopt(curl, CURLOPT_CAINFO, ca.s)
					|| curl_easy_setopt(curl, CURLOPT_CAPATH, NULL)))
		return false;
	/* A proxy from the environment cannot reach this host's loopback. */
	if(is_local && curl_easy_setopt(curl, CURLOPT_PROXY, ""))
		return false;
	return !curl_easy_setopt(curl, CURLOPT_URL, user_parameters.token_jwks.s)
		   && !curl_easy_setopt(curl, CURLOPT_USERAGENT, "kamailio-mcptt")
		   && !curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L)
		   && !curl_easy_setopt(curl, CURLOPT_TIMEOUT,
				   (long)user_parameters.token_jwks_timeout)
		   && !curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L)
		   && !curl_easy_setopt(curl, CURLOPT_MAXREDIRS, MAX_REDIRECTS)
		   && limit_redirects(curl)
		   && !curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, download->error)
		   && !curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_data)
		   && !curl_easy_setopt(curl, CURLOPT_WRITEDATA, download);
}

/* Returns why there is no body, or empty. */
static span_t fetch(arena_t *arena, download_t *download)
{
	CURL *curl = curl_easy_init();
	CURLcode result = curl && set_options(curl, download)
							  ? curl_easy_perform(curl)
							  : CURLE_FAILED_INIT;
	span_t fault = NO_SPAN;
	long status = 0;

	curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
	curl_easy_cleanup(curl);
	if(download->too_large)
		fault = S(JWKS_TOO_LARGE);
	else if(result != CURLE_OK)
		fault = span_or(
				span_of(download->error), span_of(curl_easy_strerror(result)));
	else if(status != 200)
		fault = CAT(arena, S("HTTP status "), text_number(arena, status));
	return arena->failed ? S("out of memory") : fault;
}

static void on_tick(unsigned int ticks, void *unused)
{
	(void)ticks, (void)unused;
	if(key_set_begin_fetch(monotonic())) {
		arena_t arena = {0};
		download_t download = {.body = BUF(&arena)};
		span_t fault = fetch(&arena, &download);
		ctx_t ctx = work_begin();

		key_set_end_fetch(&ctx, monotonic(), buf_span(&download.body), fault);
		work_end(&ctx);
		arena_free(&arena);
	}
	/* The timer's own interval would delay the first fetch too. */
	sleep_us(POLL_MS * 1000);
}

/* libcurl sets itself up at its first use, so only this process has it. */
bool key_fetcher_fork(void)
{
	return !user_parameters.token_jwks.len
		   || fork_basic_utimer(
					  PROC_TIMER, "MCPTT key fetcher", 1, on_tick, NULL, 1000)
					  >= 0;
}
