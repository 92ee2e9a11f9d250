-- Turns a fresh database of glewlwyd into that of an MCPTT identity server. `idms.sh init` runs it.

-- The package's administrator has a well-known password.
PRAGMA foreign_keys = ON;
DELETE FROM g_user;
INSERT INTO g_api_key (gak_username, gak_token_hash) VALUES ('idms.sh', @api_key_hash);

-- TS 33.180 B.4.2.2. A handset may ask for more, and gets those that are here.
INSERT INTO g_scope (gs_name, gs_display_name) VALUES
	('3gpp:mc:ptt_service', 'Push to talk'),
	('3gpp:mc:ptt_config_management_service', 'Your push-to-talk profile'),
	('3gpp:mc:ptt_group_management_service', 'Your talk groups'),
	('3gpp:mc:data_service', 'Messages'),
	('3gpp:mc:data_config_management_service', 'Your message profile'),
	('3gpp:mc:data_group_management_service', 'Your message groups');

-- A user who could write these could sign on as anyone. See the warning in glewlwyd.conf.
UPDATE g_user_module_instance SET gumi_parameters = json_set(gumi_parameters, '$.data-format', json('{
	"mcptt_id": {"multiple": false, "read": true, "write": true, "profile-read": true, "profile-write": false},
	"mcdata_id": {"multiple": false, "read": true, "write": true, "profile-read": true, "profile-write": false}
}'));

-- The scopes that a client can get.
UPDATE g_client_module_instance SET gcmi_parameters = json_set(gcmi_parameters, '$.data-format.may_get',
	json('{"multiple": true, "read": true, "write": true}'));

-- Only the code flow with PKCE, and refresh (TS 33.180 B.4, B.5). Some handsets leave out the scope
-- openid, hence allow-non-oidc. additional-parameters are for access tokens, and claims for ID tokens.
INSERT INTO g_plugin_module_instance (gpmi_module, gpmi_name, gpmi_display_name, gpmi_parameters)
VALUES ('oidc', 'oidc', 'MCPTT', json_set('{
	"access-token-duration": 3600,
	"refresh-token-duration": 1209600,
	"refresh-token-rolling": true,
	"code-duration": 60,
	"auth-type-code-enabled": true,
	"auth-type-code-revoke-replayed": true,
	"auth-type-refresh-enabled": true,
	"auth-type-token-enabled": false,
	"auth-type-none-enabled": false,
	"auth-type-password-enabled": false,
	"auth-type-client-enabled": false,
	"auth-type-device-enabled": false,
	"allow-non-oidc": true,
	"restrict-scope-client-property": "may_get",
	"pkce-allowed": true,
	"pkce-required": true,
	"pkce-method-plain-allowed": false,
	"request-parameter-allow": false,
	"subject-type": "public",
	"jwks-show": true,
	"scope": [],
	"additional-parameters": [
		{"user-parameter": "mcptt_id", "token-parameter": "mcptt_id"},
		{"user-parameter": "mcdata_id", "token-parameter": "mcdata_id"}
	],
	"claims": [
		{"name": "mcptt_id", "user-property": "mcptt_id", "type": "string", "mandatory": true},
		{"name": "mcdata_id", "user-property": "mcdata_id", "type": "string", "mandatory": true}
	]
}',
	'$.iss', @issuer,
	'$.jwks-private', CAST(readfile('key.json') AS TEXT),
	'$.allowed-scope', json((SELECT json_group_array(gs_name) FROM g_scope WHERE gs_name NOT GLOB 'g_*'))));
