"""A simulated robot in a small room, for the demo. It obeys /cmd_vel, and ends when its standard input does."""

from __future__ import annotations

import array
import contextlib
import math
import sys
import threading

import numpy as np
import rclpy
from geometry_msgs.msg import Pose, PoseStamped, Quaternion, TransformStamped, Twist
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, Image, LaserScan
from std_msgs.msg import Header
from std_srvs.srv import SetBool, Trigger

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
CELL = 0.05
ORIGIN = (-4.0, -3.0)
STEP_SECONDS = 0.05
MAX_RANGE = 10.0
RADIUS = 0.2
LASER_OFFSET = 0.1
IMAGE_WIDTH, IMAGE_HEIGHT = 320, 240


def build_room() -> np.ndarray:
    """Cells by row and column: 0 is free, and any other value is a wall or a crate of that colour."""
    cells = np.zeros((120, 160), np.uint8)
    cells[:2, :] = cells[-2:, :] = 1
    cells[:, :2] = cells[:, -2:] = 2
    cells[72:88, 124:140] = 3
    cells[30:44, 132:146] = 4
    cells[20:34, 30:60] = 3
    cells[78:118, 50:53] = 2
    return cells


ROOM = build_room()
COLOURS = np.array([(0, 0, 0), (206, 210, 216), (176, 184, 196), (222, 148, 62), (66, 133, 200)], float)


