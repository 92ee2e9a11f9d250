<?xml version="1.0" encoding="UTF-8"?>
<!-- May be called, but may not make private calls (TS 24.484 8.3). -->
<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0"
    xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    XUI-URI="sip:dave@mc.example.org" user-profile-index="1">
  <Name xml:lang="en">dave</Name>
  <Status>true</Status>
  <Common index="1">
    <MCPTTUserID><uri-entry>sip:dave@mc.example.org</uri-entry></MCPTTUserID>
    <ParticipantType>second responder</ParticipantType>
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
        <allow-private-call>false</allow-private-call>
        <allow-private-call-participation>true</allow-private-call-participation>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcptt-user-profile>
