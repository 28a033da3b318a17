<?xml version="1.0" encoding="UTF-8"?>
<!--
  What ROS does to limit discovery to this host, without its shared memory. On Iron the plugin uses this in place of
  fastdds-udp-loopback.xml, with which that distro's Fast DDS would not reach the other nodes.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>udp_host</transport_id>
      <type>UDPv4</type>
      <!-- As many participants as ROS itself looks for on a host. -->
      <maxInitialPeersRange>32</maxInitialPeersRange>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="udp_host_participant" is_default_profile="true">
    <rtps>
      <builtin>
        <!-- With a locator of its own, it does not listen to multicast. -->
        <metatrafficUnicastLocatorList>
          <locator>
            <udpv4/>
          </locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator>
            <udpv4>
              <address>127.0.0.1</address>
            </udpv4>
          </locator>
        </initialPeersList>
      </builtin>
      <userTransports>
        <transport_id>udp_host</transport_id>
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
