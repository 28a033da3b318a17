// The peer: rclnodejs used in the ordinary way, with JSON.stringify, bytes as base64, and the plugin's QoS.
// It is told each type's arrays, which spares it a generic walk, and it prints no envelope beyond the topic.
const readline = require('node:readline');
const { pathToFileURL } = require('node:url');

const { rclnodejsFolder, direction, type, topics, depth } = JSON.parse(process.argv[2]);

const base64 = ({ buffer, byteOffset, length }) => Buffer.from(buffer, byteOffset, length).toString('base64');

function plain(message) {
  if (message.data) message.data = base64(message.data);
  else if (message.ranges)
    [message.ranges, message.intensities] = [Array.from(message.ranges), Array.from(message.intensities)];
  else for (const part of [message.pose, message.twist]) part.covariance = Array.from(part.covariance);
  return message;
}

async function main() {
  const rclnodejs = (await import(pathToFileURL(`${rclnodejsFolder}/index.js`))).default;
  await rclnodejs.init(undefined, ['peer', '--ros-args', '--disable-external-lib-logs']);
  const node = new rclnodejs.Node('peer');
  const { QoS } = rclnodejs;
  const qos = new QoS(
    QoS.HistoryPolicy.RMW_QOS_POLICY_HISTORY_KEEP_LAST,
    depth,
    QoS.ReliabilityPolicy.RMW_QOS_POLICY_RELIABILITY_RELIABLE,
    QoS.DurabilityPolicy.RMW_QOS_POLICY_DURABILITY_VOLATILE,
  );
  const input = readline.createInterface({ input: process.stdin });
  if (direction === 'up') {
    for (const topic of topics)
      node.createSubscription(type, topic, { qos }, (message) =>
        process.stdout.write(`${JSON.stringify({ topic, payload: plain(message) })}\n`),
      );
    node.spin();
  } else {
    const publisher = node.createPublisher(type, topics[0], { qos });
    input.on('line', (line) => {
      const { payload } = JSON.parse(line).params;
      if (payload.data) payload.data = Buffer.from(payload.data, 'base64');
      publisher.publish(payload);
    });
  }
  input.on('close', () => {
    rclnodejs.shutdown();
    process.exit(0);
  });
}

void main();
