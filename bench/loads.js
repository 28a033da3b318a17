const TYPES = {
  odometry: 'nav_msgs/msg/Odometry',
  scan: 'sensor_msgs/msg/LaserScan',
  image: 'sensor_msgs/msg/Image',
  cloud: 'sensor_msgs/msg/PointCloud2',
  twist: 'geometry_msgs/msg/Twist',
};

function load(name, kind, hz, { count = 1, ...more } = {}) {
  const topics = Array.from({ length: count }, (_item, index) => `/${kind}${index}`);
  return {
    name,
    kind,
    type: TYPES[kind],
    hz,
    topics,
    depth: 5,
    direction: 'up',
    subjects: ['plugin', 'peer', 'floor'],
    ...more,
  };
}

const down = { direction: 'down', depth: 10, subjects: ['plugin', 'peer'] };
const alone = { subjects: ['plugin'] };

const MAIN = {
  odometry: load('Odometry, 1 kHz, depth 50', 'odometry', 1000, { depth: 50 }),
  scan: load('LaserScan, 1080 beams, 100 Hz', 'scan', 100),
  image: load('Image, 640x480 RGB, 30 Hz', 'image', 30),
  topics: load('100 Odometry topics, 20 Hz each', 'odometry', 20, { count: 100 }),
};

const overWebSocket = Object.entries(MAIN).map(([name, each]) => [
  `rosbridge-${name}`,
  { ...each, subjects: ['plugin', '1 client', '10 clients', 'cbor-raw'] },
]);

export const LOADS = {
  ...MAIN,
  ...Object.fromEntries(overWebSocket),
  // Its cost is for each frame that is published, since few are delivered.
  sampled: load('The image with int=1s', 'image', 30, {
    query: '&int=1s',
    isSampled: true,
    subjects: ['plugin', 'discard'],
  }),
  quiet: load('Odometry, 20 Hz', 'odometry', 20, { subjects: ['plugin', 'floor'] }),
  twist: load('Down: Twist, 200 Hz', 'twist', 200, down),
  'image-down': load('Down: 1 MB image, 10 Hz', 'image', 10, down),
  'many-topics': load('1000 Odometry topics, 10 Hz each', 'odometry', 10, { count: 1000, ...alone }),
  cloud: load('10 MB point cloud, 3 Hz', 'cloud', 3, alone),
  subscriptions: load('100 subscriptions to Odometry at 100 Hz', 'odometry', 100, { copies: 100, ...alone }),
};
