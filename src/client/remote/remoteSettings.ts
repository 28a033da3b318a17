import { randomBytes } from 'node:crypto';
import { userInfo } from 'node:os';
import type { FromSchema } from '../../base/FromSchema.js';
import { LenientCheck } from '../../host/settings/LenientCheck.js';
import { BROKER_PROPERTIES, type BrokerSettings, readBrokerSettings, TOPIC_LEVEL } from '../../mqtt/brokerSettings.js';
import { only } from '../../protocol/params.js';

const SCHEMA = only(
  { ...BROKER_PROPERTIES, robotId: TOPIC_LEVEL, applicationName: TOPIC_LEVEL, name: { type: 'string' } },
  ['url'],
);
const check = new LenientCheck<FromSchema<typeof SCHEMA>>(SCHEMA);

/** The uplink's broker settings. `name` chooses one of the agent's plugins. */
export type RemoteSettings = Omit<FromSchema<typeof SCHEMA>, 'url' | 'password' | 'keyPassphrase' | 'robotId'> & {
  url: string;
  robotId: string;
  password?: string | undefined;
  keyPassphrase?: string | undefined;
};

/** How an application reaches robots. */
export interface Application {
  broker: BrokerSettings;
  clientId: string;
  /** The level of `rpc/<name>/request`, which the broker's access rules can tie to a user. */
  name: string;
}

function ownUser(): string {
  try {
    return userInfo().username;
  } catch {
    // In a container, a user id may have no name.
    return 'app';
  }
}

/** Relative paths start at `folder`. */
export function readApplication(
  written: unknown,
  folder: string,
  warnings: string[],
): Application & { robotId: string | undefined; pluginName: string | undefined } {
  const checked = check.check(written, warnings);
  const broker = readBrokerSettings(checked, folder, '');
  const user = broker.credentials().username ?? ownUser();
  return {
    broker,
    // Within the 23 letters and digits that every broker must take.
    clientId: broker.clientId ?? `app${randomBytes(8).toString('hex')}`,
    name: checked.applicationName ?? user.replace(/[/+#$\p{C}]/gu, '_').slice(0, 128),
    robotId: checked.robotId,
    pluginName: checked.name,
  };
}
