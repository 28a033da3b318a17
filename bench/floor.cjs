// The floor: a wake-up, a raw take and a write for each message, with no conversion. With `discard`, not even the write.
const { writeSync } = require('node:fs');

const { addonPath, type, topics, depth, discard } = JSON.parse(process.argv[2]);
const addon = require(addonPath);

const context = addon.createContext();
addon.init(context, ['floor', '--ros-args', '--disable-external-lib-logs']);
const node = addon.createNode('floor', '', context, [], true);
const qos = { history: 1, depth, reliability: 1, durability: 2, liveliness: 0, avoidRosNameSpaceConventions: false };
const interrupt = addon.createGuardCondition(context);
const unused = ['_timers', '_clients', '_services', '_actionClients', '_actionServers', '_events'];

const shadow = Object.assign(new addon.ShadowNode(), Object.fromEntries(unused.map((name) => [name, []])), {
  _guards: [{ _handle: interrupt }],
  _subscriptions: topics.map((topic) => ({
    _handle: addon.createSubscription(node, ...type.split('/'), topic, { qos }),
  })),
  execute(ready) {
    for (const handle of ready.filter((each) => each !== interrupt)) {
      for (let cdr; (cdr = addon.rclTakeRaw(handle));) {
        if (discard) continue;
        // The CDR header makes room for the length, which frames the message.
        cdr.writeUInt32LE(cdr.length);
        for (let at = 0; at < cdr.length;) at += writeSync(1, cdr, at);
      }
    }
  },
});
shadow.start(context, -1);

process.stdin.resume().on('end', () => {
  shadow.execute = () => undefined;
  addon.triggerGuardCondition(interrupt);
  shadow.stop();
  node.release();
  addon.shutdown(context);
  process.exit(0);
});
