<?xml version="1.0" encoding="UTF-8"?>
<!-- A controlling function that merges the call of [group] (TS 24.379 10.1.1.5.2.3),
     logs the floor's state and the speaker, and leaves. -->
<scenario name="merge focus">
  <send retrans="500">
    <![CDATA[
      INVITE sip:non-controlling@[remote_ip]:[remote_port] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:controlling@partner.example.net>;tag=focus
      To: <sip:non-controlling@[remote_ip]:[remote_port]>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Contact: <sip:incident@[local_ip]:[local_port]>;+g.3gpp.mcptt;isfocus
      P-Asserted-Identity: <sip:controlling@partner.example.net>
      P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
      Accept-Contact: *;+g.3gpp.mcptt;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
      Content-Type: multipart/mixed;boundary=part
      Content-Length: [len]

      --part
      Content-Type: application/sdp

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=audio [media_port] RTP/AVP 99
      a=rtpmap:99 AMR-WB/16000
      m=application [floor] udp MCPTT
      a=fmtp:MCPTT mc_queueing

      --part
      Content-Type: application/vnd.3gpp.mcptt-info+xml

      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
      <mcptt-request-uri><mcpttURI>[group]</mcpttURI></mcptt-request-uri>
      <mcptt-calling-group-id><mcpttURI>sip:incident@partner.example.net</mcpttURI></mcptt-calling-group-id>
      </mcptt-Params></mcpttinfo>
      --part--
    ]]>
  </send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action>
      <ereg regexp="floor-(idle|taken)" search_in="body" check_it="true" assign_to="state"/>
      <ereg regexp=".*" search_in="hdr" header="To:" assign_to="to"/>
    </action>
  </recv>
  <send>
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      [routes]
      Max-Forwards: 70
      From: <sip:controlling@partner.example.net>;tag=focus
      To:[$to]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0
    ]]>
  </send>
  <recv request="INFO">
    <action>
      <ereg regexp=".user-id>(sip:[[:alnum:]@.-]+)" search_in="body" check_it="true"
          assign_to="match,user"/>
      <log message="[$state] [$user]"/>
    </action>
  </recv>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:]
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: 0
    ]]>
  </send>
  <send retrans="500">
    <![CDATA[
      BYE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      [routes]
      Max-Forwards: 70
      From: <sip:controlling@partner.example.net>;tag=focus
      To:[$to]
      Call-ID: [call_id]
      CSeq: 2 BYE
      Content-Length: 0
    ]]>
  </send>
  <recv response="200"/>
  <Reference variables="match"/>
</scenario>
