import type { FromSchema } from '../base/FromSchema.js';
import { quote } from '../base/values.js';
import { LenientCheck } from '../host/settings/LenientCheck.js';
import { BROKER_PROPERTIES, type BrokerSettings } from '../mqtt/brokerSettings.js';
import { CREDENTIAL_PROPERTIES, type Credentials, credentialsReader } from '../mqtt/credentials.js';
import { messageOf } from '../protocol/errors.js';
import { only } from '../protocol/params.js';

export type RobotConfig = { robot_id: string } & Record<string, unknown>;

const LOGIN = only({ ...CREDENTIAL_PROPERTIES, clientId: BROKER_PROPERTIES.clientId }, []);
const check = new LenientCheck<FromSchema<typeof LOGIN>>(LOGIN);

/** The keys of a robot that are for its broker. A password with no name to go with it is for something else. */
export function loginOf(robot: RobotConfig): Record<string, unknown> {
  const isLogin = ['username', 'certFile', 'clientId'].some((key): boolean => robot[key] !== undefined);
  return Object.fromEntries(Object.entries(robot).filter(([key]): boolean => isLogin && key in LOGIN.properties));
}

function withOwnLogin(robot: RobotConfig, fleets: BrokerSettings, folder: string): BrokerSettings {
  const root = `fleet[${quote(robot.robot_id)}]`;
  const login = check.check(loginOf(robot), [], root);
  const read = credentialsReader(login, fleets.url, folder, `${root}.`);
  read();
  return {
    ...fleets,
    clientId: login.clientId ?? fleets.clientId,
    credentials: (): Credentials => ({ ...fleets.credentials(), ...read() }),
  };
}

/**
 * Each robot's broker settings: the fleet's, with what it has of its own. A connector may use the same keys for
 * something else, so those that do not fit are only a warning.
 */
export function brokerSettingsById(
  fleet: RobotConfig[],
  fleets: BrokerSettings,
  folder: string,
  warnings: string[],
): Map<string, BrokerSettings> {
  const settingsById = new Map<string, BrokerSettings>();
  const usersByClientId = new Map<string | undefined, number>();
  for (const robot of fleet) {
    let settings = fleets;
    try {
      settings = withOwnLogin(robot, fleets, folder);
    } catch (error) {
      warnings.push(`${messageOf(error)} This robot logs in with the settings in mqtt instead.`);
    }
    const clientId = settings.clientId?.replaceAll('{robotId}', (): string => robot.robot_id);
    usersByClientId.set(clientId, (usersByClientId.get(clientId) ?? 0) + 1);
    settingsById.set(robot.robot_id, { ...settings, clientId });
  }
  // Two sessions with one id would throw each other off the broker for ever.
  for (const [clientId, users] of usersByClientId) {
    if (clientId === undefined || users === 1) continue;
    warnings.push(
      `clientId is ${quote(clientId)} for ${users} robots, so it is not used. Put {robotId} in it, or give each its own.`,
    );
    for (const settings of settingsById.values()) if (settings.clientId === clientId) settings.clientId = undefined;
  }
  return settingsById;
}
