<?xml version="1.0" encoding="UTF-8"?>
<!--
  A called handset that nobody picks up: it rings until the CANCEL comes, as for
  the losers of a first-to-answer call (TS 24.379 11.1.1.4.2).

    sipp -i 127.0.0.1 -ci 127.0.0.1 -p 5071 -sf ringing-handset.xml
-->
<scenario name="MCPTT handset that only rings">
  <recv request="INVITE">
    <action>
      <ereg regexp="session-type>([a-z-]+)" search_in="body" check_it="true"
          assign_to="match,type"/>
      <ereg regexp="mcptt-calling-user-id[^>]*>[[:space:]]*.mcpttURI>([[:alnum:]:@.+_-]+)"
          search_in="body" check_it="true" assign_to="match,user"/>
      <ereg regexp="[0-9]+" search_in="hdr" header="CSeq:" assign_to="cseq"/>
      <ereg regexp="(Via: [^[:cntrl:]]*[[:cntrl:]]+)*Via: [^[:cntrl:]]*" search_in="msg"
          assign_to="vias"/>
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

  <recv request="CANCEL">
    <action>
      <log message="cancelled"/>
    </action>
  </recv>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:];tag=[pid]-[call_number]
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: 0
    ]]>
  </send>

  <!-- The INVITE's Via headers: behind a proxy the CANCEL has fewer. -->
  <send retrans="500">
    <![CDATA[
      SIP/2.0 487 Request Terminated
      [$vias]
      [last_From:]
      [last_To:];tag=[pid]-[call_number]
      [last_Call-ID:]
      CSeq: [$cseq] INVITE
      Content-Length: 0
    ]]>
  </send>
  <recv request="ACK"/>
</scenario>
