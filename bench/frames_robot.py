"""Publishes /frames, strings of the given size at the given rate, until its input ends."""

import sys
import threading
import time

import rclpy
from std_msgs.msg import String


def publish(publisher, size, hz):
    while True:
        publisher.publish(String(data="x" * size))
        time.sleep(1 / hz)


rclpy.init()
frames = rclpy.create_node("frames_robot").create_publisher(String, "frames", 10)
threading.Thread(target=publish, args=(frames, int(sys.argv[1]), float(sys.argv[2])), daemon=True).start()
print("{}", flush=True)
sys.stdin.read()
