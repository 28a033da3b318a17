"""Real rclpy nodes that a test drives: one JSON command a line in, one JSON reply or event a line out."""

import itertools
import json
import os
import queue
import re
import select
import sys
import threading
import time
import traceback

import rclpy
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from rclpy.task import Future
from rclpy.utilities import get_rmw_implementation_identifier
from ros_json import from_json, load_type, to_json

DISTRO = os.environ["ROS_DISTRO"]
IS_FOXY = DISTRO == "foxy"

# Native code prints to descriptor 1.
output = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)


def emit(**members):
    print(json.dumps(members), file=output, flush=True)


def profile(
    reliability="reliable",
    durability="volatile",
    depth=100,
    deadline=0,
    lifespan=0,
    liveliness="system_default",
    lease=0,
):
    return QoSProfile(
        deadline=Duration(seconds=deadline),
        lifespan=Duration(seconds=lifespan),
        liveliness=LivelinessPolicy[liveliness.upper()],
        liveliness_lease_duration=Duration(seconds=lease),
        reliability=ReliabilityPolicy[reliability.upper()],
        durability=DurabilityPolicy[durability.upper()],
        # Foxy's Fast DDS refuses more.
        depth=min(depth, 5000) if IS_FOXY and "fastrtps" in get_rmw_implementation_identifier() else depth,
    )


def word(policy):
    """Foxy's names start with that of their enumeration."""
    return re.sub("^RMW_QOS_POLICY_[A-Z]+_", "", policy.name).lower()


def fixtures(type):
    from test_msgs.message_fixtures import get_test_msg

    return get_test_msg(type.split("/")[-1])


