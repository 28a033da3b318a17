<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS's defaults, except that a reader does not set room for 100 messages aside before it needs it.
  The plugin uses this when no profile is named, and the demo in place of the user's, which could reach other hosts.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_reader profile_name="small_when_idle" is_default_profile="true">
    <topic>
      <resourceLimitsQos>
        <allocated_samples>1</allocated_samples>
      </resourceLimitsQos>
    </topic>
  </data_reader>
</profiles>
