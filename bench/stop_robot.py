"""For each line, prints when the first stop after each command on /cmd_vel came, on the monotonic clock."""

import json
import sys
import threading
import time

import rclpy
from geometry_msgs.msg import Twist
from rclpy.executors import SingleThreadedExecutor

stops_by_command = {}
driving = []


def on_message(message):
    if message.linear.x:
        driving[:] = [int(message.linear.x)]
    elif driving:
        stops_by_command[driving.pop()] = time.monotonic() * 1000


rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
node = rclpy.create_node("stop_robot")
node.create_subscription(Twist, "/cmd_vel", on_message, 100)
executor = SingleThreadedExecutor()
executor.add_node(node)
spinner = threading.Thread(target=executor.spin)
spinner.start()
print(0, flush=True)
for _ in sys.stdin:
    print(json.dumps(dict(stops_by_command)), flush=True)
executor.shutdown()
spinner.join()
node.destroy_node()
rclpy.shutdown()
