<?xml version="1.0" encoding="UTF-8"?>
<!-- Settings for the whole service (TS 24.484 8.4). -->
<service-configuration-info xmlns="urn:3gpp:ns:mcpttServiceConfig:1.0">
  <service-configuration-params domain="mc.example.org">
    <on-network>
      <emergency-call>
        <group-time-limit>PT10M</group-time-limit>
      </emergency-call>
      <private-call>
        <hang-time>PT30S</hang-time>
        <max-duration-with-floor-control>PT1H</max-duration-with-floor-control>
        <max-duration-without-floor-control>PT1H</max-duration-without-floor-control>
      </private-call>
      <fc-timers-counters>
        <T1-end-of-rtp-media>PT4S</T1-end-of-rtp-media>
        <T3-stop-talking-grace>PT3S</T3-stop-talking-grace>
        <T7-floor-idle>PT2S</T7-floor-idle>
        <T8-floor-revoke>PT1S</T8-floor-revoke>
        <T11-end-of-RTP-dual>PT4S</T11-end-of-RTP-dual>
        <T12-stop-talking-dual>PT30S</T12-stop-talking-dual>
        <T15-conversation>PT30S</T15-conversation>
        <T16-map-group-to-bearer>PT0.5S</T16-map-group-to-bearer>
        <T17-unmap-group-to-bearer>PT0.2S</T17-unmap-group-to-bearer>
        <T20-floor-granted>PT1S</T20-floor-granted>
        <T55-connect>PT2S</T55-connect>
        <T56-disconnect>PT2S</T56-disconnect>
        <C7-floor-idle>10</C7-floor-idle>
        <C17-unmap-group-to-bearer>3</C17-unmap-group-to-bearer>
        <C20-floor-granted>3</C20-floor-granted>
        <C55-connect>3</C55-connect>
        <C56-disconnect>3</C56-disconnect>
      </fc-timers-counters>
      <!-- True when absent; clients then encrypt their XML, which is refused with 140. -->
      <signalling-protection>
        <confidentiality-protection>false</confidentiality-protection>
        <integrity-protection>false</integrity-protection>
      </signalling-protection>
      <emergency-resource-priority>
        <resource-priority-namespace>mcpttp</resource-priority-namespace>
        <resource-priority-priority>15</resource-priority-priority>
      </emergency-resource-priority>
      <imminent-peril-resource-priority>
        <resource-priority-namespace>mcpttp</resource-priority-namespace>
        <resource-priority-priority>8</resource-priority-priority>
      </imminent-peril-resource-priority>
      <normal-resource-priority>
        <resource-priority-namespace>mcpttp</resource-priority-namespace>
        <resource-priority-priority>0</resource-priority-priority>
      </normal-resource-priority>
    </on-network>
  </service-configuration-params>
</service-configuration-info>
