<?xml version="1.0" encoding="UTF-8"?>
<!-- May call alice and carol only, and may not force an answer (TS 24.484 8.3). -->
<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0"
    xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    XUI-URI="sip:bob@mc.example.org" user-profile-index="1">
  <Name xml:lang="en">bob</Name>
  <Status>true</Status>
  <Common index="1">
    <MCPTTUserID><uri-entry>sip:bob@mc.example.org</uri-entry></MCPTTUserID>
    <ParticipantType>first responder</ParticipantType>
    <PrivateCall>
      <PrivateCallList>
        <PrivateCallURI index="1"><uri-entry>sip:alice@mc.example.org</uri-entry></PrivateCallURI>
        <PrivateCallURI index="2"><uri-entry>sip:carol@mc.example.org</uri-entry></PrivateCallURI>
      </PrivateCallList>
    </PrivateCall>
    <MCPTT-group-call>
      <MaxSimultaneousCallsN6>2</MaxSimultaneousCallsN6>
    </MCPTT-group-call>
    <MissionCriticalOrganization>Example Fire Service</MissionCriticalOrganization>
  </Common>
  <OnNetwork index="1">
    <MCPTTGroupInfo>
      <entry index="1"><uri-entry>sip:fire@mc.example.org</uri-entry></entry>
      <entry index="2"><uri-entry>sip:station@mc.example.org</uri-entry></entry>
    </MCPTTGroupInfo>
    <MaxAffiliationsN2>8</MaxAffiliationsN2>
    <ImplicitAffiliations>
      <entry index="1"><uri-entry>sip:fire@mc.example.org</uri-entry></entry>
    </ImplicitAffiliations>
  </OnNetwork>
  <cp:ruleset>
    <cp:rule id="rights">
      <cp:actions>
        <allow-private-call>true</allow-private-call>
        <allow-private-call-participation>true</allow-private-call-participation>
        <allow-manual-commencement>true</allow-manual-commencement>
        <allow-automatic-commencement>true</allow-automatic-commencement>
        <allow-emergency-group-call>true</allow-emergency-group-call>
        <allow-private-call-to-any-user>false</allow-private-call-to-any-user>
        <allow-force-auto-answer>false</allow-force-auto-answer>
        <anyExt>
          <allow-request-first-to-answer-call>true</allow-request-first-to-answer-call>
        </anyExt>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcptt-user-profile>
