<?xml version="1.0" encoding="UTF-8"?>
<!--
  A client that subscribes, takes the first NOTIFY, and unsubscribes. With the
  event "conference" it asks who is in the call of the group that "target" names
  (TS 24.379 10.1.3.2). With "location" it asks where that user is (13.2.6).

    sipp 127.0.0.1:5060 -i 127.0.0.1 -ci 127.0.0.1 -m 1 -sf subscribe.xml \
        -key user bob -key event conference -key target fire

  -trace_logs records the body of the first NOTIFY. A refusal fails the run.
-->
<scenario name="MCPTT subscription">
  <send retrans="500">
    <![CDATA[
      SUBSCRIBE sip:mcptt@mc.example.org SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:[user]@ims.example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@mc.example.org>
      Call-ID: [call_id]
      CSeq: 1 SUBSCRIBE
      Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>
      P-Asserted-Identity: <sip:[user]@ims.example.org>
      P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
      Event: [event]
      Accept: application/conference-info+xml, application/pidf+xml
      Expires: 3600
      Content-Type: application/vnd.3gpp.mcptt-info+xml
      Content-Length: [len]

      <?xml version="1.0" encoding="UTF-8"?>
      <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0">
      <mcptt-Params>
      <mcptt-request-uri type="Normal"><mcpttURI>sip:[target]@mc.example.org</mcpttURI></mcptt-request-uri>
      </mcptt-Params>
      </mcpttinfo>
    ]]>
  </send>
  <recv response="200" rrs="true"/>

  <recv request="NOTIFY">
    <action>
      <ereg regexp=".*" search_in="body" check_it="true" assign_to="body"/>
      <log message="[$body]"/>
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
      SUBSCRIBE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      [routes]
      Max-Forwards: 70
      From: <sip:[user]@ims.example.org>;tag=[pid]-[call_number]
      To: <sip:mcptt@mc.example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 SUBSCRIBE
      Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>
      Event: [event]
      Expires: 0
      Content-Length: 0
    ]]>
  </send>
  <recv response="200"/>

  <recv request="NOTIFY">
    <action>
      <ereg regexp="terminated" search_in="hdr" header="Subscription-State:" check_it="true"
          assign_to="body"/>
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
</scenario>
