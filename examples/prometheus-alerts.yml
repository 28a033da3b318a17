groups:
  - name: ros2_plugin
    rules:
      # A clean stop removes the target, so this means a crash or a hang.
      - alert: TargetDown
        expr: up{job="robots"} == 0
        for: 2m
        annotations:
          summary: '{{ $labels.instance }} does not answer. Read its log.'
      # Between its crashes it answers, so TargetDown never fires.
      - alert: PluginRestarting
        expr: changes(ros2_plugin_start_time_seconds[15m]) >= 3
        annotations:
          summary: '{{ $labels.instance }} keeps restarting. Read its log.'
      - alert: MessagesDropped
        expr: rate(ros2_plugin_topic_messages_dropped_total[5m]) > 0
        for: 5m
        annotations:
          summary: 'The agent cannot keep up with {{ $labels.topic }}. Subscribe with int or fields.'
      - alert: MessagesLost
        expr: rate(ros2_plugin_topic_messages_lost_total[5m]) > 0
        for: 5m
        annotations:
          summary: 'Messages on {{ $labels.topic }} do not reach the plugin. Raise its depth, or check the network.'
      - alert: GraphPollsFailing
        expr: rate(ros2_plugin_graph_poll_errors_total[5m]) > 0
        for: 5m
        annotations:
          summary: '{{ $labels.instance }} cannot read the ROS graph. Run the doctor command.'
      - alert: EventLoopSlow
        expr: ros2_plugin_event_loop_delay_seconds > 0.25
        for: 5m
        annotations:
          summary: '{{ $labels.instance }} answers late. Subscribe to less.'
  - name: connector
    rules:
      - alert: ConnectorNotRunning
        expr: inorbit_connector_up == 0
        for: 2m
        annotations:
          summary: 'The loop of {{ $labels.instance }} is not running. Read its log.'
      - alert: SessionDown
        expr: inorbit_connector_session_connected == 0
        for: 2m
        annotations:
          summary: '{{ $labels.robot_id }} has no connection to the broker.'
      # This also sees a plugin that dies before it is ever scraped.
      - alert: PluginCrashLooping
        expr: increase(inorbit_connector_ros2_agent_plugin_failures_total[15m]) >= 3
        annotations:
          summary: 'The plugin {{ $labels.plugin }} keeps failing. Read the log of its agent.'
      - alert: LoopErrors
        expr: rate(inorbit_connector_execution_loop_errors_total[5m]) > 0
        for: 10m
        annotations:
          summary: 'Passes of the loop of {{ $labels.instance }} keep failing. Read its log.'
      - alert: LoopStalled
        expr: rate(inorbit_connector_execution_loop_ticks_total[5m]) == 0
        for: 5m
        annotations:
          summary: 'The loop of {{ $labels.instance }} hangs or fails on every pass.'
