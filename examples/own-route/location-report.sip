MESSAGE sip:mcptt@mc.example.org SIP/2.0
Max-Forwards: 70
From: <sip:bob@ims.example.org>;tag=1
To: <sip:mcptt@mc.example.org>
Call-ID: location-report
CSeq: 1 MESSAGE
P-Asserted-Identity: <sip:bob@ims.example.org>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
Content-Type: application/vnd.3gpp.mcptt-location-info+xml
Content-Length: 578

<?xml version="1.0" encoding="UTF-8"?>
<!-- bob reports that he is at 48.858 N, 2.294 E (TS 24.379 13.2.4). The numbers count steps of
     360 / 2^24 degrees of longitude and of 90 / 2^23 degrees of latitude (TS 23.032 6.1). -->
<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">
<Report ReportType="NonEmergency">
<CurrentLocation>
<CurrentCoordinate>
<longitude type="Normal"><threebytes>106930</threebytes></longitude>
<latitude type="Normal"><threebytes>4553930</threebytes></latitude>
</CurrentCoordinate>
</CurrentLocation>
</Report>
</location-info>
