/* Verifying access tokens: their claims, keys and signatures. */
#include "test/unit/harness/handset.h"

#include "mcptt/crypto/token.h"

#define ID "\"mcptt_id\":\"" ALICE "\""
#define SCOPE "\"scope\":\"openid 3gpp:mc:ptt_service\""
#define SOUND S("{" ID "," SCOPE ",\"exp\":2000}")

/* It is valid until the next call. */
static token_policy_t policy_for(span_t pems)
{
	static keyring_t ring;

	keyring_clear(&ring);
	while(pems.len)
		CHECK(keyring_add_pem(&ring, span_cut(&pems, '|')));
	return (token_policy_t){.keys = &ring,
			.algorithms = S("ES256"),
			.now = SECONDS(1000),
			.leeway = SECONDS(10)};
}

/* What is wrong with it, or else whose it is. */
static span_t outcome(token_policy_t policy, span_t token)
{
	access_t access;
	const char *fault = token_verify(ARENA, &policy, exact(token), &access);

	CHECK(!fault || (!access.ids[0].len && !access.scopes));
	if(fault)
		return span_of(fault);
	return access_has_scope(&access, MCPTT, SCOPE_SERVICE)
				   ? span_or(access.ids[0], S("no valid ID"))
				   : S("no scope");
}

TEST(claims_decide)
{
	static const struct
	{
		const char *claims, *outcome;
	} rows[] = {
			{ID "," SCOPE ",\"exp\":991", ALICE},
			{ID "," SCOPE ",\"exp\":990", "has expired"},
			{ID "," SCOPE ",\"exp\":-1", "has expired"},
			{ID "," SCOPE ",\"exp\":1e300", ALICE},
			{ID "," SCOPE ",\"exp\":\"2000\"", "has no exp"},
			{ID "," SCOPE, "has no exp"},
			{ID "," SCOPE ",\"exp\":2000,\"nbf\":1010", ALICE},
			{ID "," SCOPE ",\"exp\":2000,\"nbf\":1011", "is not valid yet"},
			{ID "," SCOPE ",\"exp\":2000,\"nbf\":null", "is not valid yet"},
			{ID ",\"exp\":2000,\"scope\":[\"3gpp:mcptt:ptt_server\"]", ALICE},
			{ID ",\"exp\":2000,\"scope\":\"3gpp:mc:ptt_service2\"", "scope"},
			{ID ",\"exp\":2000,\"scope\":\"3gpp:mc:data_service\"", "scope"},
			{SCOPE ",\"exp\":2000,\"mcdata_id\":\"" ALICE "\"", "no valid ID"},
			{SCOPE ",\"exp\":2000,\"mcptt_id\":\"sip:a@x\\r\\nb: c\"",
					"no valid ID"},
	};
	issuer_t issuer = issuer_new();

	ROWS(row, rows)
		CHECK_HAS(outcome(policy_for(issuer.public),
						  token_of(issuer.private, "ES256",
								  textf("{%s}", row->claims))),
				row->outcome);
}

TEST(issuer_and_audience_match_whole)
{
	static const struct
	{
		const char *claims, *outcome;
	} rows[] = {
			{"\"iss\":\"idms\",\"aud\":\"us\"", ALICE},
			{"\"iss\":\"idms\",\"aud\":[\"them\",\"us\"]", ALICE},
			{"\"iss\":\"idms\",\"aud\":\"them us\"", "token_audience"},
			{"\"iss\":\"idms\"", "token_audience"},
			{"\"iss\":\"IDMS\",\"aud\":\"us\"", "token_issuer"},
			{"\"aud\":\"us\"", "token_issuer"},
	};
	issuer_t issuer = issuer_new();
	token_policy_t policy = policy_for(issuer.public);

	policy.issuer = S("idms");
	policy.audience = S("us");
	ROWS(row, rows)
		CHECK_HAS(outcome(policy,
						  token_of(issuer.private, "ES256",
								  textf("{" ID "," SCOPE ",\"exp\":2000,%s}",
										  row->claims))),
				row->outcome);
}

TEST(only_a_listed_key_and_algorithm_count)
{
	issuer_t old = issuer_new(), new = issuer_new();
	span_t token = token_of(new.private, "ES256", SOUND);
	token_policy_t both =
			policy_for(textf("%.*s|%.*s", FMT(old.public), FMT(new.public)));

	CHECK(token_key_is_valid(new.public) && !token_key_is_valid(new.private));
	CHECK_TEXT(outcome(both, token), ALICE);
	CHECK_HAS(outcome(both, token_of(NO_SPAN, "none", SOUND)),
			"not a signed JWT");
	CHECK_HAS(outcome(both, token_of(new.public, "HS256", SOUND)),
			"token_algorithms");
	both.algorithms = S("RS256,ES384");
	CHECK_HAS(outcome(both, token), "token_algorithms");
	CHECK_HAS(outcome(policy_for(old.public), token), "no signature");
	CHECK_HAS(outcome(policy_for(NO_SPAN), token), "no token_key is set");
	CHECK(token_algorithms_are_safe(S("RS256, ES512")));
	CHECK(!token_algorithms_are_safe(S("RS256,HS256")));
	CHECK(!token_algorithms_are_safe(S("none")));
	CHECK(!token_algorithms_are_safe(NO_SPAN));
}

TEST(no_part_may_be_empty)
{
	static const char *const tokens[] = {"..", ".e30.AA", "e30..AA"};
	issuer_t issuer = issuer_new();

	ROWS(row, tokens)
		CHECK_HAS(outcome(policy_for(issuer.public), span_of(*row)),
				"not a signed JWT");
}

TEST(a_changed_or_cut_token_is_refused)
{
	issuer_t issuer = issuer_new();
	span_t token = token_of(issuer.private, "ES256", SOUND);

	/* The last character has bits that are not part of the signature. */
	for(test_row = 0; test_row < (long)token.len - 1; test_row++) {
		span_t changed = exact(token);
		char *at = (char *)changed.s + test_row;

		*at = *at == 'A' ? 'B' : 'A';
		CHECK_LACKS(outcome(policy_for(issuer.public), changed), ALICE);
		CHECK_LACKS(outcome(policy_for(issuer.public),
							(span_t){token.s, (size_t)test_row}),
				ALICE);
	}
}

TEST(without_memory_a_token_names_nobody)
{
	issuer_t issuer = issuer_new();
	span_t token = token_of(issuer.private, "ES256", SOUND);
	token_policy_t policy = policy_for(issuer.public);
	bool failed = true;

	for(test_row = 1; failed; test_row++) {
		span_t result;

		host_fail_allocation((size_t)test_row, true);
		result = outcome(policy, token);
		failed = host_restore_memory();
		CHECK(ctx_failed(work) == failed);
		CHECK(span_eq(result, S(ALICE)) != failed);
		host_next();
	}
	CHECK(test_row > 2);
}
