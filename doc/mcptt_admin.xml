<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE chapter PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN" "http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">
<!-- The manual in DocBook. Do not edit: `make docbook` makes it from mcptt.md. -->
<chapter>
  <title>Admin Guide</title>
  <section id="mcptt.overview">
    <title>Overview</title>
    <para>This module makes Kamailio a server for mission-critical push-to-talk (MCPTT, 3GPP TS 24.379) and
for the short messages of its data service (MCData, TS 24.282). It signs users on, checks their
rights, sets up private and group calls, decides who may talk, and copies the talker's voice to the
listeners. This manual lists every name that the module exports. Concepts (<filename>doc/concepts.md</filename>) explains
the terms, such as affiliation, the floor, and the participating and controlling functions.</para>
    <para>Most scripts include the file <literal>mcptt.cfg</literal> (<filename>examples/mcptt.cfg</filename>), set a few parameters, and call
<literal>route(MCPTT)</literal> just before <literal>route(WITHINDLG)</literal>. That route handles each MCPTT request in two steps:</para>
    <orderedlist>
      <listitem>
        <para>A <emphasis>check</emphasis>, such as <literal>mcptt_authorise_group()</literal>, decides whether the request is allowed. It changes
nothing.</para>
      </listitem>
      <listitem>
        <para>An <emphasis>action</emphasis>, usually <literal>mcptt_serve()</literal>, carries the request out.</para>
      </listitem>
    </orderedlist>
    <para>If either step returns false, it leaves a <emphasis>verdict</emphasis>: a SIP status, a warning code, the clause of the
specification, and a reason. <literal>mcptt_reject_warn()</literal> sends the status and the warning code, and logs
the whole verdict. Refusals and warning codes (<filename>doc/warnings.md</filename>) gives the cause and the cure of each.</para>
  </section>
  <section id="mcptt.dependencies">
    <title>Dependencies</title>
    <section id="mcptt.kamailio_modules">
      <title>Kamailio modules</title>
      <para>Load these modules before this one:</para>
      <itemizedlist>
        <listitem>
          <para><literal>tm</literal>, <literal>sl</literal>, <literal>rr</literal> and <literal>pv</literal>.</para>
        </listitem>
        <listitem>
          <para><literal>htable</literal>. The file <literal>mcptt.cfg</literal> loads it if you have not, and declares the module's tables.</para>
        </listitem>
        <listitem>
          <para><literal>usrloc</literal>, only if the module is to find handsets in its table.</para>
        </listitem>
        <listitem>
          <para><literal>xhttp</literal>, only to serve documents (<filename>doc/xcap.md</filename>). The file <literal>mcptt.cfg</literal> then loads it if you have not.</para>
        </listitem>
      </itemizedlist>
    </section>
    <section id="mcptt.external_libraries">
      <title>External libraries</title>
      <para>The module needs libxml2, Jansson, GnuTLS, zlib and libcurl.</para>
    </section>
  </section>
  <section id="mcptt.defines">
    <title>Defines</title>
    <para>These defines change what <literal>mcptt.cfg</literal> does. They must stand before the line that includes it.</para>
    <section id="mcptt.mcptt_with_prepare">
      <title>MCPTT_WITH_PREPARE</title>
      <para>Runs your <literal>route[MCPTT_PREPARE]</literal> before the checks. Use it to tell the module something about the
request, such as who sent it or which server controls its call.</para>
      <example>
        <title>MCPTT_WITH_PREPARE</title>
        <programlisting format="linespecific">#!define MCPTT_WITH_PREPARE
include_file "mcptt.cfg"

