"""Uses a rosbridge server as a program would. It prints what it found, and hosts a service until stdin ends."""

import json
import queue
import sys

import roslibpy

ros = roslibpy.Ros("127.0.0.1", int(sys.argv[1]))
ros.run(timeout=30)

messages = queue.Queue()
roslibpy.Topic(ros, "/mode", "std_msgs/String").subscribe(messages.put)
roslibpy.Topic(ros, "/heard", "std_msgs/String").publish(roslibpy.Message({"data": "from Python"}))


def host(request, response):
    response.update(success=request["data"], message="hosted")
    return True


roslibpy.Service(ros, "/hosted", "std_srvs/SetBool").advertise(host)

feedback, results = [], queue.Queue()
roslibpy.ActionClient(ros, "/fib", "test_msgs/Fibonacci").send_goal(
    roslibpy.Goal({"order": 20}), results.put, feedback.append, results.put
)
speed = roslibpy.Param(ros, "/base:speed")
speed.set(2.5)

found = {
    "message": messages.get(timeout=30),
    "response": dict(roslibpy.Service(ros, "/light", "std_srvs/SetBool").call(roslibpy.ServiceRequest({"data": True}))),
    "result": results.get(timeout=30),
    "feedback": feedback,
    "speed": speed.get(),
    "topics": ros.get_topics(),
    "nodes": ros.get_nodes(),
    "details": dict(ros.get_message_details("std_msgs/String")),
    "seconds": ros.get_time().to_sec(),
}
print(json.dumps(found, default=lambda value: getattr(value, "name", None) or dict(value)), flush=True)
sys.stdin.read()
ros.terminate()
