<?xml version="1.0" encoding="UTF-8"?>
<service-configuration-info xmlns="urn:3gpp:ns:mcdataServiceConfig:1.0">
<service-configuration-params domain="mc.example.org">
<on-network><tx-and-rx-control>
<max-data-size-sds-bytes>100</max-data-size-sds-bytes>
</tx-and-rx-control></on-network>
</service-configuration-params>
</service-configuration-info>