class Peer:
    """Each public method is a command."""

    def __init__(self):
        self.executor = SingleThreadedExecutor()
        self.group = ReentrantCallbackGroup()
        self.nodes = {}
        self.publishers = []
        self.last_received = {}
        self.clients = {}
        self.goals = {}

    def _node(self, full_name="peer"):
        if full_name not in self.nodes:
            namespace, _, name = full_name.rpartition("/")
            self.nodes[full_name] = rclpy.create_node(name, namespace=f"/{namespace}")
            self.executor.add_node(self.nodes[full_name])
        return self.nodes[full_name]

    def _sleep(self, seconds):
        future = Future(executor=self.executor)

        def wake():
            timer.cancel()
            self._node().destroy_timer(timer)
            future.set_result(None)

        timer = self._node().create_timer(seconds, wake)
        return future

    def advertise(self, topic, type, node="peer", qos=None, hz=None):
        """With `hz`, it starts to count at once."""
        publisher = self._node(node).create_publisher(load_type(type), topic, profile(**(qos or {})))
        self.publishers.append((publisher, self._node(node)))
        if hz:
            self.stream(len(self.publishers) - 1, hz)
        return len(self.publishers) - 1

    def publish(self, id, payloads):
        publisher = self.publishers[id][0]
        for payload in payloads:
            publisher.publish(from_json(publisher.msg_type(), payload))

    def publish_in_turn(self, ids, payload):
        for id in ids:
            self.publish(id, [payload])

    def flood(self, id, floats, count, hz):
        publisher = self.publishers[id][0]
        cdr = serialize_message(publisher.msg_type(data=[index / 7 for index in range(floats)]))
        for _ in range(count):
            publisher.publish(cdr)
            time.sleep(1 / hz)

    def publish_cdr(self, id, hex):
        self.publishers[id][0].publish(bytes.fromhex(hex))

    def stream(self, id, hz, count=None, payload=None, padding=0):
        """Publishes from a thread. With no payload, `data` counts from 1; as text it is padded with spaces."""
        publisher = self.publishers[id][0]

        def run():
            message, number = from_json(publisher.msg_type(), payload or {}), 0
            while number != count and self.publishers[id]:
                number += 1
                if payload is None:
                    message.data = str(number).ljust(padding) if isinstance(message.data, str) else number
                try:
                    publisher.publish(message)
                except Exception:
                    return
                # Unlike time.sleep, this has no deadline that libfaketime would shift.
                select.select([], [], [], 1 / hz)
            emit(event="streamed", name=publisher.topic_name, payload=number)

        threading.Thread(target=run, daemon=True).start()

    def destroy(self, id, acknowledged=False):
        publisher, node = self.publishers[id]
        # rclpy cannot wait before Humble.
        if acknowledged and hasattr(publisher, "wait_for_all_acked"):
            publisher.wait_for_all_acked(Duration(seconds=20))
        self.publishers[id] = None
        node.destroy_publisher(publisher)

    def matched(self, id):
        return self.publishers[id][0].get_subscription_count()

    def listen(self, topic, type, node="peer", qos=None):
        def on_message(message):
            self.last_received[topic] = message
            emit(event="message", name=topic, payload=to_json(message), at=time.monotonic() * 1000)

        self._node(node).create_subscription(load_type(type), topic, on_message, profile(**(qos or {})))

    def endpoints(self, topic):
        def describe(infos):
            return [
                {
                    "node": f"{info.node_namespace}/{info.node_name}".lstrip("/"),
                    "reliability": word(info.qos_profile.reliability),
                    "durability": word(info.qos_profile.durability),
                }
                for info in infos
            ]

        node = self._node()
        return {
            "publishers": describe(node.get_publishers_info_by_topic(topic)),
            "readers": describe(node.get_subscriptions_info_by_topic(topic)),
        }

    def time_policies(self, topic):
        """Of each publisher, in the plugin's words."""
        return [
            {
                "deadline": qos.deadline.nanoseconds / 1e6,
                "lifespan": qos.lifespan.nanoseconds / 1e6,
                "liveliness": word(qos.liveliness),
                "leaseDuration": qos.liveliness_lease_duration.nanoseconds / 1e6,
            }
            for qos in (info.qos_profile for info in self._node().get_publishers_info_by_topic(topic))
        ]

    def node_names(self):
        return [f"{namespace}/{name}".lstrip("/") for name, namespace in self._node().get_node_names_and_namespaces()]

    def fixture_texts(self, type):
        return [json.dumps(to_json(message)) for message in fixtures(type)]

    def publish_fixture(self, id, type, index):
        self.publishers[id][0].publish(fixtures(type)[index])

    def is_fixture(self, type, index, text=None, topic=None):
        """Whether a plugin's output line, or else the last message on a topic, equals the fixture."""
        if text is None:
            return self.last_received[topic] == fixtures(type)[index]
        return from_json(load_type(type)(), json.loads(text)["params"]["payload"]) == fixtures(type)[index]

    def serve(self, name, type, node="peer", reply=None, hang=False, delay_field=None):
        """Answers with the request's own fields, and `reply` over them. `delay_field` holds ms to wait first."""

        async def respond(request, response):
            fields = to_json(request)
            emit(event="request", name=name, payload=fields)
            if hang:
                await Future(executor=self.executor)
            if delay_field and fields[delay_field]:
                await self._sleep(fields[delay_field] / 1000)
            echoed = {key: value for key, value in fields.items() if key in response.get_fields_and_field_types()}
            return from_json(response, {**echoed, **(reply or {})})

        self._node(node).create_service(load_type(type, "srv"), name, respond, callback_group=self.group)

    def serve_blocking(self, name, seconds):
        """A plain server, which reads no request while it works on one."""

        def respond(_request, response):
            time.sleep(seconds)
            return response

        self._node().create_service(load_type("std_srvs/Empty", "srv"), name, respond)

    def client(self, name, type):
        self._node().create_client(load_type(type, "srv"), name)

    def is_served(self, name, type, kind="srv"):
        if name not in self.clients:
            node, loaded = self._node(), load_type(type, kind)
            self.clients[name] = node.create_client(loaded, name) if kind == "srv" else ActionClient(node, loaded, name)
        client = self.clients[name]
        return client.service_is_ready() if kind == "srv" else client.server_is_ready()

    def call(self, name, payload):
        """Follows `is_served`, like `send_goal`."""
        client = self.clients[name]
        client.call_async(from_json(client.srv_type.Request(), payload)).add_done_callback(
            lambda future: emit(event="response", name=name, request=payload, payload=to_json(future.result()))
        )

    def send_goal(self, name, order, asks_for_result=True):
        """For a Fibonacci action. The goal's events are named by its order."""

        def on_answer(future):
            self.goals[order] = future.result()
            emit(event="accepted", name=order, payload=future.result().accepted)
            if future.result().accepted and asks_for_result:
                self.ask_for_result(order)

        self.clients[name].send_goal_async(
            load_type("test_msgs/Fibonacci", "action").Goal(order=order),
            feedback_callback=lambda message: emit(event="feedback", name=order, payload=to_json(message.feedback)),
        ).add_done_callback(on_answer)

    def ask_for_result(self, order):
        self.goals[order].get_result_async().add_done_callback(
            lambda future: emit(event="result", name=order, payload=to_json(future.result()))
        )

    def cancel_goal(self, order):
        self.goals[order].cancel_goal_async().add_done_callback(
            lambda future: emit(event="cancel", name=order, payload=future.result().return_code)
        )

    def serve_fibonacci(self, name, step=0.02, accept_seconds=0, refuses_cancel=False, is_busy=False):
        """Rejects a negative order, aborts order 13, and otherwise gives feedback once a step."""
        action = load_type("test_msgs/Fibonacci", "action")

        async def execute(goal):
            emit(event="goal", name=name, payload=goal.request.order)
            sequence = [0, 1]
            for _ in range(goal.request.order - 1):
                await self._sleep(step)
                if goal.is_cancel_requested:
                    goal.canceled()
                    emit(event="canceled", name=name, payload=goal.request.order)
                    return action.Result(sequence=sequence)
                sequence.append((sequence[-1] + sequence[-2]) % 1000)
                goal.publish_feedback(action.Feedback(sequence=sequence))
            (goal.abort if goal.request.order == 13 else goal.succeed)()
            return action.Result(sequence=sequence)

        def decide(goal):
            emit(event="asked", name=name, payload=goal.order)
            time.sleep(accept_seconds)
            return GoalResponse.REJECT if goal.order < 0 or is_busy else GoalResponse.ACCEPT

        asked_to_cancel = itertools.count(1)

        def decide_cancel(_goal):
            is_refused = next(asked_to_cancel) == 1 if refuses_cancel == "once" else refuses_cancel
            return CancelResponse.REJECT if is_refused else CancelResponse.ACCEPT

        ActionServer(
            self._node(),
            action,
            name,
            execute,
            callback_group=self.group,
            goal_callback=decide,
            cancel_callback=decide_cancel,
        )

    def declare_parameters(self, node):
        owner = self._node(node)
        values = {"speed": 1.0, "count": 3, "label": "a", "on": True, "gains": [0.5], "ids": [1], "blob": [b"\x01"]}
        for name, value in values.items():
            owner.declare_parameter(name, value)
        owner.declare_parameter("serial", "x1", ParameterDescriptor(read_only=True))
        # On Foxy no parameter has a fixed type.
        owner.declare_parameter("anything", 1, ParameterDescriptor(**({} if IS_FOXY else {"dynamic_typing": True})))
        # Galactic's rclpy ends the node when it is asked for a parameter that has a type and no value.
        owner.declare_parameter("unset", None if DISTRO in ("foxy", "galactic") else Parameter.Type.DOUBLE)
        owner.add_on_set_parameters_callback(
            lambda changes: SetParametersResult(
                successful=all(change.name != "speed" or change.value < 10 for change in changes), reason="too fast"
            )
        )

    def parameter(self, node, name):
        return repr(self._node(node).get_parameter(name).value)

    def block(self):
        """Stops serving, while DDS keeps the nodes in the graph."""
        emit(event="blocked", name="", payload=None)
        threading.Event().wait()


def main():
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs", "--log-level", "error"])
    peer, commands = Peer(), queue.SimpleQueue()
    peer._node()

    def read_commands():
        for line in sys.stdin:
            commands.put(json.loads(line))
            peer.executor.wake()
        commands.put(None)
        peer.executor.wake()
        time.sleep(3)
        os._exit(0)

    threading.Thread(target=read_commands, daemon=True).start()
    while True:
        if commands.empty():
            peer.executor.spin_once(timeout_sec=0.05)
            continue
        command = commands.get()
        if command is None:
            break
        try:
            emit(id=command["id"], result=getattr(peer, command["op"])(**command["args"]))
        except Exception:
            emit(id=command["id"], error=traceback.format_exc())
    peer.publishers = [None] * len(peer.publishers)
    for node in peer.nodes.values():
        node.destroy_node()
    rclpy.shutdown()
    os._exit(0)


main()
