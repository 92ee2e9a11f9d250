<?xml version="1.0" encoding="UTF-8"?>
<!--
  A called handset (TS 24.379 10.1.1.2.1.2, 11.1.1.2.1.2): it rings, answers a
  call of any kind and waits for the BYE.

    sipp -i 127.0.0.1 -ci 127.0.0.1 -p 5070 -sf handset.xml

  -trace_logs records the session type and the calling user of each call.
-->
<scenario name="MCPTT handset that answers">
  <recv request="INVITE">
    <action>
      <ereg regexp="session-type>([a-z-]+)" search_in="body" check_it="true"
          assign_to="match,type"/>
      <ereg regexp="mcptt-calling-user-id[^>]*>[[:space:]]*.mcpttURI>([[:alnum:]:@.+_-]+)"
          search_in="body" check_it="true" assign_to="match,user"/>
      <log message="[$type] call from [$user]"/>
    </action>
  </recv>

  <send>
    <![CDATA[
      SIP/2.0 180 Ringing
      [last_Via:]
      [last_Record-Route:]
      [last_From:]
      [last_To:];tag=[pid]-[call_number]
      [last_Call-ID:]
      [last_CSeq:]
      Contact: <sip:handset@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
      Content-Length: 0
    ]]>
  </send>

  <send retrans="500">
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_Record-Route:]
      [last_From:]
      [last_To:];tag=[pid]-[call_number]
      [last_Call-ID:]
      [last_CSeq:]
      Contact: <sip:handset@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
      Require: timer
      Session-Expires: 1800;refresher=uac
      Content-Type: application/sdp
      Content-Length: [len]

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=audio 41000 RTP/AVP 96
      i=speech
      a=rtpmap:96 AMR-WB/16000
      m=application 41002 udp MCPTT
      a=fmtp:MCPTT mc_priority=5
    ]]>
  </send>
  <recv request="ACK"/>

  <recv request="BYE"/>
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
</scenario>
