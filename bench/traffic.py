"""The ROS side of the benchmark. Messages are serialised beforehand, so that this process leaves the cores free.

Usage: traffic.py publish KIND TOPICS HZ    each input line "SECONDS" sends for that long, then prints the count
       traffic.py listen KIND               each input line prints the latencies, in ms, since the last one
"""

import array
import json
import math
import struct
import sys
import threading
import time

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image, LaserScan, PointCloud2, PointField

random = np.random.default_rng(1)
CDR_HEADER_BYTES = 4


def odometry():
    message, yaw = Odometry(child_frame_id="base_link"), random.uniform(-math.pi, math.pi)
    pose, twist = message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y, pose.position.z = random.normal(0, 20, 3).tolist()
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    twist.linear.x, twist.linear.y, twist.angular.z = random.normal(0, 1, 3).tolist()
    # As a planar filter reports it: a full diagonal, and x, y and yaw correlated.
    for part in (message.pose, message.twist):
        covariance = np.diag(random.uniform(1e-4, 0.1, 6))
        for row, column in ((0, 1), (0, 5), (1, 5)):
            covariance[row, column] = covariance[column, row] = random.normal(0, 1e-3)
        part.covariance = covariance.ravel()
    return message


def scan():
    ranges = 6 + 4 * np.sin(np.linspace(0, 9, 1080) + random.uniform(0, 6)) + random.normal(0, 0.02, 1080)
    ranges[random.random(1080) < 0.02] = math.inf
    message = LaserScan(angle_min=-2.356, angle_max=2.356, angle_increment=0.004363, range_min=0.06, range_max=30.0)
    message.ranges, message.intensities = array.array("f", ranges), array.array("f", random.integers(0, 4000, 1080))
    return message


def image():
    rows, columns = np.mgrid[0:480, 0:640]
    scene = np.stack([128 + 90 * np.sin(rows / size + columns / 70 + random.uniform(0, 6)) for size in (31, 47, 83)], 2)
    pixels = (scene + random.normal(0, 6, scene.shape)).clip(0, 255).astype(np.uint8)
    return Image(width=640, height=480, encoding="rgb8", step=1920, data=array.array("B", pixels.tobytes()))


def cloud(points):
    names = ("x", "y", "z", "intensity")
    fields = [PointField(name=name, offset=4 * index, datatype=7, count=1) for index, name in enumerate(names)]
    data = array.array("B", random.normal(0, 10, (points, 4)).astype(np.float32).tobytes())
    return PointCloud2(height=1, width=points, fields=fields, point_step=16, row_step=16 * points, data=data)


def grid():
    message = OccupancyGrid(data=array.array("b", random.integers(-1, 101, 4000 * 4000, np.int8).tobytes()))
    message.info.width = message.info.height = 4000
    return message


MAKERS = {
    "map": (grid, 1),
    "odometry": (odometry, 4096),
    "scan": (scan, 64),
    "image": (image, 4),
    "cloud": (lambda: cloud(625_000), 2),
    "small_cloud": (lambda: cloud(300_000), 2),
}


def publish(node, kind, topics, hz):
    make, variety = MAKERS[kind]
    messages = [make() for _ in range(variety)]
    tails = [serialize_message(message)[CDR_HEADER_BYTES + 8 :] for message in messages]
    publishers = [node.create_publisher(type(messages[0]), f"/{kind}{index}", 100) for index in range(int(topics))]
    rate = float(hz) * len(publishers)
    print(len(tails[0]), flush=True)
    for line in sys.stdin:
        started, count = time.monotonic(), round(float(line) * rate)
        for number in range(count):
            # After a stall it goes on at the set rate: a burst to catch up would be another load.
            wait = started + number / rate - time.monotonic()
            if wait > 0:
                time.sleep(wait)
            elif wait < -1 / float(hz):
                started -= wait
            stamp = struct.pack("<ii", *divmod(time.time_ns(), 10**9))
            publishers[number % len(publishers)].publish(b"\0\1\0\0" + stamp + tails[number % variety])
        print(count, flush=True)


def listen(node, kind):
    latencies = []

    def on_message(cdr):
        values = struct.unpack_from("<d" if kind == "twist" else "<ii", cdr, CDR_HEADER_BYTES)
        sent = values[0] if kind == "twist" else values[0] * 1e3 + values[1] / 1e6
        latencies.append(time.time() * 1e3 - sent)

    node.create_subscription(Twist if kind == "twist" else Image, f"/{kind}0", on_message, 100, raw=True)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    spinner = threading.Thread(target=executor.spin)
    spinner.start()
    print(0, flush=True)
    for _ in sys.stdin:
        taken = latencies[:]
        del latencies[: len(taken)]
        print(json.dumps(taken), flush=True)
    executor.shutdown()
    spinner.join()


rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
traffic = rclpy.create_node(f"traffic_{sys.argv[2]}")
{"publish": publish, "listen": listen}[sys.argv[1]](traffic, *sys.argv[2:])
traffic.destroy_node()
rclpy.shutdown()
