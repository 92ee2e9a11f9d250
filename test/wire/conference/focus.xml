<?xml version="1.0" encoding="UTF-8"?>
<!-- A controlling function that takes a conference SUBSCRIBE (TS 24.379 10.1.3.4.1),
     notifies once, and logs the Request-URI and the calling user. -->
<scenario name="conference focus">
  <recv request="SUBSCRIBE" rrs="true">
    <action>
      <ereg regexp="^SUBSCRIBE ([^ ]+)" search_in="msg" check_it="true" assign_to="match,uri"/>
      <ereg regexp="mcptt-calling-user-id[^>]*>[[:space:]]*.mcpttURI>([[:alnum:]:@.+_-]+)"
          search_in="body" check_it="true" assign_to="match,user"/>
      <ereg regexp=".*" search_in="hdr" header="From:" assign_to="from"/>
      <ereg regexp=".*" search_in="hdr" header="To:" assign_to="to"/>
      <log message="[$uri] [$user]"/>
    </action>
  </recv>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_Record-Route:]
      [last_From:]
      [last_To:];tag=focus
      [last_Call-ID:]
      [last_CSeq:]
      Contact: <[$uri]>;isfocus
      Expires: 3600
      Content-Length: 0
    ]]>
  </send>
  <send retrans="500">
    <![CDATA[
      NOTIFY [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      [routes]
      Max-Forwards: 70
      From:[$to];tag=focus
      To:[$from]
      Call-ID: [call_id]
      CSeq: 1 NOTIFY
      Contact: <[$uri]>;isfocus
      Event: conference
      Subscription-State: terminated;reason=noresource
      Content-Type: application/conference-info+xml
      Content-Length: [len]

      <conference-info xmlns="urn:ietf:params:xml:ns:conference-info" entity="sip:fire@mc.example.org" version="7">
      <users><user entity="[$user]"><endpoint entity="[$user]"><status>connected</status></endpoint></user></users>
      </conference-info>
    ]]>
  </send>
  <recv response="200"/>
</scenario>
