<?xml version="1.0" encoding="UTF-8"?>
<!--
  Lets the plugin see a whole robot through a discovery server on Foxy and Galactic. Later distros need only
  ROS_DISCOVERY_SERVER. Put in your server's address and port, and name this file in FASTRTPS_DEFAULT_PROFILES_FILE.
  The third byte of the prefix is the server's id, which is 0 here.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <participant profile_name="super_client" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <discoveryProtocol>SUPER_CLIENT</discoveryProtocol>
          <discoveryServersList>
            <RemoteServer prefix="44.53.00.5f.45.50.52.4f.53.49.4d.41">
              <metatrafficUnicastLocatorList>
                <locator>
                  <udpv4>
                    <address>127.0.0.1</address>
                    <port>11811</port>
                  </udpv4>
                </locator>
              </metatrafficUnicastLocatorList>
            </RemoteServer>
          </discoveryServersList>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