def cell_at(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    rows = np.clip(((y - ORIGIN[1]) / CELL).astype(int), 0, ROOM.shape[0] - 1)
    columns = np.clip(((x - ORIGIN[0]) / CELL).astype(int), 0, ROOM.shape[1] - 1)
    return ROOM[rows, columns]


def cast_rays(x: float, y: float, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance to the first occupied cell along each angle, and that cell's value."""
    steps = np.arange(CELL, MAX_RANGE, CELL / 2)
    along = cell_at(x + np.outer(np.cos(angles), steps), y + np.outer(np.sin(angles), steps))
    first = (along > 0).argmax(axis=1)
    return steps[first], along[np.arange(len(angles)), first]


class DemoRobot(Node):
    def __init__(self) -> None:
        super().__init__("demo_robot")
        self.declare_parameter("max_speed", 1.0)
        self.x = self.y = self.yaw = 0.0
        self.charge = 0.87
        self.is_halted = False
        self.command = Twist()
        self.trail = Path()
        self.odometry = self.create_publisher(Odometry, "odom", 10)
        self.scan = self.create_publisher(LaserScan, "scan", qos_profile_sensor_data)
        self.camera = self.create_publisher(Image, "camera/image", 2)
        self.battery = self.create_publisher(BatteryState, "battery", 10)
        self.path = self.create_publisher(Path, "path", 1)
        self.map = self.create_publisher(OccupancyGrid, "map", LATCHED)
        self.publish_map()
        if TFMessage:
            self.tf = self.create_publisher(TFMessage, "tf", 10)
            self.tf_static = self.create_publisher(TFMessage, "tf_static", LATCHED)
            self.publish_static_transforms()
        self.create_subscription(Twist, "cmd_vel", self.obey, 10)
        self.create_service(Trigger, "reset_pose", self.reset_pose)
        self.create_service(SetBool, "halt", self.halt)
        self.create_timer(STEP_SECONDS, self.move)
        self.create_timer(0.1, self.publish_scan)
        self.create_timer(0.2, self.publish_image)
        self.create_timer(0.5, self.publish_battery_and_path)

    def header(self, frame: str) -> Header:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=frame)

    def pose(self) -> Pose:
        pose = Pose(orientation=Quaternion(z=math.sin(self.yaw / 2), w=math.cos(self.yaw / 2)))
        pose.position.x, pose.position.y = self.x, self.y
        return pose

    def transform(self, parent: str, child: str, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> TransformStamped:
        edge = TransformStamped(header=self.header(parent), child_frame_id=child)
        edge.transform.translation.x, edge.transform.translation.y, edge.transform.translation.z = x, y, z
        return edge

    def obey(self, command: Twist) -> None:
        self.command = command

    def reset_pose(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.x = self.y = self.yaw = 0.0
        self.trail = Path()
        response.success, response.message = True, "Back at the origin"
        return response

    def halt(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self.is_halted = request.data
        response.success, response.message = True, "Halted" if request.data else "Released"
        return response

    def move(self) -> None:
        limit = self.get_parameter("max_speed").value
        speed, turn = max(-limit, min(limit, self.command.linear.x)), self.command.angular.z
        if self.is_halted or not math.isfinite(speed + turn):
            speed = turn = 0.0
        ahead, _ = cast_rays(self.x, self.y, np.array([self.yaw if speed > 0 else self.yaw + math.pi]))
        if ahead[0] < RADIUS:
            speed = 0.0
        self.x += speed * math.cos(self.yaw) * STEP_SECONDS
        self.y += speed * math.sin(self.yaw) * STEP_SECONDS
        self.yaw += turn * STEP_SECONDS
        message = Odometry(header=self.header("odom"), child_frame_id="base_link")
        message.pose.pose = self.pose()
        message.twist.twist.linear.x, message.twist.twist.angular.z = speed, turn
        self.odometry.publish(message)
        if TFMessage:
            edge = self.transform("odom", "base_link", self.x, self.y)
            edge.transform.rotation = message.pose.pose.orientation
            self.tf.publish(TFMessage(transforms=[edge]))

    def publish_scan(self) -> None:
        angles = np.radians(np.arange(-180, 180))
        x, y = self.x + LASER_OFFSET * math.cos(self.yaw), self.y + LASER_OFFSET * math.sin(self.yaw)
        message = LaserScan(header=self.header("laser"), range_min=CELL / 2, range_max=MAX_RANGE, scan_time=0.1)
        message.angle_min, message.angle_max = float(angles[0]), float(angles[-1])
        message.angle_increment = math.radians(1)
        message.ranges = array.array("f", cast_rays(x, y, angles + self.yaw)[0].round(3))
        self.scan.publish(message)

    def publish_image(self) -> None:
        angles = np.arctan(np.linspace(0.7, -0.7, IMAGE_WIDTH))
        distances, cells = cast_rays(self.x, self.y, angles + self.yaw)
        from_horizon = np.arange(IMAGE_HEIGHT)[:, None] - IMAGE_HEIGHT / 2
        is_wall = np.abs(from_horizon) < 110 / (distances * np.cos(angles))
        floor = np.array((84, 92, 88)) + np.clip(from_horizon, 0, None)[..., None] / 3
        background = np.where(from_horizon[..., None] > 0, floor, (236, 238, 240))
        pixels = np.where(is_wall[..., None], COLOURS[cells] * (1 - distances / 16)[:, None], background)
        message = Image(header=self.header("camera"), width=IMAGE_WIDTH, height=IMAGE_HEIGHT, encoding="rgb8")
        message.step = 3 * IMAGE_WIDTH
        message.data = array.array("B", pixels.astype(np.uint8).tobytes())
        self.camera.publish(message)

    def publish_battery_and_path(self) -> None:
        self.charge = max(0.05, self.charge - 0.0001 - 0.001 * abs(self.command.linear.x))
        state = BatteryState(header=self.header("base_link"), current=-1.5, charge=20 * self.charge, present=True)
        state.percentage, state.voltage = round(self.charge, 4), round(21 + 4 * self.charge, 3)
        self.battery.publish(state)
        if not self.trail.poses or self.trail.poses[-1].pose != self.pose():
            self.trail.poses = [*self.trail.poses[-99:], PoseStamped(header=self.header("odom"), pose=self.pose())]
        self.trail.header = self.header("odom")
        self.path.publish(self.trail)

    def publish_map(self) -> None:
        grid = OccupancyGrid(header=self.header("map"), data=array.array("b", np.where(ROOM, 100, 0).ravel()))
        grid.info.resolution = CELL
        grid.info.height, grid.info.width = ROOM.shape
        grid.info.origin.position.x, grid.info.origin.position.y = ORIGIN
        self.map.publish(grid)

    def publish_static_transforms(self) -> None:
        edges = [
            self.transform("map", "odom"),
            self.transform("base_link", "laser", x=LASER_OFFSET, z=0.2),
            self.transform("base_link", "camera", z=0.5),
        ]
        self.tf_static.publish(TFMessage(transforms=edges))


def main() -> None:
    rclpy.init(args=[*sys.argv, "--ros-args", "--disable-external-lib-logs"])
    robot = DemoRobot()
    input_reader = threading.Thread(target=lambda: sys.stdin.buffer.raw.read(), daemon=True)
    input_reader.start()
    print("The demo robot is running. Ctrl-D ends it.", flush=True)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        while input_reader.is_alive() and rclpy.ok():
            rclpy.spin_once(robot, timeout_sec=0.1)
    robot.destroy_node()
    rclpy.try_shutdown()


if __name__ == "__main__":
    main()
