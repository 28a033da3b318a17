<?xml version="1.0" encoding="UTF-8"?>
<!--
  UDPv4 on the loopback interface alone, with no shared memory. The plugin uses this in place of fastdds-udp-only.xml
  when discovery is limited to this host.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>udp_loopback</transport_id>
      <type>UDPv4</type>
      <!-- As many participants as ROS itself looks for on a host. -->
      <maxInitialPeersRange>32</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="udp_loopback_participant" is_default_profile="true">
    <rtps>
      <builtin>
        <initialPeersList>
          <locator>
            <udpv4>
              <address>127.0.0.1</address>
            </udpv4>
          </locator>
        </initialPeersList>
      </builtin>
      <userTransports>
        <transport_id>udp_loopback</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
  <!-- This only saves memory. -->
  <data_reader profile_name="small_when_idle" is_default_profile="true">
    <topic>
      <resourceLimitsQos>
        <allocated_samples>1</allocated_samples>
      </resourceLimitsQos>
    </topic>
  </data_reader>
</profiles>
