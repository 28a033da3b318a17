"""A plain reader with a deep queue, beside the plugin. Each input line prints what it has got of each flow, as runs."""

import json
import sys
import threading

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String

# The CDR header and the string's length come before the number.
NUMBER = slice(8, 20)
runs_by_flow = {name: [] for name in sys.argv[1:]}


def recorder(runs):
    def record(cdr):
        number = int(cdr[NUMBER].split()[0])
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])

    return record


rclpy.init(args=["--ros-args", "--disable-external-lib-logs", "--log-level", "error"])
node = rclpy.create_node("soak_judge")
for name, runs in runs_by_flow.items():
    node.create_subscription(String, f"/{name}", recorder(runs), 300 if name == "heavy" else 100_000, raw=True)
executor = SingleThreadedExecutor()
executor.add_node(node)
spinner = threading.Thread(target=executor.spin)
spinner.start()
print(0, flush=True)
for _ in sys.stdin:
    print(json.dumps(runs_by_flow), flush=True)
executor.shutdown()
spinner.join()
rclpy.shutdown()
