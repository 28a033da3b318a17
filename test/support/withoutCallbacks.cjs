// Loaded with --require, this has the plugin read as it does on Foxy and Galactic, whichever ROS is under test.
const { join } = require('node:path');

const native = require(join(__dirname, '../../runtime/native.node'));
const { adapt } = native;
native.adapt = (dds, features) => {
  console.error('There are no callbacks.');
  adapt(dds, { ...features, hasMessageCallback: false });
};
