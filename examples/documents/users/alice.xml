<?xml version="1.0" encoding="UTF-8"?>
<!-- A dispatcher: may call anyone, in every mode, and see positions (TS 24.484 8.3). -->
<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0"
    xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    XUI-URI="sip:alice@mc.example.org" user-profile-index="1">
  <Name xml:lang="en">alice</Name>
  <Status>true</Status>
  <Common index="1">
    <MCPTTUserID><uri-entry>sip:alice@mc.example.org</uri-entry></MCPTTUserID>
    <ParticipantType>dispatcher</ParticipantType>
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
        <allow-private-call-to-any-user>true</allow-private-call-to-any-user>
        <allow-private-call-participation>true</allow-private-call-participation>
        <allow-manual-commencement>true</allow-manual-commencement>
        <allow-automatic-commencement>true</allow-automatic-commencement>
        <allow-force-auto-answer>true</allow-force-auto-answer>
        <allow-emergency-private-call>true</allow-emergency-private-call>
        <allow-cancel-private-emergency-call>true</allow-cancel-private-emergency-call>
        <allow-emergency-group-call>true</allow-emergency-group-call>
        <allow-cancel-group-emergency>true</allow-cancel-group-emergency>
        <allow-imminent-peril-call>true</allow-imminent-peril-call>
        <allow-cancel-imminent-peril>true</allow-cancel-imminent-peril>
        <anyExt>
          <allow-request-first-to-answer-call>true</allow-request-first-to-answer-call>
          <allow-subscription-on-location-information>true</allow-subscription-on-location-information>
          <allow-to-receive-private-call-from-any-user>true</allow-to-receive-private-call-from-any-user>
        </anyExt>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcptt-user-profile>
