<launch>
  <!-- The arguments of rosbridge's launch file. docs/rosbridge.md explains them. -->
  <arg name="namespace" default=""/>
  <arg name="respawn" default="false"/>
  <arg name="ssl" default="false"/>
  <arg name="port" default="9090"/>
  <arg name="address" default=""/>
  <arg name="url_path" default="/"/>
  <arg name="certfile" default=""/>
  <arg name="keyfile" default=""/>
  <arg name="max_message_size" default="10000000"/>
  <arg name="fragment_timeout" default="600"/>
  <arg name="unregister_timeout" default="10.0"/>
  <arg name="default_call_service_timeout" default="5.0"/>
  <arg name="websocket_ping_interval" default="0"/>
  <arg name="websocket_ping_timeout" default="30"/>
  <arg name="use_compression" default="false"/>
  <arg name="bson_only_mode" default="false"/>
  <arg name="params_timeout" default="5.0"/>
  <arg name="topics_glob" default=""/>
  <arg name="topics_pub_glob" default=""/>
  <arg name="topics_sub_glob" default=""/>
  <arg name="services_glob" default=""/>
  <arg name="actions_glob" default=""/>
  <arg name="params_glob" default=""/>

  <!-- These are accepted, and have no effect. -->
  <arg name="retry_startup_delay" default="5.0"/>
  <arg name="delay_between_messages" default="0"/>
  <arg name="call_services_in_new_thread" default="true"/>
  <arg name="send_action_goals_in_new_thread" default="true"/>
  <arg name="use_events_executor" default="false"/>

  <!-- Ours. With open:=true, every computer and every page may connect, as with rosbridge. -->
  <arg name="open" default="false"/>
  <arg name="read_only" default="false"/>
  <arg name="allow_origin" default=""/>
  <arg name="deadman" default=""/>
  <arg name="flags" default="" description="Further flags of the command, such as a token file"/>
  <arg name="executable" default="rocos-agent-plugin-ros2"/>

  <let name="certfile" value="" unless="$(var ssl)"/>
  <let name="keyfile" value="" unless="$(var ssl)"/>

  <!-- The command stands in launch-prefix, since that alone is split into words after its variables are filled in. -->
  <node name="rosbridge_websocket" namespace="$(var namespace)" respawn="$(var respawn)" output="screen"
        launch-prefix="$(var executable) rosbridge $(var flags)" exec="--ros-args" exec_name="rosbridge_websocket">
    <param name="ssl" value="$(var ssl)"/>
    <param name="port" value="$(var port)"/>
    <param name="address" value="$(var address)" type="str"/>
    <param name="url_path" value="$(var url_path)" type="str"/>
    <param name="certfile" value="$(var certfile)" type="str"/>
    <param name="keyfile" value="$(var keyfile)" type="str"/>
    <param name="max_message_size" value="$(var max_message_size)"/>
    <param name="fragment_timeout" value="$(var fragment_timeout)"/>
    <param name="unregister_timeout" value="$(var unregister_timeout)"/>
    <param name="default_call_service_timeout" value="$(var default_call_service_timeout)"/>
    <param name="websocket_ping_interval" value="$(var websocket_ping_interval)"/>
    <param name="websocket_ping_timeout" value="$(var websocket_ping_timeout)"/>
    <param name="use_compression" value="$(var use_compression)"/>
    <param name="bson_only_mode" value="$(var bson_only_mode)"/>
    <param name="params_timeout" value="$(var params_timeout)"/>
    <param name="topics_glob" value="$(var topics_glob)" type="str"/>
    <param name="topics_pub_glob" value="$(var topics_pub_glob)" type="str"/>
    <param name="topics_sub_glob" value="$(var topics_sub_glob)" type="str"/>
    <param name="services_glob" value="$(var services_glob)" type="str"/>
    <param name="actions_glob" value="$(var actions_glob)" type="str"/>
    <param name="params_glob" value="$(var params_glob)" type="str"/>
    <param name="open" value="$(var open)"/>
    <param name="read_only" value="$(var read_only)"/>
    <param name="allow_origin" value="$(var allow_origin)" type="str"/>
    <param name="deadman" value="$(var deadman)" type="str"/>
  </node>
</launch>