route[MCPTT_PREPARE] {
    if($mcptt(user) =~ "@rail\.") mcptt_set_controlling("sip:cf@rail.example.org");
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.mcptt_with_policy">
      <title>MCPTT_WITH_POLICY</title>
      <para>Runs your <literal>route[MCPTT_POLICY]</literal> after a check has passed and before the action. Use it to add rules
of your own.</para>
      <example>
        <title>MCPTT_WITH_POLICY</title>
        <programlisting format="linespecific">#!define MCPTT_WITH_POLICY
include_file "mcptt.cfg"

route[MCPTT_POLICY] {
    if($mcptt(target) =~ "^tel:" &amp;&amp; $mcptt(emergency) == 0) {
        mcptt_reject_warn(403, "100", "local policy");
        exit;
    }
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.mcptt_with_xcap">
      <title>MCPTT_WITH_XCAP</title>
      <para>Serves the documents (<filename>doc/xcap.md</filename>) to handsets, below <literal>/xcap/</literal> on Kamailio's TCP and TLS listeners. It sets
the parameter <link linkend="mcptt.p.xcap"><literal>xcap</literal></link> and Kamailio's <literal>tcp_accept_no_cl</literal>, and loads <literal>xhttp</literal> if you have not.</para>
      <example>
        <title>MCPTT_WITH_XCAP</title>
        <programlisting format="linespecific">#!define MCPTT_WITH_XCAP
include_file "mcptt.cfg"
</programlisting>
      </example>
    </section>
    <section id="mcptt.mcptt_db_url">
      <title>MCPTT_DB_URL</title>
      <para>Sets <link linkend="mcptt.p.db_url"><literal>db_url</literal></link>. It also loads <literal>db_sqlite</literal>, unless you have loaded <literal>db_sqlite</literal>,
<literal>db_postgres</literal> or <literal>db_mysql</literal> yourself.</para>
      <example>
        <title>MCPTT_DB_URL</title>
        <programlisting format="linespecific">#!define MCPTT_DB_URL "sqlite:////var/lib/kamailio/mcptt.db"
include_file "mcptt.cfg"
</programlisting>
      </example>
    </section>
    <section id="mcptt.mcptt_node">
      <title>MCPTT_NODE</title>
      <para>Makes this server a node of a cluster (<filename>doc/cluster.md</filename>). The value is this node's own
<link linkend="mcptt.p.cluster_node"><literal>cluster_node</literal></link> address. It also loads <literal>dmq</literal> if you have not.</para>
      <example>
        <title>MCPTT_NODE</title>
        <programlisting format="linespecific">#!define MCPTT_NODE "sip:192.0.2.21:5060"
include_file "mcptt.cfg"
modparam("mcptt", "cluster_node", "sip:192.0.2.21:5060")
modparam("mcptt", "cluster_node", "sip:192.0.2.22:5060")
</programlisting>
      </example>
    </section>
    <section id="mcptt.mcptt_keep_tcp_buffers">
      <title>MCPTT_KEEP_TCP_BUFFERS</title>
      <para>MCPTT messages can be large, so <literal>mcptt.cfg</literal> raises Kamailio's
limits on message size (<filename>doc/limits.md</filename>) and its TCP write queue. This define keeps your own values.</para>
      <example>
        <title>MCPTT_KEEP_TCP_BUFFERS</title>
        <programlisting format="linespecific">#!define MCPTT_KEEP_TCP_BUFFERS
include_file "mcptt.cfg"
</programlisting>
      </example>
    </section>
  </section>
  <section id="mcptt.parameters">
    <title>Parameters</title>
    <para>A <emphasis>public service identity</emphasis> (PSI) is the SIP URI at which one function of an MCPTT server is reached.</para>
    <section id="mcptt.p.documents">
      <title>documents (string)</title>
      <para>The folder that holds the user profiles, the group documents and the service configuration. These
documents (<filename>doc/documents.md</filename>) grant all rights, so without them no user may do anything.</para>
      <para>Default: none.</para>
      <example>
        <title>documents</title>
        <programlisting format="linespecific">modparam("mcptt", "documents", "/etc/kamailio/mcptt")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.roles">
      <title>roles (string)</title>
      <para>The functions that this server performs, separated by commas. The <literal>participating</literal> function serves
the users, the <literal>controlling</literal> function runs the calls, and the <literal>non-controlling</literal> function joins a
group's call to a merged call. A function that is left out is taken to be another server, and its
requests are sent to its PSI.</para>
      <para>Default: all three.</para>
      <example>
        <title>roles</title>
        <programlisting format="linespecific">modparam("mcptt", "roles", "participating")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.participating_psi">
      <title>participating_psi (string)</title>
      <para>The PSI of the participating function. Clients send their requests to it.</para>
      <para>This parameter and the next three can be repeated to add aliases. The module accepts every value,
and writes the first into its own requests. It compares a Request-URI with them by RFC 3261 19.1.4,
but ignores the transport.</para>
      <para>Default: none.</para>
      <example>
        <title>participating_psi</title>
        <programlisting format="linespecific">modparam("mcptt", "participating_psi", "sip:mcptt@mc.example.org")
modparam("mcptt", "participating_psi", "sip:mc.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.controlling_psi">
      <title>controlling_psi (string)</title>
      <para>The PSI of the controlling function. Participating functions send calls to it.</para>
      <para>Default: none.</para>
      <example>
        <title>controlling_psi</title>
        <programlisting format="linespecific">modparam("mcptt", "controlling_psi", "sip:controlling@mc.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.non_controlling_psi">
      <title>non_controlling_psi (string)</title>
      <para>The PSI of the non-controlling function. Another server invites it to merge (<filename>doc/merging.md</filename>) the call of
one of this server's groups.</para>
      <para>Default: none.</para>
      <example>
        <title>non_controlling_psi</title>
        <programlisting format="linespecific">modparam("mcptt", "non_controlling_psi", "sip:ncf@mc.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.pre_established_psi">
      <title>pre_established_psi (string)</title>
      <para>The PSI that a client invites to set up a pre-established session (<filename>doc/calls.md</filename>):
a dialog with media ports that stays open between calls.</para>
      <para>Default: none, so there are no such sessions.</para>
      <example>
        <title>pre_established_psi</title>
        <programlisting format="linespecific">modparam("mcptt", "pre_established_psi", "sip:session@mc.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.trusted_core">
      <title>trusted_core (string)</title>
      <para>An address or prefix of your SIP core, in IPv4 or IPv6. The module believes P-Asserted-Identity only
in requests from these addresses. The parameter can be repeated.</para>
      <para>Default: none.</para>
      <example>
        <title>trusted_core</title>
        <programlisting format="linespecific">modparam("mcptt", "trusted_core", "192.0.2.0/28")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.trusted_servers">
      <title>trusted_servers (string)</title>
      <para>An address or prefix of other MCPTT servers, in IPv4 or IPv6. The module accepts a server's request,
and believes the identities in its body, only from these addresses. The parameter can be repeated.</para>
      <para>Default: none.</para>
      <example>
        <title>trusted_servers</title>
        <programlisting format="linespecific">modparam("mcptt", "trusted_servers", "198.51.100.7")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.next_hop">
      <title>next_hop (string)</title>
      <para>The SIP URI to which the module sends all its requests outside dialogs. In an IMS core this is the
S-CSCF. If the URI has <literal>;lr</literal>, it is also put in a Route header.</para>
      <para>Default: none, so the module finds each handset by itself (<filename>doc/calls.md</filename>).</para>
      <example>
        <title>next_hop</title>
        <programlisting format="linespecific">modparam("mcptt", "next_hop", "sip:192.0.2.10:5060;lr;orig")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.group_home">
      <title>group_home (string)</title>
      <para>Says which controlling function a group belongs to, as <literal>name=PSI</literal>. The name is a group ID, or a
domain for all the groups in it. An entry for the group wins over one for its domain. The parameter
can be repeated.</para>
      <para>Affiliations to such a group are published to its server, so that server must trust this one.</para>
      <para>Default: every group belongs to <literal>controlling_psi</literal>.</para>
      <example>
        <title>group_home</title>
        <programlisting format="linespecific">modparam("mcptt", "group_home", "rail.example.org=sip:cf@rail.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.constituent_home">
      <title>constituent_home (string)</title>
      <para>Says which non-controlling function to invite when a group's call is to be merged (<filename>doc/merging.md</filename>), as
<literal>name=PSI</literal>. The name is a group ID or a domain. The parameter can be repeated.</para>
      <para>Default: <literal>non_controlling_psi</literal> for every group.</para>
      <example>
        <title>constituent_home</title>
        <programlisting format="linespecific">modparam("mcptt", "constituent_home", "rail.example.org=sip:ncf@rail.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.mutual_aid">
      <title>mutual_aid (string)</title>
      <para>The PSI of a partner's controlling function that may merge the calls of this server's groups. The
partner's address must be in <literal>trusted_servers</literal> too. The parameter can be repeated.</para>
      <para>Default: none.</para>
      <example>
        <title>mutual_aid</title>
        <programlisting format="linespecific">modparam("mcptt", "mutual_aid", "sip:cf@rail.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.user_home">
      <title>user_home (string)</title>
      <para>Says which participating function serves a user, as <literal>name=PSI</literal>. The name is a user's ID or a domain.
The module needs this to call a user who is neither signed on here nor affiliated through another
server. The parameter can be repeated.</para>
      <para>Default: <literal>participating_psi</literal> for every user.</para>
      <example>
        <title>user_home</title>
        <programlisting format="linespecific">modparam("mcptt", "user_home", "rail.example.org=sip:mcptt@rail.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.location_table">
      <title>location_table (string)</title>
      <para>The usrloc table in which the module looks for a handset's contacts (<filename>doc/calls.md</filename>).
An empty value turns this look-up off.</para>
      <para>Default: <literal>location</literal>, if usrloc is loaded.</para>
      <example>
        <title>location_table</title>
        <programlisting format="linespecific">modparam("mcptt", "location_table", "")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.default_answer_mode">
      <title>default_answer_mode (string)</title>
      <para>A client publishes whether it answers calls by itself (<literal>automatic</literal>) or rings first (<literal>manual</literal>). This
parameter gives the mode of a client that has not done so.</para>
      <para>Default: none, so a call to such a client gets 480 with warning 146.</para>
      <example>
        <title>default_answer_mode</title>
        <programlisting format="linespecific">modparam("mcptt", "default_answer_mode", "manual")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_key">
      <title>token_key (string)</title>
      <para>A file with a public key of your identity server, in PEM format (<literal>BEGIN PUBLIC KEY</literal>). The module
verifies the access token (<filename>doc/sign-on.md</filename>) of each sign-on with it. The parameter can be
repeated, and the keys are tried in that order. <literal>mcptt.reload</literal> reads the files again.</para>
      <para>Default: none, so every token is refused unless <literal>token_jwks</literal> is set.</para>
      <example>
        <title>token_key</title>
        <programlisting format="linespecific">modparam("mcptt", "token_key", "/etc/kamailio/token.pub")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_jwks">
      <title>token_jwks (string)</title>
      <para>The URL of your identity server's key set, which its discovery document calls <literal>jwks_uri</literal>. The module
fetches the keys (<filename>doc/identity.md</filename>) from there, and uses them beside those of
<literal>token_key</literal>. Use <literal>https</literal> unless the identity server is on this host.</para>
      <para>Default: none.</para>
      <example>
        <title>token_jwks</title>
        <programlisting format="linespecific">modparam("mcptt", "token_jwks", "https://idms.example.org:4593/api/oidc/jwks")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_jwks_ca">
      <title>token_jwks_ca (string)</title>
      <para>A PEM file with the certificates of the authorities that may vouch for the host of <literal>token_jwks</literal>. No
other authority then counts. The file is read at each fetch.</para>
      <para>Default: none, so the system's authorities count.</para>
      <example>
        <title>token_jwks_ca</title>
        <programlisting format="linespecific">modparam("mcptt", "token_jwks_ca", "/etc/kamailio/agency-ca.pem")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_jwks_refresh">
      <title>token_jwks_refresh (integer)</title>
      <para>The seconds between routine fetches of <literal>token_jwks</literal>. A key that the identity server has withdrawn can
work for this long.</para>
      <para>Default: 300.</para>
      <example>
        <title>token_jwks_refresh</title>
        <programlisting format="linespecific">modparam("mcptt", "token_jwks_refresh", 60)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_jwks_pause">
      <title>token_jwks_pause (integer)</title>
      <para>The seconds for which no fetch of <literal>token_jwks</literal> follows one that failed, or one that a token or a reload
asked for. It limits the load that forged tokens can put on the identity server.</para>
      <para>Default: 5.</para>
      <example>
        <title>token_jwks_pause</title>
        <programlisting format="linespecific">modparam("mcptt", "token_jwks_pause", 30)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_jwks_timeout">
      <title>token_jwks_timeout (integer)</title>
      <para>The seconds after which a fetch of <literal>token_jwks</literal> counts as failed, from 1 to 300.</para>
      <para>Default: 5.</para>
      <example>
        <title>token_jwks_timeout</title>
        <programlisting format="linespecific">modparam("mcptt", "token_jwks_timeout", 15)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_algorithms">
      <title>token_algorithms (string)</title>
      <para>The signature algorithms that a token may use, separated by commas. The choices are <literal>RS256</literal>, <literal>RS384</literal>,
<literal>RS512</literal>, <literal>ES256</literal>, <literal>ES384</literal> and <literal>ES512</literal>.</para>
      <para>Default: <literal>RS256,ES256</literal>.</para>
      <example>
        <title>token_algorithms</title>
        <programlisting format="linespecific">modparam("mcptt", "token_algorithms", "ES256,ES384")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_issuer">
      <title>token_issuer (string)</title>
      <para>The value that a token's <literal>iss</literal> claim must have.</para>
      <para>Default: none, so the claim is not checked.</para>
      <example>
        <title>token_issuer</title>
        <programlisting format="linespecific">modparam("mcptt", "token_issuer", "https://idms.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_audience">
      <title>token_audience (string)</title>
      <para>The value that a token's <literal>aud</literal> claim must have or list.</para>
      <para>Default: none, so the claim is not checked.</para>
      <example>
        <title>token_audience</title>
        <programlisting format="linespecific">modparam("mcptt", "token_audience", "mc.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.token_leeway">
      <title>token_leeway (integer)</title>
      <para>How many seconds the identity server's clock may differ from this server's, when a token's <literal>exp</literal> and
<literal>nbf</literal> claims are checked.</para>
      <para>Default: 30.</para>
      <example>
        <title>token_leeway</title>
        <programlisting format="linespecific">modparam("mcptt", "token_leeway", 5)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.max_expires">
      <title>max_expires (integer)</title>
      <para>The longest time, in seconds, for which a sign-on is granted before the client must refresh it. It
does not shorten a third-party REGISTER, because the registrar has already answered the client.</para>
      <para>Default: 0, which grants what the client asks for. By TS 24.379 that is 136 years.</para>
      <example>
        <title>max_expires</title>
        <programlisting format="linespecific">modparam("mcptt", "max_expires", 3600)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.subscription_expires">
      <title>subscription_expires (integer)</title>
      <para>The longest time, in seconds, for which a subscription is granted. A SUBSCRIBE without Expires gets
this time too.</para>
      <para>Default: 3600.</para>
      <example>
        <title>subscription_expires</title>
        <programlisting format="linespecific">modparam("mcptt", "subscription_expires", 600)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.db_url">
      <title>db_url (string)</title>
      <para>The database that keeps sign-ons, affiliations and bars across a restart (<filename>doc/sign-on.md</filename>).
The define <literal>MCPTT_DB_URL</literal> sets this parameter for you.</para>
      <para>An absolute SQLite path needs all four slashes. With three, the path is relative to Kamailio's
working directory.</para>
      <para>Default: none.</para>
      <example>
        <title>db_url</title>
        <programlisting format="linespecific">modparam("mcptt", "db_url", "sqlite:////var/lib/kamailio/mcptt.db")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.db_connections">
      <title>db_connections (integer)</title>
      <para>How many processes write to the database, up to 32. Each has one connection, and a companion process
that answers the requests which wait for a write. SQLite always gets one writer.</para>
      <para>Default: 0, which means as many as Kamailio's <literal>children</literal>, but at least 2.</para>
      <example>
        <title>db_connections</title>
        <programlisting format="linespecific">modparam("mcptt", "db_connections", 4)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.warn_agent">
      <title>warn_agent (string)</title>
      <para>The host name that the module writes into its Warning headers.</para>
      <para>Default: the host part of this server's PSI.</para>
      <example>
        <title>warn_agent</title>
        <programlisting format="linespecific">modparam("mcptt", "warn_agent", "mc1.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.warn_code">
      <title>warn_code (string)</title>
      <para>The specifications have four warning texts without a published number. The module sends each with
the nearest published code. If your clients expect another number, set it here as <literal>name=number</literal>. The
parameter can be repeated.</para>
      <variablelist>
        <title>Name - Default - Text</title>
        <varlistentry>
          <term>
            <literal>adhoc-group</literal>
          </term>
          <listitem>
            <para>187 - can't determine the adhoc group</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>location-targets</literal>
          </term>
          <listitem>
            <para>192 - invalid location subscribe target client list</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>location-subscribe</literal>
          </term>
          <listitem>
            <para>193 - user not authorized to perform location subscribe</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>mcdata:no-members</literal>
          </term>
          <listitem>
            <para>198 - no users configured in this group</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>warn_code</title>
        <programlisting format="linespecific">modparam("mcptt", "warn_code", "location-targets=340")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.speech_codecs">
      <title>speech_codecs (string)</title>
      <para>The speech codecs that calls may use, separated by commas. An SDP offer with none of them gets 488.</para>
      <para>Default: <literal>AMR-WB</literal>.</para>
      <example>
        <title>speech_codecs</title>
        <programlisting format="linespecific">modparam("mcptt", "speech_codecs", "AMR-WB,EVS")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.resource_priority">
      <title>resource_priority (string)</title>
      <para>What to do with a request whose Resource-Priority header has no known value. The module knows the
values of RFC 8101 and those in the service configuration. With <literal>strict</literal> it always refuses such a
request. With <literal>pass</literal> it refuses only if the request has <literal>Require: resource-priority</literal>. The refusal is
417 with Accept-Resource-Priority (RFC 4412).</para>
      <para>Default: <literal>pass</literal>.</para>
      <example>
        <title>resource_priority</title>
        <programlisting format="linespecific">modparam("mcptt", "resource_priority", "strict")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.max_calls">
      <title>max_calls (integer)</title>
      <para>With this many calls in progress, the server is overloaded (<filename>doc/monitoring.md</filename>): it answers new
calls and clients' subscriptions with 500 and Retry-After. It still accepts authorised emergency
calls and affiliations. Joining a call that this server controls does not count as a new call.</para>
      <para>Default: 0, which means no limit.</para>
      <example>
        <title>max_calls</title>
        <programlisting format="linespecific">modparam("mcptt", "max_calls", 5000)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.min_free_memory">
      <title>min_free_memory (integer)</title>
      <para>With less than this percentage of shared memory free, the server is overloaded, as with <literal>max_calls</literal>.
Sign-ons are accepted down to a lower threshold (<filename>doc/monitoring.md</filename>).</para>
      <para>Default: 5.</para>
      <example>
        <title>min_free_memory</title>
        <programlisting format="linespecific">modparam("mcptt", "min_free_memory", 10)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.retry_after">
      <title>retry_after (integer)</title>
      <para>The number of seconds in the Retry-After header of an overloaded server's refusals.</para>
      <para>Default: 5.</para>
      <example>
        <title>retry_after</title>
        <programlisting format="linespecific">modparam("mcptt", "retry_after", 30)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.session_expires">
      <title>session_expires (integer)</title>
      <para>The session interval (RFC 4028), in seconds, that the module asks for if a request names none. A
handset that vanishes is dropped from its call when this interval runs out.</para>
      <para>Default: 1800.</para>
      <example>
        <title>session_expires</title>
        <programlisting format="linespecific">modparam("mcptt", "session_expires", 600)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.min_session_expires">
      <title>min_session_expires (integer)</title>
      <para>The shortest session interval, in seconds, that the module accepts.</para>
      <para>Default: 90, which is the least that RFC 4028 allows.</para>
      <example>
        <title>min_session_expires</title>
        <programlisting format="linespecific">modparam("mcptt", "min_session_expires", 120)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.max_private_calls">
      <title>max_private_calls (integer)</title>
      <para>How many private calls one user may be in. A further call by that user gets 486 with warning 124,
unless it is an authorised emergency call.</para>
      <para>Default: 0, which means no limit.</para>
      <example>
        <title>max_private_calls</title>
        <programlisting format="linespecific">modparam("mcptt", "max_private_calls", 1)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.max_user_calls">
      <title>max_user_calls (integer)</title>
      <para>How many calls of any kind one user may be in, counting those that it made and those that it
answered. A further call by that user gets 486 with warning 103 or 124, unless it is an authorised
emergency call. If the user's profile allows more group calls (<literal>MaxSimultaneousCallsN6</literal>), that number
applies instead. The limit is lower while ports or memory are scarce (<filename>doc/security.md</filename>).</para>
      <para>The value 0 lifts this limit, and also the limits on one user's share of ports and memory. A load
test with a single caller needs that.</para>
      <para>Default: 64.</para>
      <example>
        <title>max_user_calls</title>
        <programlisting format="linespecific">modparam("mcptt", "max_user_calls", 16)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.ack_timeout">
      <title>ack_timeout (integer)</title>
      <para>How many seconds the module waits for the ACK to its 200 before it sends BYE. The tm module repeats
the 200 only for as long as its own <literal>fr_timer</literal>.</para>
      <para>Default: 32, which is 64 times SIP's timer T1.</para>
      <example>
        <title>ack_timeout</title>
        <programlisting format="linespecific">modparam("mcptt", "ack_timeout", 16)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.rejoin_time">
      <title>rejoin_time (integer)</title>
      <para>A user who has left a group call can rejoin it by calling its <emphasis>session identity</emphasis>, the URI in the
server's Contact. If another server controls the call, this server remembers that identity for this
many seconds after the user has left. Each one takes an item in the htable <literal>mcptt_sessions</literal>.</para>
      <para>Default: 3600.</para>
      <example>
        <title>rejoin_time</title>
        <programlisting format="linespecific">modparam("mcptt", "rejoin_time", 600)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.initiator_ends_call">
      <title>initiator_ends_call (integer)</title>
      <para>If set to 1, a prearranged group call ends when the user who started it leaves.</para>
      <para>Default: 0, so only a broadcast call ends that way.</para>
      <example>
        <title>initiator_ends_call</title>
        <programlisting format="linespecific">modparam("mcptt", "initiator_ends_call", 1)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.keep_lone_chat">
      <title>keep_lone_chat (integer)</title>
      <para>If set to 1, a chat group call lasts until its last participant leaves.</para>
      <para>Default: 0, so the call ends when all but one have left.</para>
      <example>
        <title>keep_lone_chat</title>
        <programlisting format="linespecific">modparam("mcptt", "keep_lone_chat", 1)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.media_address">
      <title>media_address (string)</title>
      <para>The local address for voice and floor control (<filename>doc/media.md</filename>): an IPv4 address, an IPv6 address, or one
of each. When it is set, the media of the calls that this server controls pass through it, and so do
those of the gateway's calls.</para>
      <para>Default: none. The media of a private call then go straight between the handsets, and a group call
has no voice.</para>
      <example>
        <title>media_address</title>
        <programlisting format="linespecific">modparam("mcptt", "media_address", "192.0.2.20,2001:db8::20")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.media_advertised_address">
      <title>media_advertised_address (string)</title>
      <para>The address that the module writes into SDP. Set it if the server is behind a NAT that keeps port
numbers.</para>
      <para>Default: the value of <literal>media_address</literal>.</para>
      <example>
        <title>media_advertised_address</title>
        <programlisting format="linespecific">modparam("mcptt", "media_advertised_address", "203.0.113.20")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.media_ports">
      <title>media_ports (string)</title>
      <para>The range of UDP ports for media. No other program may use them. Each call takes a block of four
ports, and so does each handset that may be behind NAT. The gateway takes two more ports for each
phone in a call. When only the <literal>reserved_ports</literal> are left, a new ordinary call gets 500 with
Retry-After.</para>
      <para>Default: <literal>24000-31999</literal>.</para>
      <example>
        <title>media_ports</title>
        <programlisting format="linespecific">modparam("mcptt", "media_ports", "20000-23999")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.reserved_ports">
      <title>reserved_ports (integer)</title>
      <para>The percentage of <literal>media_ports</literal> that is kept for authorised emergency calls (<filename>doc/security.md</filename>),
from 0 to 50. Any value above 0 keeps at least three blocks of four ports, or half of the range if
that has fewer than six blocks.</para>
      <para>Default: 10.</para>
      <example>
        <title>reserved_ports</title>
        <programlisting format="linespecific">modparam("mcptt", "reserved_ports", 20)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.media_processes">
      <title>media_processes (integer)</title>
      <para>How many processes carry media, from 1 to 64. All the media of one call stay in one process.</para>
      <para>Default: 1.</para>
      <example>
        <title>media_processes</title>
        <programlisting format="linespecific">modparam("mcptt", "media_processes", 4)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.media_dscp">
      <title>media_dscp (integer)</title>
      <para>The DSCP value of the voice and floor control packets that the module sends.</para>
      <para>Default: 46 (expedited forwarding).</para>
      <example>
        <title>media_dscp</title>
        <programlisting format="linespecific">modparam("mcptt", "media_dscp", 34)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.preempt_priority">
      <title>preempt_priority (integer)</title>
      <para>The floor priority that a request needs in order to
take the floor from a talker (<filename>doc/media.md</filename>) of lower priority. With 256, only an
emergency or an imminent peril takes the floor from a talker.</para>
      <para>Default: 1, so any higher priority is enough.</para>
      <example>
        <title>preempt_priority</title>
        <programlisting format="linespecific">modparam("mcptt", "preempt_priority", 200)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.xcap">
      <title>xcap (integer)</title>
      <para>If it is 1, the module serves the documents over XCAP, and takes subscriptions to <literal>xcap-diff</literal>. It then
keeps the text of every document in shared memory. Set it yourself only if you do not use
<link linkend="mcptt.mcptt_with_xcap"><literal>MCPTT_WITH_XCAP</literal></link>.</para>
      <para>Default: 0.</para>
      <example>
        <title>xcap</title>
        <programlisting format="linespecific">tcp_accept_no_cl=yes
loadmodule "xhttp.so"
modparam("mcptt", "xcap", 1)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.xcap_root">
      <title>xcap_root (string)</title>
      <para>The URL at which handsets reach <literal>/xcap/</literal>. They are told it in the UE initial configuration that the
module makes, and in each NOTIFY of <literal>xcap-diff</literal>.</para>
      <para>Default: for the initial configuration, the host by which the handset asked for it. For a NOTIFY, the
address of a TLS listener, or else of a TCP listener.</para>
      <example>
        <title>xcap_root</title>
        <programlisting format="linespecific">modparam("mcptt", "xcap_root", "https://mc.example.org:5061/xcap/")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.idms_auth_endpoint">
      <title>idms_auth_endpoint (string)</title>
      <para>The URL at which users log in to the identity server (<filename>doc/identity.md</filename>). It goes into the UE initial
configuration that the module makes.</para>
      <para>Default: none, and that element is empty.</para>
      <example>
        <title>idms_auth_endpoint</title>
        <programlisting format="linespecific">modparam("mcptt", "idms_auth_endpoint", "https://id.example.org/api/oidc/auth")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.idms_token_endpoint">
      <title>idms_token_endpoint (string)</title>
      <para>The URL at which handsets get their tokens from the identity server. It goes into the same document.</para>
      <para>Default: none, and that element is empty.</para>
      <example>
        <title>idms_token_endpoint</title>
        <programlisting format="linespecific">modparam("mcptt", "idms_token_endpoint", "https://id.example.org/api/oidc/token")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.xcap_diff_interval">
      <title>xcap_diff_interval (integer)</title>
      <para>After a NOTIFY has told a subscriber of changed documents, further changes gather for this many
milliseconds. It can be at most 60000.</para>
      <para>Default: 5000, as RFC 5875 4.10 advises.</para>
      <example>
        <title>xcap_diff_interval</title>
        <programlisting format="linespecific">modparam("mcptt", "xcap_diff_interval", 1000)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.client_psi">
      <title>client_psi (string)</title>
      <para>The PSI of the participating function to which the gateway (<filename>doc/gateway.md</filename>) sends its requests. The
gateway is the part of the module that acts as an MCPTT client for plain SIP phones.</para>
      <para>Default: the value of <literal>participating_psi</literal>.</para>
      <example>
        <title>client_psi</title>
        <programlisting format="linespecific">modparam("mcptt", "client_psi", "sip:mcptt@rail.example.org")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.client_keys">
      <title>client_keys (string)</title>
      <para>Two DTMF keys for phones behind the gateway. The first asks for the floor, and the second releases
it. Choose from <literal>0</literal> to <literal>9</literal>, <literal>*</literal>, <literal>#</literal> and <literal>A</literal> to <literal>D</literal>. If both are the same, that key does each in turn.</para>
      <para>Default: <literal>*#</literal>.</para>
      <example>
        <title>client_keys</title>
        <programlisting format="linespecific">modparam("mcptt", "client_keys", "55")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.conference_partial">
      <title>conference_partial (integer)</title>
      <para>If set to 1, a NOTIFY about a call's roster (<filename>doc/conference.md</filename>), the list of its participants, has only
the changes (RFC 4575 4.4).</para>
      <para>Default: 0, so each NOTIFY has the whole roster.</para>
      <example>
        <title>conference_partial</title>
        <programlisting format="linespecific">modparam("mcptt", "conference_partial", 1)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.conference_delay">
      <title>conference_delay (integer)</title>
      <para>After it has notified a change of a roster, the module collects further changes for this many
milliseconds, and sends them in one NOTIFY.</para>
      <para>Default: 100.</para>
      <example>
        <title>conference_delay</title>
        <programlisting format="linespecific">modparam("mcptt", "conference_delay", 500)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.conference_reveal">
      <title>conference_reveal (string)</title>
      <para>The participant types, separated by commas, whose rosters name even the users who asked for
privacy (<filename>doc/conference.md</filename>). A subscriber's type comes from its entry in the group document, or
else from its profile.</para>
      <para>Default: none.</para>
      <example>
        <title>conference_reveal</title>
        <programlisting format="linespecific">modparam("mcptt", "conference_reveal", "dispatcher,dispatch supervisor")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.max_notify_size">
      <title>max_notify_size (integer)</title>
      <para>The largest body of a NOTIFY, in bytes. If the state to be sent is larger, the module logs that and
ends the subscription with the reason <literal>probation</literal>. Raise the value only if every hop accepts such
messages over TCP. A Kamailio on the way does not.</para>
      <para>Default: 60000, which fits a UDP datagram.</para>
      <example>
        <title>max_notify_size</title>
        <programlisting format="linespecific">modparam("mcptt", "max_notify_size", 250000)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.location_interval">
      <title>location_interval (integer)</title>
      <para>A handset whose position (<filename>doc/location.md</filename>) is wanted is told to report it at this interval, in seconds.
With 0 it does not report by time.</para>
      <para>Default: 30.</para>
      <example>
        <title>location_interval</title>
        <programlisting format="linespecific">modparam("mcptt", "location_interval", 10)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.location_distance">
      <title>location_distance (integer)</title>
      <para>A handset whose position is wanted is told to report it whenever it has moved this many metres.</para>
      <para>Default: 0, so it does not report by distance.</para>
      <example>
        <title>location_distance</title>
        <programlisting format="linespecific">modparam("mcptt", "location_distance", 100)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.location_max_age">
      <title>location_max_age (integer)</title>
      <para>If a user's last position is older than this many seconds, a SUBSCRIBE for it makes the module ask
the handset for a new one.</para>
      <para>Default: 60.</para>
      <example>
        <title>location_max_age</title>
        <programlisting format="linespecific">modparam("mcptt", "location_max_age", 10)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.location_always">
      <title>location_always (integer)</title>
      <para>If set to 1, every handset is told to report its position as soon as it signs on.</para>
      <para>Default: 0, so a handset reports only while someone subscribes to its position.</para>
      <example>
        <title>location_always</title>
        <programlisting format="linespecific">modparam("mcptt", "location_always", 1)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.sds_lifetime">
      <title>sds_lifetime (integer)</title>
      <para>If a short data (<filename>doc/short-data.md</filename>) (SDS) message asks for delivery or read reports, the module stores
it for this many seconds, so that it can match the reports to it.</para>
      <para>Default: 3600.</para>
      <example>
        <title>sds_lifetime</title>
        <programlisting format="linespecific">modparam("mcptt", "sds_lifetime", 86400)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.max_stored_sds">
      <title>max_stored_sds (integer)</title>
      <para>How many short data messages are stored at most. At this number, a new message replaces the oldest.
It also does so while less than a quarter of shared memory is free.</para>
      <para>Default: 10000.</para>
      <example>
        <title>max_stored_sds</title>
        <programlisting format="linespecific">modparam("mcptt", "max_stored_sds", 50000)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.sds_aggregation">
      <title>sds_aggregation (integer)</title>
      <para>For how many milliseconds the module collects the reports on a group message, to send them to its
sender together. This is timer TDC1 of TS 24.282.</para>
      <para>Default: 0, so each report is forwarded at once.</para>
      <example>
        <title>sds_aggregation</title>
        <programlisting format="linespecific">modparam("mcptt", "sds_aggregation", 5000)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.sds_resend">
      <title>sds_resend (integer)</title>
      <para>When a recipient reports a message as UNDELIVERED, the module sends it again after this many
milliseconds. This is timer TDP1 of TS 24.282. With 0, the module stores no message content, and
passes the report on to the sender.</para>
      <para>Default: 60000.</para>
      <example>
        <title>sds_resend</title>
        <programlisting format="linespecific">modparam("mcptt", "sds_resend", 10000)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.cluster_node">
      <title>cluster_node (string)</title>
      <para>The address of one node of the cluster (<filename>doc/cluster.md</filename>), written as <literal>sip:</literal>, a numeric address and a UDP
port. Repeat the parameter for each of up to 16 nodes, including this one. The define <literal>MCPTT_NODE</literal>
says which of them this server is.</para>
      <para>Default: none, so the server runs alone.</para>
      <example>
        <title>cluster_node</title>
        <programlisting format="linespecific">modparam("mcptt", "cluster_node", "sip:192.0.2.21:5060")
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.node_timeout">
      <title>node_timeout (integer)</title>
      <para>A node that has not answered for this many milliseconds counts as down. The range is 100 to 30000.
With a shorter time the other nodes take over sooner, but a node that is merely busy may count as
down, and a group can then have a call on two nodes.</para>
      <para>Default: 3000.</para>
      <example>
        <title>node_timeout</title>
        <programlisting format="linespecific">modparam("mcptt", "node_timeout", 1500)
</programlisting>
      </example>
    </section>
    <section id="mcptt.p.event_callback">
      <title>event_callback (string)</title>
      <para>The name of the KEMI function to run in place of the <link linkend="mcptt.event_routes">event routes</link>. Its argument is
the name of the route, such as <literal>mcptt:call-end</literal>.</para>
      <para>Default: none.</para>
      <example>
        <title>event_callback</title>
        <programlisting format="linespecific">modparam("mcptt", "event_callback", "ksr_mcptt_event")
</programlisting>
      </example>
    </section>
  </section>
  <section id="mcptt.functions">
    <title>Functions</title>
    <para>A function can be used in request routes only, unless its entry says otherwise. Arguments can be
variables, with or without quotes. A <literal>$</literal> inside a variable's value is not expanded again.</para>
    <para>In KEMI (<filename>doc/kemi.md</filename>), <literal>mcptt_serve()</literal> is <literal>KSR.mcptt.serve()</literal>, and so on. An entry gives the KEMI names
where they differ from this rule. There, true is 1 and false is -1. Lua and Python treat both as
true, so <emphasis>test the result with <literal>&gt; 0</literal> or <literal>&lt; 0</literal></emphasis>.</para>
    <para>The functions named <literal>mcptt_authorise_...</literal> are the checks. Each returns true if the request is
allowed, and otherwise leaves one of the verdicts in Refusals and warning codes (<filename>doc/warnings.md</filename>).</para>
    <section id="mcptt.f.mcptt_is_ours">
      <title>mcptt_is_ours()</title>
      <para>Returns true if the request is addressed to one of this server's identities, or belongs to one of
the module's dialogs. <literal>$mcptt(procedure)</literal> then says what the request asks for.</para>
      <example>
        <title>mcptt_is_ours</title>
        <programlisting format="linespecific">if(!mcptt_is_ours()) return;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_is">
      <title>mcptt_is(procedure)</title>
      <para>Returns true if the request asks for that <link linkend="mcptt.variables">procedure</link>, or for one of several that are
joined by <literal>|</literal>. This is faster than comparing <literal>$mcptt(procedure)</literal>.</para>
      <para>KEMI: <literal>is(procedure)</literal>, or <literal>is_procedure(procedure)</literal> for Python, where <literal>is</literal> is a keyword.</para>
      <example>
        <title>mcptt_is</title>
        <programlisting format="linespecific">if(mcptt_is("private|group")) xlog("L_INFO", "a call by $mcptt(user)\n");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_private">
      <title>mcptt_authorise_private()</title>
      <para>Checks a request that starts a private or first-to-answer call. That is a client's INVITE (TS 24.379
11.1.1.3.1.1), a client's REFER in a pre-established session (11.1.1.3.1.2), or another server's
INVITE to the controlling function (11.1.1.4.2).</para>
      <para>The called user is not checked here. If this server serves that user, <literal>mcptt_serve()</literal> does so, and
can refuse as <literal>mcptt_authorise_terminating()</literal> does.</para>
      <example>
        <title>mcptt_authorise_private</title>
        <programlisting format="linespecific">if(mcptt_is("private")) {
    if(!mcptt_authorise_private() || !mcptt_serve()) mcptt_reject_warn();
    exit;
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_group">
      <title>mcptt_authorise_group()</title>
      <para>Checks a request that starts, joins or rejoins a prearranged or chat group call. It runs the checks
of the participating function (TS 24.379 10.1.1.3.1.1, 10.1.2.3.1.1). If this server controls the
group, it also runs those of the controlling function (10.1.1.4.2, 10.1.1.4.5.1, 10.1.2.4.1.1).</para>
      <example>
        <title>mcptt_authorise_group</title>
        <programlisting format="linespecific">if(mcptt_is("group") &amp;&amp; mcptt_authorise_group() &amp;&amp; mcptt_serve()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_merge">
      <title>mcptt_authorise_merge()</title>
      <para>Checks the INVITE by which another controlling function merges (<filename>doc/merging.md</filename>) the call of one of this
server's groups into its own (TS 24.379 10.1.1.5.2, 10.1.2.5.1). Afterwards <literal>$mcptt(group)</literal> is this
server's group.</para>
      <example>
        <title>mcptt_authorise_merge</title>
        <programlisting format="linespecific">if(mcptt_is("merge") &amp;&amp; mcptt_authorise_merge() &amp;&amp; mcptt_serve()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_pre_established">
      <title>mcptt_authorise_pre_established()</title>
      <para>Checks the INVITE that sets up a pre-established session (<filename>doc/calls.md</filename>), or the
REFER by which a client leaves the call in such a session. A REFER that starts a call has the
procedure <literal>private</literal> or <literal>group</literal>, and goes to those checks instead.</para>
      <example>
        <title>mcptt_authorise_pre_established</title>
        <programlisting format="linespecific">if(mcptt_is("pre-established") &amp;&amp; mcptt_authorise_pre_established() &amp;&amp; mcptt_serve()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_terminating">
      <title>mcptt_authorise_terminating()</title>
      <para>Checks an INVITE or MESSAGE that another server's controlling function sends to one of this server's
users (TS 24.379 10.1.1.3.2, 11.1.1.3.2). Afterwards <literal>$mcptt(target)</literal> is that user.</para>
      <example>
        <title>mcptt_authorise_terminating</title>
        <programlisting format="linespecific">if(mcptt_is("terminating") &amp;&amp; mcptt_authorise_terminating() &amp;&amp; mcptt_serve()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_service">
      <title>mcptt_authorise_service()</title>
      <para>Checks a REGISTER, or a PUBLISH of the event <literal>poc-settings</literal>. With these a client signs on (<filename>doc/sign-on.md</filename>),
refreshes its sign-on, changes its settings or logs off. The specifications call this service
authorisation (TS 24.379 7.3, TS 24.282 7.3). Afterwards <literal>$mcptt(user)</literal> is the ID in the access token.</para>
      <example>
        <title>mcptt_authorise_service</title>
        <programlisting format="linespecific">if(mcptt_is("register|settings") &amp;&amp; mcptt_authorise_service() &amp;&amp; mcptt_serve()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_affiliation">
      <title>mcptt_authorise_affiliation()</title>
      <para>Checks a PUBLISH that changes a user's affiliations, or a SUBSCRIBE that asks for them (TS 24.379
9.2.2, TS 24.282 8.3). Both have the event <literal>presence</literal>, and come from a client or from another
participating function.</para>
      <para>A client's PUBLISH gets 200 even if some of its groups are refused. The next NOTIFY shows which
groups the user is affiliated to.</para>
      <example>
        <title>mcptt_authorise_affiliation</title>
        <programlisting format="linespecific">if(mcptt_is("affiliation|affiliation-status")) {
    if(mcptt_authorise_affiliation() &amp;&amp; mcptt_serve()) exit;
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_xcap_diff">
      <title>mcptt_authorise_xcap_diff()</title>
      <para>Checks a SUBSCRIBE to the changes of documents (<filename>doc/xcap.md</filename>) (RFC 5875). The
subscriber must be allowed to read every document in its list. While XCAP is off, no request has this
procedure.</para>
      <example>
        <title>mcptt_authorise_xcap_diff</title>
        <programlisting format="linespecific">if(mcptt_is("xcap-diff") &amp;&amp; mcptt_authorise_xcap_diff() &amp;&amp; mcptt_serve()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_conference">
      <title>mcptt_authorise_conference()</title>
      <para>Checks a SUBSCRIBE to the roster (<filename>doc/conference.md</filename>) of a group call. It runs the checks of the
participating function (TS 24.379 10.1.3.3), of the controlling function (10.1.3.4.1), or of both,
according to this server's roles in the call.</para>
      <example>
        <title>mcptt_authorise_conference</title>
        <programlisting format="linespecific">if(mcptt_is("conference") &amp;&amp; mcptt_authorise_conference() &amp;&amp; mcptt_serve()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_conf_subscribe">
      <title>mcptt_conf_subscribe()</title>
      <para>Checks and serves a SUBSCRIBE to a roster. It is the same as <literal>mcptt_authorise_conference()</literal> followed
by <literal>mcptt_serve()</literal>.</para>
      <example>
        <title>mcptt_conf_subscribe</title>
        <programlisting format="linespecific">if(mcptt_is("conference")) {
    if(!mcptt_conf_subscribe()) mcptt_reject_warn();
    exit;
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_reveal_participants">
      <title>mcptt_reveal_participants()</title>
      <para>Makes the rosters of this subscription name even the users who asked for
privacy (<filename>doc/conference.md</filename>). Call it before the SUBSCRIBE is served, on the server that
controls the call.</para>
      <example>
        <title>mcptt_reveal_participants</title>
        <programlisting format="linespecific">if($mcptt(user) == "sip:chief@mc.example.org") mcptt_reveal_participants();
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_location">
      <title>mcptt_authorise_location()</title>
      <para>Checks a SUBSCRIBE to the positions (<filename>doc/location.md</filename>) of users (TS 24.379 13.2.6), or a handset's report
of its position (13.2.4).</para>
      <example>
        <title>mcptt_authorise_location</title>
        <programlisting format="linespecific">if(mcptt_is("location|location-report") &amp;&amp; mcptt_authorise_location() &amp;&amp; mcptt_serve()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_location_subscribe">
      <title>mcptt_location_subscribe()</title>
      <para>Checks and serves a SUBSCRIBE to positions. It is the same as <literal>mcptt_authorise_location()</literal> followed
by <literal>mcptt_serve()</literal>.</para>
      <example>
        <title>mcptt_location_subscribe</title>
        <programlisting format="linespecific">if(mcptt_is("location")) {
    if(!mcptt_location_subscribe()) mcptt_reject_warn();
    exit;
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_allow_location">
      <title>mcptt_allow_location()</title>
      <para>Gives the sender of this SUBSCRIBE the right to see positions, even if the documents do not. Call it
before the check.</para>
      <example>
        <title>mcptt_allow_location</title>
        <programlisting format="linespecific">if($mcptt(user) =~ "^sip:dispatch-") mcptt_allow_location();
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_limit_location">
      <title>mcptt_limit_location(targets)</title>
      <para>Limits whose positions this SUBSCRIBE may ask for. <literal>targets</literal> is a list of users and groups, separated
by commas, and a group includes its members. An empty or malformed list allows nobody. If the request
has already passed its check, the function checks it again.</para>
      <example>
        <title>mcptt_limit_location</title>
        <programlisting format="linespecific">mcptt_limit_location("sip:fire@mc.example.org, sip:chief@mc.example.org");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_authorise_sds">
      <title>mcptt_authorise_sds()</title>
      <para>Checks a short data (<filename>doc/short-data.md</filename>) message (TS 24.282 9.2.2), or a recipient's report on one (12.2).
It runs the checks of each role that this server has on the message's way.</para>
      <example>
        <title>mcptt_authorise_sds</title>
        <programlisting format="linespecific">if(mcptt_is("sds") &amp;&amp; mcptt_authorise_sds() &amp;&amp; mcptt_serve()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_deliver_sds">
      <title>mcptt_deliver_sds()</title>
      <para>Delivers or forwards the message that <literal>mcptt_authorise_sds()</literal> has allowed. For short data it does the
same as <literal>mcptt_serve()</literal>.</para>
      <example>
        <title>mcptt_deliver_sds</title>
        <programlisting format="linespecific">if(mcptt_is("sds") &amp;&amp; mcptt_authorise_sds()) {
    xlog("L_INFO", "$mcptt(user) sends $mcptt(message_id)\n");
    if(mcptt_deliver_sds()) exit;
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_regroup">
      <title>mcptt_regroup(id, preconfigured, users)</title>
      <para>Makes a regroup (<filename>doc/short-data.md</filename>): a group for short data that has no document. <literal>id</literal> is the
new group's ID, <literal>preconfigured</literal> is the group whose document gives it its rules, and <literal>users</literal> lists its
members, separated by commas. If this fails, the function logs why and returns false. It can be used
in any route.</para>
      <example>
        <title>mcptt_regroup</title>
        <programlisting format="linespecific">mcptt_regroup("sip:flood@mc.example.org", "sip:template@mc.example.org",
    "sip:alice@mc.example.org,sip:bob@mc.example.org");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_remove_regroup">
      <title>mcptt_remove_regroup(id)</title>
      <para>Removes a regroup. If this fails, the function logs why and returns false. It can be used in any route.</para>
      <example>
        <title>mcptt_remove_regroup</title>
        <programlisting format="linespecific">mcptt_remove_regroup("sip:flood@mc.example.org");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_client_private">
      <title>mcptt_client_private(caller, targets[, options])</title>
      <para>Turns a plain SIP phone's INVITE into a private call (TS 24.379 11.1.1.2.1.1), and record-routes it.
The script then relays it. This function and the other <literal>mcptt_client_...</literal> functions make up the
gateway (<filename>doc/gateway.md</filename>).</para>
      <para><literal>caller</literal> is the MCPTT ID of the phone's user. <literal>targets</literal> is the MCPTT ID of the called user. Several
IDs, separated by commas, make a first-to-answer call. If the function returns false, it leaves a
verdict. If the INVITE is a retransmission, it ends the script.</para>
      <para><literal>options</literal> is a list of these words, separated by commas:</para>
      <variablelist>
        <title>Option - Effect</title>
        <varlistentry>
          <term><literal>auto</literal>, <literal>manual</literal></term>
          <listitem>
            <para>Sets the Answer-Mode of a private call.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>force</literal>
          </term>
          <listitem>
            <para>Forces an automatic answer, with <literal>Priv-Answer-Mode: Auto</literal>. Without <literal>auto</literal>, <literal>manual</literal> or <literal>force</literal>, the phone's own headers apply.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>emergency</literal>
          </term>
          <listitem>
            <para>Makes an emergency call (<filename>doc/gateway.md</filename>), and puts the user into the emergency state.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>normal</literal>
          </term>
          <listitem>
            <para>Clears the user's emergency state, and makes an ordinary call.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>talk</literal>
          </term>
          <listitem>
            <para>Asks for the floor in the INVITE itself (<literal>mc_implicit_request</literal>). This needs <literal>media_address</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>protected</literal>
          </term>
          <listitem>
            <para>Refuses the call unless it has a key, from the phone or from <literal>mcptt_client_key()</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>chat</literal>
          </term>
          <listitem>
            <para>Makes a group call a chat call. This is needed only if the group has no document here.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <para>KEMI: <literal>client_private(caller, targets)</literal> and <literal>client_private_with(caller, targets, options)</literal>.</para>
      <example>
        <title>mcptt_client_private</title>
        <programlisting format="linespecific">if(mcptt_client_private("sip:desk@mc.example.org", "sip:bob@mc.example.org", "auto")) t_relay();
else mcptt_reject_warn();
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_client_group">
      <title>mcptt_client_group(caller, group[, options])</title>
      <para>Turns a plain SIP phone's INVITE into a call to <literal>group</literal> (TS 24.379 10.1.1.2.1.1). The phone starts
the group's call, or joins it if it is running. All else is as for <literal>mcptt_client_private()</literal>.</para>
      <para>KEMI: <literal>client_group(caller, group)</literal> and <literal>client_group_with(caller, group, options)</literal>.</para>
      <example>
        <title>mcptt_client_group</title>
        <programlisting format="linespecific">if(mcptt_client_group("sip:desk@mc.example.org", "sip:fire@mc.example.org", "talk")) t_relay();
else mcptt_reject_warn();
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_client_incoming">
      <title>mcptt_client_incoming()</title>
      <para>Turns an MCPTT server's INVITE into a plain one for a phone (<filename>doc/gateway.md</filename>), and
record-routes it. The script then looks the phone up and relays the request. If the function returns
false, it leaves a verdict.</para>
      <example>
        <title>mcptt_client_incoming</title>
        <programlisting format="linespecific">if(mcptt_client_incoming() &amp;&amp; lookup("location")) t_relay();
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_client_key">
      <title>mcptt_client_key(value)</title>
      <para>Adds an <literal>a=key-mgmt</literal> attribute (RFC 4567) to the SDP that the gateway sends to the server for this
call. Call it before one of the three functions above. <literal>value</literal> is the name of a protocol, a space,
and base64 text. For any other value the function logs an error and returns false.</para>
      <example>
        <title>mcptt_client_key</title>
        <programlisting format="linespecific">mcptt_client_key("mikey $hdr(X-Mikey)");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_client_sign_on">
      <title>mcptt_client_sign_on(identity, user, seconds[, token])</title>
      <para>Signs a phone's user on (<filename>doc/gateway.md</filename>). <literal>identity</literal> is the phone's public SIP identity, and
<literal>user</literal> is its MCPTT ID. The sign-on lasts for <literal>seconds</literal>, and 0 logs the user off. <literal>token</literal> is the
user's access token, which is needed to sign on at another server.</para>
      <para>For a barred user the function returns false, and <literal>mcptt_reject_warn()</literal> then sends 403 with warning
101. It can be used in any route.</para>
      <para>KEMI: <literal>client_sign_on(identity, user, seconds)</literal> and <literal>client_sign_on_token(identity, user, seconds, token)</literal>.</para>
      <example>
        <title>mcptt_client_sign_on</title>
        <programlisting format="linespecific">mcptt_client_sign_on("$tu", "sip:$tU@mc.example.org", "3600");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_client_affiliate">
      <title>mcptt_client_affiliate(user, groups)</title>
      <para>Affiliates a user whom <literal>mcptt_client_sign_on()</literal> has signed on. <literal>groups</literal> is a list, separated by
commas, that replaces the user's present groups. It may be empty. The function can be used in any
route.</para>
      <example>
        <title>mcptt_client_affiliate</title>
        <programlisting format="linespecific">mcptt_client_affiliate("sip:$tU@mc.example.org", "sip:fire@mc.example.org");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_client_subscribe">
      <title>mcptt_client_subscribe(identity, package, targets)</title>
      <para>Subscribes (<filename>doc/gateway.md</filename>) on behalf of the signed-on user who has that public identity. If
<literal>package</literal> is <literal>conference</literal>, <literal>targets</literal> is the group whose roster is wanted. If it is <literal>location</literal>,
<literal>targets</literal> lists the users and groups whose positions are wanted, separated by commas. A second call
with the same arguments refreshes the subscription.</para>
      <para>The results arrive in the event routes <link linkend="mcptt.e.roster"><literal>mcptt:roster</literal></link> and
<link linkend="mcptt.e.position"><literal>mcptt:position</literal></link>. The function can be used in any route.</para>
      <example>
        <title>mcptt_client_subscribe</title>
        <programlisting format="linespecific">mcptt_client_subscribe("$fu", "location", "sip:alice@mc.example.org,sip:bob@mc.example.org");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_client_fetch">
      <title>mcptt_client_fetch(identity, package, targets)</title>
      <para>Works like <literal>mcptt_client_subscribe()</literal>, but asks for the present state only once. It can be used in
any route.</para>
      <example>
        <title>mcptt_client_fetch</title>
        <programlisting format="linespecific">mcptt_client_fetch("$fu", "conference", "sip:fire@mc.example.org");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_client_unsubscribe">
      <title>mcptt_client_unsubscribe(identity, package, targets)</title>
      <para>Ends the subscription that <literal>mcptt_client_subscribe()</literal> made with the same arguments. It can be used in
any route.</para>
      <example>
        <title>mcptt_client_unsubscribe</title>
        <programlisting format="linespecific">mcptt_client_unsubscribe("$fu", "location", "sip:alice@mc.example.org,sip:bob@mc.example.org");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_to_owner">
      <title>mcptt_to_owner()</title>
      <para>In a cluster, passes the request to the node that must serve it (<filename>doc/cluster.md</filename>), and
returns true. If no node can serve it at present, the function answers 503 and also returns true. It
returns false if this node is to serve the request. A native script that calls it must set
<literal>cluster_node</literal>.</para>
      <example>
        <title>mcptt_to_owner</title>
        <programlisting format="linespecific">if(mcptt_to_owner()) exit;
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_from_node">
      <title>mcptt_from_node()</title>
      <para>Returns true if the request comes from another node of the cluster. That is either a request that the
node has passed on, or one of its own KDMQ requests. Use it to avoid authenticating a request twice.</para>
      <para>In Lua, write <literal>if KSR.mcptt.from_node() &lt; 0 then auth() end</literal>. A test with <literal>not</literal> is never true, so
nobody would be authenticated.</para>
      <example>
        <title>mcptt_from_node</title>
        <programlisting format="linespecific">if(!mcptt_from_node()) route(AUTH);
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_serve">
      <title>mcptt_serve()</title>
      <para>Carries out a request that a check has allowed. It answers a REGISTER, PUBLISH or SUBSCRIBE. It starts
or joins a call that this server controls. Any other call it record-routes and relays, either to the
next MCPTT server or to the user's devices. If you use <literal>t_on_branch()</literal> or a similar function, call
that first.</para>
      <example>
        <title>mcptt_serve</title>
        <programlisting format="linespecific">if(mcptt_serve()) exit;
</programlisting>
      </example>
      <para>If the script has called <literal>mcptt_assert_identity()</literal>, a REGISTER is taken to come straight from the
client. The function then signs the user on, but leaves the answer to your registrar:</para>
      <example>
        <title>mcptt_serve</title>
        <programlisting format="linespecific">if(mcptt_authorise_service() &amp;&amp; mcptt_serve()) save("location");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_in_dialog">
      <title>mcptt_in_dialog()</title>
      <para>Serves a request within one of the module's dialogs, such as a BYE or a re-INVITE. If no dialog
matches, it returns false and leaves the verdict 481.</para>
      <example>
        <title>mcptt_in_dialog</title>
        <programlisting format="linespecific">if(mcptt_is("in-dialog")) {
    if(!mcptt_in_dialog()) mcptt_reject_warn();
    exit;
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_reject_warn">
      <title>mcptt_reject_warn([status, code[, text]])</title>
      <para>Refuses the request. It can be used in request routes and failure routes.</para>
      <para>Without arguments, it sends the verdict that a check or an action has left. If there is no verdict
and the request's procedure is <literal>other</literal>, it answers an OPTIONS to a PSI (<filename>doc/ims.md</filename>)
with 200 or 503, and refuses anything else.</para>
      <para>With arguments, it sends a refusal of your own:</para>
      <itemizedlist>
        <listitem>
          <para><literal>status</literal> is the SIP status, from 300 to 699.</para>
        </listitem>
        <listitem>
          <para><literal>code</literal> is the warning code. Write <literal>"107"</literal> for MCPTT, <literal>"mcdata:199"</literal> for MCData, or one of the names
under <link linkend="mcptt.p.warn_code"><literal>warn_code</literal></link>. An unknown code stops Kamailio at start-up if it is a
constant, and makes the function return false if it comes from a variable.</para>
        </listitem>
        <listitem>
          <para><literal>text</literal> is the text of a code that the specifications do not define. For code 100 it is the reason,
which follows "function not allowed due to". All other codes keep their standard text.</para>
        </listitem>
      </itemizedlist>
      <para>KEMI: <literal>reject_warn()</literal>, <literal>reject_warn_code(status, code)</literal> and <literal>reject_warn_text(status, code, text)</literal>.</para>
      <example>
        <title>mcptt_reject_warn</title>
        <programlisting format="linespecific">mcptt_reject_warn(403, "301", "no gateway for $mcptt(target)");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_add_warn">
      <title>mcptt_add_warn(code[, text])</title>
      <para>Adds a Warning header to the next reply that the script sends. In a reply route it adds the header to
the reply that is being routed. The arguments are those of <literal>mcptt_reject_warn()</literal>. The function can be
used in any route.</para>
      <para>KEMI: <literal>add_warn(code)</literal> and <literal>add_warn_text(code, text)</literal>.</para>
      <example>
        <title>mcptt_add_warn</title>
        <programlisting format="linespecific">mcptt_add_warn("149");
sl_send_reply("200", "OK");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_assert_identity">
      <title>mcptt_assert_identity(uri)</title>
      <para>Tells the module the public SIP identity of the sender, after your script has authenticated it. Use
it where no IMS core adds P-Asserted-Identity. The module then reaches the sender at the address
that the request came from.</para>
      <para>Take the name from the credentials that passed, never from the From header.
The standalone example (<filename>examples/standalone/kamailio.cfg</filename>) shows how in its <literal>route[AUTHENTICATE]</literal>
and its <literal>auth_db</literal> parameters, for digest user names with and without a domain.</para>
      <example>
        <title>mcptt_assert_identity</title>
        <programlisting format="linespecific">mcptt_assert_identity("sip:$avp(subscriber)@sip.example.org");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_set_controlling">
      <title>mcptt_set_controlling(psi)</title>
      <para>Chooses the controlling function for this request, in place of the configured one. With an empty
value, the check refuses the request with 404 and warning 142.</para>
      <example>
        <title>mcptt_set_controlling</title>
        <programlisting format="linespecific">if($mcptt(user) =~ "@rail\.") mcptt_set_controlling("sip:cf@rail.example.org");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_set_overloaded">
      <title>mcptt_set_overloaded()</title>
      <para>Makes the checks treat this request as if the server were overloaded. Use it with a load measure of
your own, such as <literal>pl_check()</literal> of the pipelimit module. An authorised emergency call still passes.</para>
      <example>
        <title>mcptt_set_overloaded</title>
        <programlisting format="linespecific">if($stat(active_transactions) &gt; 5000) mcptt_set_overloaded();
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_bind">
      <title>mcptt_bind(identity, id, seconds)</title>
      <para>Signs a user on without an access token. It binds the public SIP identity <literal>identity</literal> to the MCPTT ID
<literal>id</literal> for that many seconds. An identity belongs to one user at a time, so a new binding ends the old.</para>
      <para>For a barred user the function returns false, and <literal>mcptt_reject_warn()</literal> then sends 403 with warning
101. It can be used in any route.</para>
      <example>
        <title>mcptt_bind</title>
        <programlisting format="linespecific">mcptt_bind("$tu", "sip:$tU@mc.example.org", "3600");
</programlisting>
      </example>
    </section>
    <section id="mcptt.f.mcptt_unbind">
      <title>mcptt_unbind(identity)</title>
      <para>Removes the binding of a public SIP identity, which logs its client off. It can be used in any route.</para>
      <example>
        <title>mcptt_unbind</title>
        <programlisting format="linespecific">mcptt_unbind("$tu");
</programlisting>
      </example>
    </section>
  </section>
  <section id="mcptt.variables">
    <title>Variables</title>
    <para><literal>$mcptt(name)</literal> gives a fact about the request that is being routed. It is read-only, and is <literal>$null</literal>
if the request has no such value. In KEMI, use <literal>KSR.mcptt.get("name")</literal>. The
<link linkend="mcptt.event_routes">event routes</link> have further names.</para>
    <variablelist>
      <title>Name - Value</title>
      <varlistentry>
        <term>
          <literal>procedure</literal>
        </term>
        <listitem>
          <para>What the request asks for. The next table lists the values.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>service</literal>
        </term>
        <listitem>
          <para><literal>mcptt</literal> or <literal>mcdata</literal>.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>identity</literal>
        </term>
        <listitem>
          <para>The sender's public SIP identity. If it has several (<filename>doc/ims.md</filename>), this is the one that is signed on.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>user</literal>
        </term>
        <listitem>
          <para>The MCPTT or MCData ID of the sender. In a request from another server, it is the calling user.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>client</literal>
        </term>
        <listitem>
          <para>The client ID in the request.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>session_type</literal>
        </term>
        <listitem>
          <para>The kind of call, from the mcptt-info body.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>group</literal>
        </term>
        <listitem>
          <para>The group, from the mcptt-info body. After a rejoin has been checked, it is the group of that call.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>target</literal>
        </term>
        <listitem>
          <para>The first entry of the request's resource list, such as the called user.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>targets</literal>
        </term>
        <listitem>
          <para>All entries of that list, separated by commas.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>request_type</literal>
        </term>
        <listitem>
          <para>The kind of short data, from the mcdata-info body.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term><literal>conversation_id</literal>, <literal>message_id</literal></term>
        <listitem>
          <para>The IDs of a short data message or a report, as UUID text.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>text</literal>
        </term>
        <listitem>
          <para>The first TEXT payload of a short data message. Control characters become spaces.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>emergency</literal>
        </term>
        <listitem>
          <para>1 if the request indicates an emergency, else 0.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>controlling</literal>
        </term>
        <listitem>
          <para>The PSI of the controlling function that the request would go to.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term><literal>status</literal>, <literal>code</literal>, <literal>clause</literal>, <literal>why</literal></term>
        <listitem>
          <para>The verdict: its SIP status, warning code, clause of the specification and reason.</para>
        </listitem>
      </varlistentry>
    </variablelist>
    <variablelist>
      <title>Procedure - The request</title>
      <varlistentry>
        <term>
          <literal>private</literal>
        </term>
        <listitem>
          <para>starts a private or first-to-answer call</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>group</literal>
        </term>
        <listitem>
          <para>starts, joins or rejoins a group call</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>merge</literal>
        </term>
        <listitem>
          <para>merges the call of one of this server's groups</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>pre-established</literal>
        </term>
        <listitem>
          <para>sets up a pre-established session, or leaves its call</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>terminating</literal>
        </term>
        <listitem>
          <para>comes from a controlling function, for one of this server's users</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>register</literal>
        </term>
        <listitem>
          <para>is a third-party REGISTER</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>settings</literal>
        </term>
        <listitem>
          <para>is a PUBLISH of a client's settings</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>affiliation</literal>
        </term>
        <listitem>
          <para>is a PUBLISH of affiliations</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>affiliation-status</literal>
        </term>
        <listitem>
          <para>is a SUBSCRIBE to affiliations</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>xcap-diff</literal>
        </term>
        <listitem>
          <para>is a SUBSCRIBE to the changes of documents</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>conference</literal>
        </term>
        <listitem>
          <para>is a SUBSCRIBE to a roster</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>location</literal>
        </term>
        <listitem>
          <para>is a SUBSCRIBE to positions</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>location-report</literal>
        </term>
        <listitem>
          <para>reports a handset's position</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>sds</literal>
        </term>
        <listitem>
          <para>is a short data message, or a report on one</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>in-dialog</literal>
        </term>
        <listitem>
          <para>belongs to a dialog</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>other</literal>
        </term>
        <listitem>
          <para>is none of these</para>
        </listitem>
      </varlistentry>
    </variablelist>
    <example>
      <title>Variables</title>
      <programlisting format="linespecific">xlog("L_INFO", "$mcptt(user) calls $mcptt(targets)\n");
xlog("L_INFO", "$mcptt(client) signs on to $mcptt(service)\n");
xlog("L_INFO", "$mcptt(procedure) of $mcptt(identity) goes to $mcptt(controlling)\n");
xlog("L_INFO", "$mcptt(request_type) in $mcptt(conversation_id): $mcptt(text)\n");
xlog("L_INFO", "$mcptt(status)/$mcptt(code) [$mcptt(clause)] $mcptt(why)\n");
</programlisting>
    </example>
  </section>
  <section id="mcptt.event_routes">
    <title>Event routes</title>
    <para>The first five routes follow the life of a call, so they can write call records. They run on the
server that controls the call, after the event has happened. Each runs on a faked request with AVPs
of its own. Events that different worker processes raise can arrive out of order. Every call ends
with either <literal>mcptt:call-end</literal> or <literal>mcptt:call-failed</literal>.</para>
    <para>In these five routes, <literal>$mcptt(name)</literal> has the following values.</para>
    <variablelist>
      <title>Name - Value</title>
      <varlistentry>
        <term>
          <literal>event</literal>
        </term>
        <listitem>
          <para>The name of the route, without <literal>mcptt:</literal>.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>call</literal>
        </term>
        <listitem>
          <para>The ID of the call.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term><literal>session_type</literal>, <literal>group</literal></term>
        <listitem>
          <para>The kind of call, and its group.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>caller</literal>
        </term>
        <listitem>
          <para>The user who started the call.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>target</literal>
        </term>
        <listitem>
          <para>The user who answered a private call.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>user</literal>
        </term>
        <listitem>
          <para>In <literal>join</literal> and <literal>leave</literal>, the participant. Otherwise the caller.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term><literal>client</literal>, <literal>call_id</literal></term>
        <listitem>
          <para>In <literal>join</literal> and <literal>leave</literal>, the participant's client ID and SIP Call-ID.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>started</literal>
        </term>
        <listitem>
          <para>When the call started, in seconds since 1970. In <literal>join</literal> and <literal>leave</literal>, when the participant joined.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>duration</literal>
        </term>
        <listitem>
          <para>The milliseconds since <literal>started</literal>.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>participants</literal>
        </term>
        <listitem>
          <para>In <literal>join</literal> and <literal>leave</literal>, how many are now in the call. Otherwise 0.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>emergency</literal>
        </term>
        <listitem>
          <para>1 while the call is an emergency call, else 0.</para>
        </listitem>
      </varlistentry>
      <varlistentry>
        <term>
          <literal>reason</literal>
        </term>
        <listitem>
          <para>Why the call ended, or why the participant left.</para>
        </listitem>
      </varlistentry>
    </variablelist>
    <section id="mcptt.e.call-start">
      <title>mcptt:call-start</title>
      <para>Runs when a call starts, just before its first <literal>mcptt:join</literal>.</para>
      <example>
        <title>mcptt:call-start</title>
        <programlisting format="linespecific">event_route[mcptt:call-start] {
    xlog("L_INFO", "$mcptt(call): $mcptt(session_type) call of $mcptt(caller)\n");
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.e.join">
      <title>mcptt:join</title>
      <para>Runs when a participant enters a call.</para>
      <example>
        <title>mcptt:join</title>
        <programlisting format="linespecific">event_route[mcptt:join] {
    xlog("L_INFO", "$mcptt(call): $mcptt(user) is one of $mcptt(participants)\n");
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.e.leave">
      <title>mcptt:leave</title>
      <para>Runs when a participant leaves a call. <literal>$mcptt(reason)</literal> says why.</para>
      <variablelist>
        <title>Reason - The participant</title>
        <varlistentry>
          <term><literal>bye</literal>, <literal>cancelled</literal></term>
          <listitem>
            <para>hung up</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>no-ack</literal>
          </term>
          <listitem>
            <para>sent no ACK</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>expired</literal>
          </term>
          <listitem>
            <para>did not refresh its session in time</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>lost</literal>
          </term>
          <listitem>
            <para>answered a request with 408 or 481, or not at all</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>bad-answer</literal>
          </term>
          <listitem>
            <para>sent no usable SDP answer</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>no-port</literal>
          </term>
          <listitem>
            <para>needed a media port that could not be opened</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>deaffiliated</literal>
          </term>
          <listitem>
            <para>is no longer affiliated to the group</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>barred</literal>
          </term>
          <listitem>
            <para>was barred by the operator</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>disabled</literal>
          </term>
          <listitem>
            <para>has a profile whose <literal>Status</literal> is now <literal>false</literal></para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>logged-off</literal>
          </term>
          <listitem>
            <para>logged off, let its sign-on expire, or lost its public identity to another user</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>not-authorised</literal>
          </term>
          <listitem>
            <para>lost the right to this call when the documents were reloaded</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>displaced</literal>
          </term>
          <listitem>
            <para>had to make room for an emergency caller in a full call</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>replaced</literal>
          </term>
          <listitem>
            <para>joined again from the same client, or from more devices than one user may (<filename>doc/security.md</filename>)</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>call-ended</literal>
          </term>
          <listitem>
            <para>was still in the call when it ended</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt:leave</title>
        <programlisting format="linespecific">event_route[mcptt:leave] {
    xlog("L_INFO", "$mcptt(call): $mcptt(user) left: $mcptt(reason)\n");
    xlog("L_INFO", "$mcptt(event) of dialog $mcptt(call_id)\n");
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.e.call-end">
      <title>mcptt:call-end</title>
      <para>Runs when a call ends, after its last <literal>mcptt:leave</literal>. <literal>$mcptt(reason)</literal> says why. A private call can
also end with the reason for which one side left it.</para>
      <variablelist>
        <title>Reason - The call ended because</title>
        <varlistentry>
          <term>
            <literal>time-limit</literal>
          </term>
          <listitem>
            <para>it reached its maximum duration</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>hang-time</literal>
          </term>
          <listitem>
            <para>nobody talked for the time of the hang timer</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>operator</literal>
          </term>
          <listitem>
            <para>the operator ended it with <literal>mcptt.end_call</literal></para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>initiator-left</literal>
          </term>
          <listitem>
            <para>the user who started it left</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>too-few-participants</literal>
          </term>
          <listitem>
            <para>too few participants were left</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>too-few-affiliated</literal>
          </term>
          <listitem>
            <para>too few members were still affiliated</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>group-disabled</literal>
          </term>
          <listitem>
            <para>a reload disabled or removed its group</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>no-port</literal>
          </term>
          <listitem>
            <para>its media ports could not be opened</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>other-node</literal>
          </term>
          <listitem>
            <para>its group had an older call on another node (<filename>doc/cluster.md</filename>)</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term><literal>cancelled</literal>, <literal>abandoned</literal></term>
          <listitem>
            <para>members had joined, but the caller never did. See <literal>mcptt:call-failed</literal></para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt:call-end</title>
        <programlisting format="linespecific">event_route[mcptt:call-end] {
    xlog("L_INFO", "$mcptt(call),$mcptt(started),$mcptt(duration),$mcptt(reason)\n");
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.e.call-failed">
      <title>mcptt:call-failed</title>
      <para>Runs when a call ends before anybody has joined it. It is then the only event of that call. It does
not run for a request that is refused before anybody is invited, because the script sees that verdict.</para>
      <para>The variables are those of <literal>mcptt:call-end</literal>, with these differences:</para>
      <itemizedlist>
        <listitem>
          <para><literal>started</literal> and <literal>duration</literal> count from the INVITE.</para>
        </listitem>
        <listitem>
          <para><literal>target</literal> is the called user of a private call.</para>
        </listitem>
        <listitem>
          <para><literal>status</literal> is the SIP status that the caller got.</para>
        </listitem>
        <listitem>
          <para><literal>reason</literal> can also be <literal>abandoned</literal>, if those who were called refused or did not answer, or
<literal>cancelled</literal>, if the caller gave up.</para>
        </listitem>
      </itemizedlist>
      <para>For example:</para>
      <example>
        <title>mcptt:call-failed</title>
        <programlisting format="linespecific">event_route[mcptt:call-failed] {
    xlog("L_WARN", "missed: $mcptt(caller), $mcptt(status), emergency $mcptt(emergency)\n");
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.e.sds-failed">
      <title>mcptt:sds-failed</title>
      <para>Runs when a short data message does not reach a recipient, or one of the recipient's devices. <literal>user</literal>
is the sender, and <literal>target</literal> is the recipient. <literal>status</literal> is the SIP status of the failure, or 408 if
nothing answered. <literal>group</literal>, <literal>request_type</literal>, <literal>conversation_id</literal>, <literal>message_id</literal> and <literal>text</literal> describe the
message.</para>
      <example>
        <title>mcptt:sds-failed</title>
        <programlisting format="linespecific">event_route[mcptt:sds-failed] {
    xlog("L_WARN", "$mcptt(message_id) to $mcptt(target): $mcptt(status)\n");
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.e.roster">
      <title>mcptt:roster</title>
      <para>Runs at the gateway for each roster that one of its subscriptions receives. In this route and the
next two, <literal>identity</literal>, <literal>package</literal> and <literal>targets</literal> are the arguments that made the subscription. Lists are
separated by commas.</para>
      <variablelist>
        <title>Name - Value</title>
        <varlistentry>
          <term>
            <literal>group</literal>
          </term>
          <listitem>
            <para>The group of the call.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>roster</literal>
          </term>
          <listitem>
            <para>All users who are in the call: connected, on hold or muted.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>participants</literal>
          </term>
          <listitem>
            <para>The number of those users.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term><literal>joined</literal>, <literal>left</literal></term>
          <listitem>
            <para>The users who have come and gone since the last event.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>statuses</literal>
          </term>
          <listitem>
            <para>Each user whose status is not <literal>connected</literal>, even one who is only being invited. An example is <literal>sip:ann@x on-hold,sip:ben@x alerting</literal>.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt:roster</title>
        <programlisting format="linespecific">event_route[mcptt:roster] {
    xlog("L_INFO", "$mcptt(group) has $mcptt(roster): +$mcptt(joined) -$mcptt(left)\n");
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.e.position">
      <title>mcptt:position</title>
      <para>Runs at the gateway for each user in a location NOTIFY. <literal>user</literal> is that user, <literal>latitude</literal> and
<literal>longitude</literal> are in degrees, and <literal>time</literal> is the time of the position. If the server has no position,
<literal>reason</literal> has its explanation.</para>
      <example>
        <title>mcptt:position</title>
        <programlisting format="linespecific">event_route[mcptt:position] {
    xlog("L_INFO", "$mcptt(user) is at $mcptt(latitude),$mcptt(longitude) at $mcptt(time)\n");
}
</programlisting>
      </example>
    </section>
    <section id="mcptt.e.subscription-end">
      <title>mcptt:subscription-end</title>
      <para>Runs at the gateway when a subscription is refused, when the server ends it, and after a fetch. It
does not run after <literal>mcptt_client_unsubscribe()</literal>.</para>
      <para>After a refusal, <literal>status</literal> is the SIP status and <literal>reason</literal> is the Warning. The status is 408 if no
NOTIFY came. In the other cases there is only <literal>reason</literal>, taken from the Subscription-State header.</para>
      <example>
        <title>mcptt:subscription-end</title>
        <programlisting format="linespecific">event_route[mcptt:subscription-end] {
    xlog("L_INFO", "$mcptt(package) of $mcptt(identity) ended: $mcptt(reason)\n");
}
</programlisting>
      </example>
    </section>
  </section>
  <section id="mcptt.rpc_commands">
    <title>RPC commands</title>
    <para>Where a command takes a service, that is <literal>mcptt</literal>, which is the default, or <literal>mcdata</literal>. If an
argument is wrong, or there is one too many, the command fails with 400 and does nothing. A command
that takes no arguments, such as <literal>mcptt.reload</literal>, ignores any that it gets.</para>
    <section id="mcptt.text_that_looks_like_a_number">
      <title>Text that looks like a number</title>
      <para>kamcmd sends an argument such as <literal>07700900123</literal> or <literal>+112</literal> as a number, which loses the leading zero or
the plus. A command that expects text therefore refuses a number. Put <literal>s:</literal> before such a text, and
kamcmd sends the rest as it is. In JSON-RPC, use a string. Leave the ctl module's <literal>autoconversion</literal>
off, because it would hide the mistake.</para>
      <example>
        <title>Text that looks like a number</title>
        <programlisting format="linespecific">kamcmd mcptt.send_text sip:dispatch@mc.example.org sip:bob@mc.example.org s:07700900123
</programlisting>
      </example>
    </section>
    <section id="mcptt.pages_and_filters">
      <title>Pages and filters</title>
      <para>Every command that returns a list takes three more arguments, in any order. So do <literal>mcptt.call</literal> for
its participants, <literal>mcptt.user</literal> for its clients, and <literal>mcptt.positions</literal>. Without them, the command
returns the whole list.</para>
      <variablelist>
        <title>Argument - Effect</title>
        <varlistentry>
          <term>
            <literal>filter=TEXT</literal>
          </term>
          <listitem>
            <para>Returns only the rows that have this text in a value, in upper or lower case. Numeric fields are not searched.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>page=NUMBER</literal>
          </term>
          <listitem>
            <para>Returns that page of the rows, counted from 1. A page after the last is empty.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>limit=ROWS</literal>
          </term>
          <listitem>
            <para>Sets the size of a page, which is 100 by default. Without <literal>page</literal>, it returns the first page.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <para>In JSON-RPC these arguments are strings: <literal>"params": ["page=2", "limit=500"]</literal>.</para>
      <para>Rows keep their order from one command to the next. Users are sorted by service and ID, and
participants by when they arrived. If a row is added or removed between two commands, the later pages
shift.</para>
      <para>A page that is too large for the RPC transport (<filename>doc/limits.md</filename>) fails with 413, and the error
says how many rows would fit. If you ask for a whole list and kamcmd says "reply too big", that number
is in Kamailio's log.</para>
      <example>
        <title>Pages and filters</title>
        <programlisting format="linespecific">kamcmd mcptt.users page=2
kamcmd mcptt.users mcdata filter=@rail. limit=1000
kamcmd mcptt.calls filter=emergency
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.reload">
      <title>mcptt.reload</title>
      <para>Reads the documents and the token keys again, and returns how many <literal>profiles</literal>, <literal>groups</literal> and
<literal>configurations</literal> it has read. <literal>warnings</literal> counts the mistakes that it passed over, and <literal>first_warnings</literal> shows
up to 24 of them. If files are broken, the fault names them and the old documents stay. The log has every
error and warning (<filename>doc/documents.md</filename>) in full. A folder that has lost all its users and groups is
refused, unless the argument is <literal>force</literal>.
Calls, affiliations and subscriptions end (<filename>doc/security.md</filename>) if the new documents do not
allow them.</para>
      <example>
        <title>mcptt.reload</title>
        <programlisting format="linespecific">kamcmd mcptt.reload
kamcmd mcptt.reload force
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.token_keys">
      <title>mcptt.token_keys</title>
      <para>Shows the <literal>keys</literal> that verify access tokens. Each has its <literal>source</literal>, which is <literal>token_key</literal> or
<literal>token_jwks</literal>, its <literal>type</literal> and its <literal>bits</literal>, and any <literal>kid</literal> and <literal>algorithm</literal> that the key set gives it. With
<literal>token_jwks</literal> there are these fields too.</para>
      <variablelist>
        <title>Field - Value</title>
        <varlistentry>
          <term>
            <literal>result</literal>
          </term>
          <listitem>
            <para><literal>ok</literal>, or why the last fetch failed, or <literal>pending</literal> before the first has ended.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term><literal>last_fetch</literal>, <literal>last_success</literal></term>
          <listitem>
            <para>When the last fetch ended, and the last one that succeeded, in UTC.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term><literal>fetches</literal>, <literal>failures</literal></term>
          <listitem>
            <para>How many fetches there have been since start-up, and how many of them failed.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>skipped</literal>
          </term>
          <listitem>
            <para>How many entries of the key set are not used (<filename>doc/identity.md</filename>).</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.token_keys</title>
        <programlisting format="linespecific">kamcmd mcptt.token_keys
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.bind">
      <title>mcptt.bind</title>
      <para>Signs a user on without an access token, as <literal>mcptt_bind()</literal> does. The arguments are the public SIP
identity, the user's ID and the number of seconds. A service and an answer mode, <literal>automatic</literal> or
<literal>manual</literal>, may follow.</para>
      <example>
        <title>mcptt.bind</title>
        <programlisting format="linespecific">kamcmd mcptt.bind sip:alice@ims.example.org sip:alice@mc.example.org 3600
kamcmd mcptt.bind sip:bob@ims.example.org sip:bob@mc.example.org 3600 mcdata manual
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.unbind">
      <title>mcptt.unbind</title>
      <para>Removes the binding of a public SIP identity, as <literal>mcptt_unbind()</literal> does. A service may follow the
identity.</para>
      <example>
        <title>mcptt.unbind</title>
        <programlisting format="linespecific">kamcmd mcptt.unbind sip:alice@ims.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.users">
      <title>mcptt.users</title>
      <para>Lists the users who are signed on. It covers both services, unless you name one.</para>
      <example>
        <title>mcptt.users</title>
        <programlisting format="linespecific">kamcmd mcptt.users mcdata
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.user">
      <title>mcptt.user</title>
      <para>Shows each client of one user. A service may follow the user's ID.</para>
      <variablelist>
        <title>Field - Value</title>
        <varlistentry>
          <term>
            <literal>id</literal>
          </term>
          <listitem>
            <para>The client ID.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>identity</literal>
          </term>
          <listitem>
            <para>The public SIP identity under which the client signed on.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>identities</literal>
          </term>
          <listitem>
            <para>All the subscriber's identities (<filename>doc/ims.md</filename>), if the core has listed them.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>expires_in</literal>
          </term>
          <listitem>
            <para>The seconds until the sign-on expires. At most 2147483647 is shown.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term><literal>answer_mode</literal>, <literal>profile</literal></term>
          <listitem>
            <para>The answer mode and the profile that the client has chosen in its settings.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>route</literal>
          </term>
          <listitem>
            <para>The S-CSCF that registered the client.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>server</literal>
          </term>
          <listitem>
            <para>The client's participating function, if that is another server.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>affiliated</literal>
          </term>
          <listitem>
            <para>The groups that the client is affiliated to.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>affiliating</literal>
          </term>
          <listitem>
            <para>The groups that another server has yet to confirm.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.user</title>
        <programlisting format="linespecific">kamcmd mcptt.user sip:alice@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.groups">
      <title>mcptt.groups</title>
      <para>Lists the groups of the documents in force, sorted by ID. <literal>mcptt.regroups</literal> lists the regroups.</para>
      <variablelist>
        <title>Field - Value</title>
        <varlistentry>
          <term><literal>id</literal>, <literal>name</literal></term>
          <listitem>
            <para>The group's ID, and its <literal>display-name</literal> if it has one.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>session_type</literal>
          </term>
          <listitem>
            <para><literal>prearranged</literal> or <literal>chat</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>disabled</literal>
          </term>
          <listitem>
            <para><literal>yes</literal> or <literal>no</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term><literal>members</literal>, <literal>mcdata_members</literal></term>
          <listitem>
            <para>How many members it has for MCPTT, and for MCData.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>constituents</literal>
          </term>
          <listitem>
            <para>The groups that make up a temporary group.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.groups</title>
        <programlisting format="linespecific">kamcmd mcptt.groups filter=fire
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.affiliations">
      <title>mcptt.affiliations</title>
      <para>Lists the users and clients that are affiliated to a group. A service may follow the group's ID. The
command reads the record of every user, so it takes longer on a large server.</para>
      <example>
        <title>mcptt.affiliations</title>
        <programlisting format="linespecific">kamcmd mcptt.affiliations sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.affiliate">
      <title>mcptt.affiliate</title>
      <para>Affiliates all of a user's clients that are signed on here to a group. The arguments are the user's
ID and the group's ID, and a service may follow. The clients keep their other groups, and subscribers
get a NOTIFY. The affiliation lasts until the client publishes a list without the group, or its
sign-on ends. For one that lasts longer, add the user to the group (<filename>doc/sign-on.md</filename>) in the documents.</para>
      <para>It returns the number of <literal>clients</literal>. <literal>confirmed</literal> is <literal>no</literal> while another server has yet to accept the
affiliation to its group. If the command fails, nothing has changed.</para>
      <variablelist>
        <title>Status - Cause</title>
        <varlistentry>
          <term>403</term>
          <listitem>
            <para>The user is not a member of the group, is barred, or has a disabled profile.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>404</term>
          <listitem>
            <para>There is no such group, or the user is not signed on.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>486</term>
          <listitem>
            <para>The user has as many affiliations as it may have.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>500</term>
          <listitem>
            <para>The database did not take the change.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.affiliate</title>
        <programlisting format="linespecific">kamcmd mcptt.affiliate sip:bob@mc.example.org sip:station@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.deaffiliate">
      <title>mcptt.deaffiliate</title>
      <para>Ends the affiliation of a user's clients to a group, and so takes them out of its call. Its arguments
and its result are those of <literal>mcptt.affiliate</literal>. It fails with 404 if no client that is signed on here
has the group. A reload does not bring the group back, but the client may affiliate again.</para>
      <example>
        <title>mcptt.deaffiliate</title>
        <programlisting format="linespecific">kamcmd mcptt.deaffiliate sip:bob@mc.example.org sip:fire@mc.example.org mcdata
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.subscriptions">
      <title>mcptt.subscriptions</title>
      <para>Lists the subscriptions for which this server sends the NOTIFYs.</para>
      <example>
        <title>mcptt.subscriptions</title>
        <programlisting format="linespecific">kamcmd mcptt.subscriptions
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.client_subscribe">
      <title>mcptt.client_subscribe</title>
      <para>Makes the gateway subscribe to a roster or to positions. The arguments are those of
<literal>mcptt_client_subscribe()</literal>.</para>
      <example>
        <title>mcptt.client_subscribe</title>
        <programlisting format="linespecific">kamcmd mcptt.client_subscribe sip:100@pbx.example.org conference sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.client_fetch">
      <title>mcptt.client_fetch</title>
      <para>Makes the gateway ask once for a roster or for positions. The arguments are those of
<literal>mcptt_client_fetch()</literal>.</para>
      <example>
        <title>mcptt.client_fetch</title>
        <programlisting format="linespecific">kamcmd mcptt.client_fetch sip:100@pbx.example.org location sip:alice@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.client_unsubscribe">
      <title>mcptt.client_unsubscribe</title>
      <para>Ends a subscription of the gateway. The arguments are those of <literal>mcptt_client_unsubscribe()</literal>.</para>
      <example>
        <title>mcptt.client_unsubscribe</title>
        <programlisting format="linespecific">kamcmd mcptt.client_unsubscribe sip:100@pbx.example.org conference sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.client_subscriptions">
      <title>mcptt.client_subscriptions</title>
      <para>Lists the gateway's subscriptions. Each has its <literal>identity</literal>, <literal>package</literal> and <literal>targets</literal>, and the last
<literal>roster</literal> that it received. Its <literal>state</literal> is <literal>pending</literal> while a NOTIFY is awaited, and otherwise <literal>active</literal>
or <literal>ending</literal>.</para>
      <example>
        <title>mcptt.client_subscriptions</title>
        <programlisting format="linespecific">kamcmd mcptt.client_subscriptions
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.positions">
      <title>mcptt.positions</title>
      <para>Returns the last known position of a user, or of each affiliated member of a group. It does not ask
the handsets.</para>
      <para>The result is a string that holds a GeoJSON FeatureCollection (RFC 7946). The <literal>id</literal> of each feature is
the user, and its properties are <literal>time</literal> and <literal>emergency</literal>. If a position is unknown, the geometry is null.</para>
      <example>
        <title>mcptt.positions</title>
        <programlisting format="linespecific">kamcmd mcptt.positions sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.send_text">
      <title>mcptt.send_text</title>
      <para>Sends a text as short data. The arguments are the sender's ID, the ID of a user or a group, and the
text. Put the text in quotes if it has spaces, and put <literal>s:</literal> before it if it
<link linkend="mcptt.text_that_looks_like_a_number">may look like a number</link>. The command returns the <literal>conversation_id</literal>,
the <literal>message_id</literal> and the number of <literal>recipients</literal>.</para>
      <para>The sender needs no right and no affiliation, but the checks of the group and of the recipient still
apply. If the sender has a client that is signed on to MCData, the message asks for delivery reports.
This server must be the controlling function for the message.</para>
      <example>
        <title>mcptt.send_text</title>
        <programlisting format="linespecific">kamcmd mcptt.send_text sip:dispatch@mc.example.org sip:fire@mc.example.org "Road closed"
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.sds_stats">
      <title>mcptt.sds_stats</title>
      <para>Shows counters of short data. <literal>delivered</literal> and <literal>failed</literal> count the MESSAGE requests that this server
has sent to recipients since start-up, each once it has been answered or has timed out. They include
messages that were sent again, but not reports. <literal>stored</literal> is the number of messages that are stored now.</para>
      <example>
        <title>mcptt.sds_stats</title>
        <programlisting format="linespecific">kamcmd mcptt.sds_stats
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.regroup">
      <title>mcptt.regroup</title>
      <para>Makes a regroup (<filename>doc/short-data.md</filename>). The arguments are those of <literal>mcptt_regroup()</literal>. The command
fails with 409 if the ID is in use, with 404 if the preconfigured group is unknown, and with 413 if
the list of users is too long for a cluster (<filename>doc/limits.md</filename>).</para>
      <example>
        <title>mcptt.regroup</title>
        <programlisting format="linespecific">kamcmd mcptt.regroup sip:flood@mc.example.org sip:template@mc.example.org sip:bob@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.remove_regroup">
      <title>mcptt.remove_regroup</title>
      <para>Removes a regroup. It fails with 404 if there is none with that ID.</para>
      <example>
        <title>mcptt.remove_regroup</title>
        <programlisting format="linespecific">kamcmd mcptt.remove_regroup sip:flood@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.regroups">
      <title>mcptt.regroups</title>
      <para>Lists the regroups and their users.</para>
      <example>
        <title>mcptt.regroups</title>
        <programlisting format="linespecific">kamcmd mcptt.regroups
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.log_off">
      <title>mcptt.log_off</title>
      <para>Logs off all the clients of a user in one service, and ends their calls, affiliations and
subscriptions. A service may follow the user's ID. A client with a valid token can sign on again; use
<literal>mcptt.bar</literal> to prevent that.</para>
      <example>
        <title>mcptt.log_off</title>
        <programlisting format="linespecific">kamcmd mcptt.log_off sip:alice@mc.example.org mcdata
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.bar">
      <title>mcptt.bar</title>
      <para>Shuts a user out (<filename>doc/security.md</filename>) of both services until the bar is lifted. The
argument is the user's MCPTT ID or MCData ID.</para>
      <variablelist>
        <title>Field - Value</title>
        <varlistentry>
          <term>
            <literal>ids</literal>
          </term>
          <listitem>
            <para>The IDs that were barred.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>stored</literal>
          </term>
          <listitem>
            <para>Whether the change has already been written to a database.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>known</literal>
          </term>
          <listitem>
            <para>Whether the user has a profile or was signed on. If not, check the spelling.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.bar</title>
        <programlisting format="linespecific">kamcmd mcptt.bar sip:dave@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.unbar">
      <title>mcptt.unbar</title>
      <para>Lifts a bar, so that the user can sign on again. It returns <literal>ids</literal> and <literal>stored</literal>, as <literal>mcptt.bar</literal> does,
and fails with 404 if the ID is not barred.</para>
      <example>
        <title>mcptt.unbar</title>
        <programlisting format="linespecific">kamcmd mcptt.unbar sip:dave@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.bars">
      <title>mcptt.bars</title>
      <para>Lists each barred <literal>id</literal>, and <literal>since</literal> when it has been barred, in seconds since 1970. If an ID was
barred along with the same user's ID in the other service, <literal>with</literal> names the ID that was given to
<literal>mcptt.bar</literal>.</para>
      <example>
        <title>mcptt.bars</title>
        <programlisting format="linespecific">kamcmd mcptt.bars
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.may_call">
      <title>mcptt.may_call</title>
      <para>Tells whether a user may make a call, and if not, why. It runs the checks of a real call, for the
caller and for the called side, but not your <literal>route[MCPTT_POLICY]</literal>. It sends and changes nothing.</para>
      <para>The first argument is the caller's MCPTT ID. The second is the target, and the third is optional:</para>
      <variablelist>
        <title>Target - Third argument</title>
        <varlistentry>
          <term>A user. Several users, separated by commas, make a first-to-answer call.</term>
          <listitem>
            <para>The answer mode: <literal>auto</literal>, <literal>manual</literal> or <literal>force</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>A group.</term>
          <listitem>
            <para><literal>prearranged</literal> or <literal>chat</literal>. By default the group's document decides. Always give it for another server's group, which could otherwise be taken for a user.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <para>You can test documents before anybody uses them. The command treats the caller as signed on, with the
implicit affiliations of its profile, and does the same for a called user who has a profile. All
other affiliations, and the calls in progress, count as they really are.</para>
      <para>If the roles are split between servers, ask the controlling function. It refuses a called user of the
caller's domain who has no profile. A participating function would forward that call, so it answers
<literal>yes</literal>, and says in <literal>why</literal> that it lacks the profile.</para>
      <variablelist>
        <title>Field - Value</title>
        <varlistentry>
          <term>
            <literal>allowed</literal>
          </term>
          <listitem>
            <para><literal>yes</literal> or <literal>no</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term><literal>status</literal>, <literal>code</literal>, <literal>clause</literal>, <literal>why</literal></term>
          <listitem>
            <para>The verdict. If the call is allowed but would reach too few users now, <literal>why</literal> says so.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>session_type</literal>
          </term>
          <listitem>
            <para>The kind of call that was checked.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>signed_on</literal>
          </term>
          <listitem>
            <para>Whether the caller is really signed on.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>reachable</literal>
          </term>
          <listitem>
            <para>How many of the called users, or of the group's other members, could be invited now.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>unchecked</literal>
          </term>
          <listitem>
            <para>The PSI of another server that has further checks and may still refuse. It replaces <literal>reachable</literal>.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.may_call</title>
        <programlisting format="linespecific">kamcmd mcptt.may_call sip:alice@mc.example.org sip:bob@mc.example.org force
kamcmd mcptt.may_call sip:alice@mc.example.org sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.overload">
      <title>mcptt.overload</title>
      <para>With <literal>on</literal>, makes the server refuse new calls as if it were overloaded, for example before
maintenance. In a cluster this drains the node (<filename>doc/cluster.md</filename>). <literal>off</literal> ends that, and
without an argument the command shows the setting.</para>
      <example>
        <title>mcptt.overload</title>
        <programlisting format="linespecific">kamcmd mcptt.overload on
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.calls">
      <title>mcptt.calls</title>
      <para>Lists the calls that this server controls, and its pre-established sessions.</para>
      <variablelist>
        <title>Field - Value</title>
        <varlistentry>
          <term><literal>id</literal>, <literal>session_type</literal>, <literal>group</literal></term>
          <listitem>
            <para>The ID of the call, its kind and its group.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>caller</literal>
          </term>
          <listitem>
            <para>The user who started the call.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>callee</literal>
          </term>
          <listitem>
            <para>The user who answered a private call.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>state</literal>
          </term>
          <listitem>
            <para><literal>starting</literal> while the caller waits for an answer, and then <literal>active</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>level</literal>
          </term>
          <listitem>
            <para><literal>normal</literal>, <literal>imminent-peril</literal> or <literal>emergency</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>broadcast</literal>
          </term>
          <listitem>
            <para><literal>yes</literal> or <literal>no</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>started</literal>
          </term>
          <listitem>
            <para>When the call started, in seconds since 1970. It is 0 until someone joins.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>joined</literal>
          </term>
          <listitem>
            <para>How many devices are in the call.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>invited</literal>
          </term>
          <listitem>
            <para>How many devices have yet to answer.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>partners</literal>
          </term>
          <listitem>
            <para>How many other servers have joined a merged call. They do not count in <literal>joined</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>merged_into</literal>
          </term>
          <listitem>
            <para>The temporary group into whose call this one is merged.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term><literal>talker</literal>, <literal>queue</literal></term>
          <listitem>
            <para>The user who has the floor, and those who wait for it, in order. These can be 0.1 s out of date.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.calls</title>
        <programlisting format="linespecific">kamcmd mcptt.calls
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.call">
      <title>mcptt.call</title>
      <para>Shows one call and its <literal>participants</literal>. The argument is the ID of the call or of its group.</para>
      <para>Each participant has its <literal>user</literal>, its <literal>client</literal>, its SIP <literal>call_id</literal>, and the time when it <literal>joined</literal>. Its
<literal>state</literal> is <literal>calling</literal>, <literal>invited</literal> or <literal>joined</literal>. Another server in a merged call is listed too, with
<literal>group</literal> in place of <literal>user</literal>.</para>
      <example>
        <title>mcptt.call</title>
        <programlisting format="linespecific">kamcmd mcptt.call sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.end_call">
      <title>mcptt.end_call</title>
      <para>Ends a call. The participants get BYE, and open invitations are cancelled. The argument is the ID of
the call or of its group.</para>
      <example>
        <title>mcptt.end_call</title>
        <programlisting format="linespecific">kamcmd mcptt.end_call sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.merge">
      <title>mcptt.merge</title>
      <para>Merges (<filename>doc/merging.md</filename>) the calls of the groups that make up a temporary group. If the merged call is
running already, it invites the groups that are missing from it. The command does not wait for their
answers; <literal>mcptt.call</literal> shows them.</para>
      <para>It fails with 404 if the group is not a temporary group, or if no server is known for any of its
groups. In a cluster it fails with 409 at every node but the one that <literal>mcptt.owner</literal> names.</para>
      <example>
        <title>mcptt.merge</title>
        <programlisting format="linespecific">kamcmd mcptt.merge sip:incident@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.revoke">
      <title>mcptt.revoke</title>
      <para>Takes the floor from the talker of a call, and gives it to the first user in the queue. The argument
is the ID of the call or of its group. The command fails with 404 if the call has no floor control.</para>
      <example>
        <title>mcptt.revoke</title>
        <programlisting format="linespecific">kamcmd mcptt.revoke sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.media">
      <title>mcptt.media</title>
      <para>Shows counters of voice and floor control since start-up.</para>
      <variablelist>
        <title>Field - Value</title>
        <varlistentry>
          <term>
            <literal>processes</literal>
          </term>
          <listitem>
            <para>The number of media processes.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>blocks_used</literal>
          </term>
          <listitem>
            <para>How many blocks of four <literal>media_ports</literal> are in use now.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term><literal>received</literal>, <literal>sent</literal></term>
          <listitem>
            <para>The datagrams of voice and floor control that were received and sent.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>junk</literal>
          </term>
          <listitem>
            <para>The datagrams that were dropped because they were malformed or came from no participant's address.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>unsent</literal>
          </term>
          <listitem>
            <para>The datagrams that the operating system refused to send.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>grants</literal>
          </term>
          <listitem>
            <para>How often the floor was granted.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.media</title>
        <programlisting format="linespecific">kamcmd mcptt.media
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.emergencies">
      <title>mcptt.emergencies</title>
      <para>Lists the groups that are in an emergency or in imminent peril.</para>
      <variablelist>
        <title>Field - Value</title>
        <varlistentry>
          <term><literal>group</literal>, <literal>level</literal></term>
          <listitem>
            <para>The group, and which of the two states it is in.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>user</literal>
          </term>
          <listitem>
            <para>The user who raised the state.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>alert</literal>
          </term>
          <listitem>
            <para>Whether that user also raised an emergency alert.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>expires_in</literal>
          </term>
          <listitem>
            <para>The time until the state ends by itself (timer TNG2).</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>call</literal>
          </term>
          <listitem>
            <para>The ID of the group's call, if it has one.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.emergencies</title>
        <programlisting format="linespecific">kamcmd mcptt.emergencies
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.cancel_emergency">
      <title>mcptt.cancel_emergency</title>
      <para>Ends a group's emergency or imminent peril, clears its alert, and tells its members. The group's call
goes on. If the argument is the ID of a user behind the gateway, the command clears that user's
emergency state (<filename>doc/gateway.md</filename>).</para>
      <example>
        <title>mcptt.cancel_emergency</title>
        <programlisting format="linespecific">kamcmd mcptt.cancel_emergency sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.sessions">
      <title>mcptt.sessions</title>
      <para>Lists the calls and roster subscriptions that this server proxies to or from another server, and the
calls of the gateway. A gateway call shows its emergency states (<filename>doc/gateway.md</filename>) in <literal>mepc</literal>
and <literal>mepp</literal>.</para>
      <example>
        <title>mcptt.sessions</title>
        <programlisting format="linespecific">kamcmd mcptt.sessions
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.nodes">
      <title>mcptt.nodes</title>
      <para>Lists the nodes of the cluster (<filename>doc/cluster.md</filename>), as this node sees them. Without a cluster it fails with 404.</para>
      <variablelist>
        <title>Field - Value</title>
        <varlistentry>
          <term>
            <literal>node</literal>
          </term>
          <listitem>
            <para>The node's address.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>self</literal>
          </term>
          <listitem>
            <para>Whether it is the node that you asked.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>state</literal>
          </term>
          <listitem>
            <para><literal>serving</literal>, <literal>refilling</literal> (it is still copying the state of the others), <literal>draining</literal> or <literal>down</literal>.</para>
          </listitem>
        </varlistentry>
        <varlistentry>
          <term>
            <literal>in_step</literal>
          </term>
          <listitem>
            <para>Whether this node had all of that node's changes when that node last answered.</para>
          </listitem>
        </varlistentry>
      </variablelist>
      <example>
        <title>mcptt.nodes</title>
        <programlisting format="linespecific">kamcmd mcptt.nodes
</programlisting>
      </example>
    </section>
    <section id="mcptt.rpc.owner">
      <title>mcptt.owner</title>
      <para>Names the node that runs a group's calls. With the argument <literal>location</literal>, it names the node that holds
the positions. Without a cluster it fails with 404.</para>
      <example>
        <title>mcptt.owner</title>
        <programlisting format="linespecific">kamcmd mcptt.owner sip:fire@mc.example.org
</programlisting>
      </example>
    </section>
  </section>
</chapter>
