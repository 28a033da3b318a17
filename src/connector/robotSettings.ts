import type { FromSchema } from '../base/FromSchema.js';
import { quote } from '../base/values.js';
import { LenientCheck } from '../host/settings/LenientCheck.js';
import { BROKER_PROPERTIES, type BrokerSettings } from '../mqtt/brokerSettings.js';
import { CREDENTIAL_PROPERTIES, type Credentials, credentialsReader } from '../mqtt/credentials.js';
import { invalidParams } from '../protocol/errors.js';
import { only } from '../protocol/params.js';

export type RobotConfig = { robot_id: string } & Record<string, unknown>;

const LOGIN = only({ ...CREDENTIAL_PROPERTIES, clientId: BROKER_PROPERTIES.clientId }, []);
const check = new LenientCheck<FromSchema<typeof LOGIN>>(LOGIN);

/** The keys of a robot that are for its broker. A password with no name to go with it is for something else. */
export function loginOf(robot: RobotConfig): Record<string, unknown> {
  const isLogin = ['username', 'certFile', 'clientId'].some((key): boolean => robot[key] !== undefined);
  return Object.fromEntries(Object.entries(robot).filter(([key]): boolean => isLogin && key in LOGIN.properties));
}

/** The fleet's broker settings, with what this robot has of its own. Throws if that is wrong. */
export function brokerSettingsOf(robot: RobotConfig, fleets: BrokerSettings, folder: string): BrokerSettings {
  const root = `fleet[${quote(robot.robot_id)}]`;
  const login = check.check(loginOf(robot), [], root);
  const read = credentialsReader(login, fleets.url, folder, `${root}.`);
  read();
  return {
    ...fleets,
    clientId: (login.clientId ?? fleets.clientId)?.replaceAll('{robotId}', (): string => robot.robot_id),
    credentials: (): Credentials => ({ ...fleets.credentials(), ...read() }),
  };
}

/** Two sessions with one id would throw each other off the broker for ever. */
export function checkLogins(fleet: RobotConfig[], settings: BrokerSettings, folder: string): void {
  const ids = new Set<string>();
  for (const robot of fleet) {
    const { clientId } = brokerSettingsOf(robot, settings, folder);
    if (clientId !== undefined && ids.has(clientId))
      throw invalidParams(
        'clientId',
        `is ${quote(clientId)} for two robots. Put {robotId} in it, or give each its own.`,
      );
    if (clientId !== undefined) ids.add(clientId);
  }
}
