<?xml version="1.0" encoding="UTF-8"?>
<!--
  Makes Fast DDS use UDPv4 alone, with no shared memory. Name this file in envVariables:
    "FASTRTPS_DEFAULT_PROFILES_FILE": "/path/to/fastdds-udp-only.xml"
  When discovery is limited to this host, ROS adds transports of its own, shared memory among them. The plugin then
  uses fastdds-udp-loopback.xml, or on Iron fastdds-udp-host.xml, in this file's place, unless you have changed this
  one's transport or participant.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>udp_only</transport_id>
      <type>UDPv4</type>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="udp_only_participant" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>udp_only</transport_id>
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
