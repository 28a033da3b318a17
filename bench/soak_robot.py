"""The ROS side of the soak. Usage: soak_robot.py HZ_OF_THE_FAST_TOPIC

Each input line is a command: "go", "stop", or anything else for the counts.
"""

import itertools
import json
import struct
import sys
import threading
import time

import rclpy
from rclpy.action import ActionServer
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Int64, String
from std_srvs.srv import SetBool
from test_msgs.action import Fibonacci

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BEST_EFFORT = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)

rclpy.init(args=["--ros-args", "--disable-external-lib-logs", "--log-level", "error"])
node, churning_node = rclpy.create_node("soak_robot"), rclpy.create_node("soak_churn")
counts = {"fast": 0, "heavy": 0, "shared": 0, "commands": 0, "commands_out_of_order": 0}
running = threading.Event()


def every(seconds, action):
    def run():
        while running.wait():
            action()
            time.sleep(seconds)

    threading.Thread(target=run, daemon=True).start()


def count_on(name, hz, padding, burst=1):
    publisher = node.create_publisher(String, f"/{name}", max(100, 20 * burst))
    head = b"\0\1\0\0" + struct.pack("<I", padding + 1)

    def send():
        for _ in range(burst):
            counts[name] += 1
            publisher.publish(head + str(counts[name]).encode().ljust(padding) + b"\0")

    every(burst / hz, send)


def churn(turns=itertools.count()):  # noqa: B008 -- the counter is meant to last
    """Publishers come and go: one that makes /shared renegotiate, and a latched one under an ever new name."""
    turn = next(turns)
    joiner = churning_node.create_publisher(String, "/shared", BEST_EFFORT if turn % 2 else LATCHED)
    latched = [churning_node.create_publisher(Int64, name, LATCHED) for name in ("/latched", f"/passing{turn}")]
    for publisher in latched:
        publisher.publish(Int64(data=turn))
    time.sleep(1)
    for publisher in (joiner, *latched):
        churning_node.destroy_publisher(publisher)


def on_command(message):
    counts["commands"] += 1
    counts["commands_out_of_order"] += message.data != counts["commands"]


def run_goal(goal):
    goal.publish_feedback(Fibonacci.Feedback(sequence=[0]))
    goal.succeed()
    return Fibonacci.Result(sequence=[goal.request.order])


count_on("fast", int(sys.argv[1]), padding=200, burst=50)
count_on("heavy", 10, padding=1_000_000)
count_on("shared", 50, padding=20)
every(0.7, churn)
node.create_subscription(Int64, "/commands", on_command, 1000)
node.create_service(SetBool, "/switch", lambda request, _response: SetBool.Response(success=request.data))
ActionServer(node, Fibonacci, "/count", run_goal, result_timeout=30)
executor = SingleThreadedExecutor()
executor.add_node(node)
spinner = threading.Thread(target=executor.spin)
spinner.start()

print(0, flush=True)
for line in sys.stdin:
    {"go\n": running.set, "stop\n": running.clear}.get(line, lambda: None)()
    print(json.dumps(counts), flush=True)
executor.shutdown()
spinner.join()
rclpy.shutdown()
