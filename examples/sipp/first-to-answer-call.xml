<?xml version="1.0" encoding="UTF-8"?>
<!--
  A handset that calls two users, and is connected to the first who answers
  (TS 24.379 11.1.1.2.1.1). Its INVITE looks as an IMS core would deliver it.

    sipp 127.0.0.1:5060 -i 127.0.0.1 -ci 127.0.0.1 -m 1 -sf first-to-answer-call.xml \
        -key caller bob -key first alice -key second carol

  The call is answered, held for -d milliseconds and released. A refusal is
  acknowledged and counts as a failed call. -trace_logs records the answer.
-->
<scenario name="MCPTT first-to-answer call">
  <send retrans="500">
    <![CDATA[
      INVITE sip:mcptt@mc.example.org SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[caller]@ims.example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@mc.example.org>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Contact: <sip:[caller]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
      P-Asserted-Identity: <sip:[caller]@ims.example.org>
      P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
      Accept-Contact: *;+g.3gpp.mcptt;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
      Supported: timer
      Session-Expires: 1800
      Content-Type: multipart/mixed;boundary=part
      Content-Length: [len]

      --part
      Content-Type: application/sdp

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=audio 40000 RTP/AVP 96
      i=speech
      a=rtpmap:96 AMR-WB/16000
      m=application 40002 udp MCPTT
      a=fmtp:MCPTT mc_priority=5

      --part
      Content-Type: application/vnd.3gpp.mcptt-info+xml

      <?xml version="1.0" encoding="UTF-8"?>
      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0">
      <mcptt-Params><session-type>first-to-answer</session-type></mcptt-Params>
      </mcpttinfo>
      --part
      Content-Type: application/resource-lists+xml
      Content-Disposition: recipient-list

      <?xml version="1.0" encoding="UTF-8"?>
      <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
      <list>
      <entry uri="sip:[first]@mc.example.org"/>
      <entry uri="sip:[second]@mc.example.org"/>
      </list>
      </resource-lists>
      --part--
    ]]>
  </send>

  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="183" optional="true"/>
  <recv response="403" optional="true" next="refused">
    <action>
      <ereg regexp="[0-9]{3} [ -~]*" search_in="msg" assign_to="status"/>
      <ereg regexp="Warning: [ -~]*" search_in="msg" assign_to="warning"/>
      <log message="[$status]"/>
      <log message="[$warning]"/>
      <ereg regexp="^SIP/2.0 200" search_in="msg" check_it="true" assign_to="status"/>
    </action>
  </recv>
  <recv response="404" optional="true" next="refused">
    <action>
      <ereg regexp="[0-9]{3} [ -~]*" search_in="msg" assign_to="status"/>
      <ereg regexp="Warning: [ -~]*" search_in="msg" assign_to="warning"/>
      <log message="[$status]"/>
      <log message="[$warning]"/>
      <ereg regexp="^SIP/2.0 200" search_in="msg" check_it="true" assign_to="status"/>
    </action>
  </recv>
  <recv response="200" rrs="true">
    <action>
      <log message="200 OK"/>
    </action>
  </recv>

  <send>
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      [routes]
      Max-Forwards: 70
      From: <sip:[caller]@ims.example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@mc.example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0
    ]]>
  </send>

  <pause/>

  <send retrans="500">
    <![CDATA[
      BYE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      [routes]
      Max-Forwards: 70
      From: <sip:[caller]@ims.example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@mc.example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 BYE
      Content-Length: 0
    ]]>
  </send>
  <recv response="200" next="end"/>

  <label id="refused"/>
  <send>
    <![CDATA[
      ACK sip:mcptt@mc.example.org SIP/2.0
      [last_Via:]
      Max-Forwards: 70
      [last_From:]
      [last_To:]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0
    ]]>
  </send>

  <label id="end"/>
</scenario>
