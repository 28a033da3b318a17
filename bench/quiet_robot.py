"""A robot that does nothing until it is told to. Usage: quiet_robot.py NAME LATCHED_TOPICS SILENT_TOPICS

Each input line is answered when it is done:
  churn                 adds a publisher, or removes it again
  large COUNT MB HZ     publishes on /large
"""

import array
import sys
import threading
import time

import rclpy
from nav_msgs.msg import OccupancyGrid, Odometry
from nav_msgs.srv import GetMap, SetMap
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2

try:
    from rclpy.event_handler import PublisherEventCallbacks
except ImportError:  # before Iron
    from rclpy.qos_event import PublisherEventCallbacks

name, latched, silent = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
node = rclpy.create_node(name)
for index in range(latched):
    qos = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_publisher(Odometry, f"/{name}/latched{index}", qos).publish(Odometry())
for index in range(silent):
    node.create_publisher(Odometry, f"/{name}/silent{index}", 10)
large = node.create_publisher(PointCloud2, "/large", 10)
grid = OccupancyGrid(data=array.array("b", bytes(1_000_000)))
node.create_service(GetMap, "/get_map", lambda _request, _response: GetMap.Response(map=grid))
node.create_service(SetMap, "/set_map", lambda _request, response: response)
passing = []
# The executor fails if an event that it waits for is destroyed.
NO_EVENTS = PublisherEventCallbacks(use_default_callbacks=False)


def churn():
    if passing:
        node.destroy_publisher(passing.pop())
    else:
        passing.append(node.create_publisher(Odometry, "/passing", 1, event_callbacks=NO_EVENTS))


def publish_large(count, megabytes, hz):
    while large.get_subscription_count() == 0:
        time.sleep(0.01)
    message = PointCloud2(data=array.array("B", bytes(int(megabytes) * 1_000_000)))
    for _ in range(int(count)):
        time.sleep(1 / int(hz))
        large.publish(message)


executor = SingleThreadedExecutor()
executor.add_node(node)
spinner = threading.Thread(target=executor.spin)
spinner.start()
print(0, flush=True)
for line in sys.stdin:
    command, *arguments = line.split()
    {"churn": churn, "large": publish_large}[command](*arguments)
    print(0, flush=True)
executor.shutdown()
spinner.join()
node.destroy_node()
rclpy.shutdown()
