import { suggest } from '../../../base/suggest.js';
import { describeValue, isList, isRecord } from '../../../base/values.js';
import { invalidParams } from '../../../protocol/errors.js';
import { absoluteName } from '../../../protocol/rosNames.js';
import type { Op } from '../Op.js';
import type { Session } from '../Session.js';
import { graphServices } from './graphServices.js';
import { PARAMETER_SERVICES } from './parameterServices.js';
import type { RosapiService } from './RosapiService.js';
import { TYPE_SERVICES } from './typeServices.js';

function listOwn(): { name: string; type: string }[] {
  return [...SERVICES].map(([name, { type }]): { name: string; type: string } => ({
    name: `/rosapi/${name}`,
    type: `rosapi_msgs/srv/${type}`,
  }));
}

const SERVICES = new Map<string, RosapiService>(
  Object.entries({
    ...graphServices(listOwn),
    ...TYPE_SERVICES,
    ...PARAMETER_SERVICES,
    get_time: {
      type: 'GetTime',
      answer({ shared }): object {
        const { sec, nanosec } = shared.converter.nowOrZero();
        // roslibpy reads the names of ROS 1.
        return { time: { sec, nanosec, secs: sec, nsecs: nanosec } };
      },
    },
    get_ros_version: { type: 'GetROSVersion', answer: ({ shared }): object => ({ version: 2, distro: shared.distro }) },
  } satisfies Record<string, RosapiService>),
);

/** What follows `/rosapi/`, in the root or in the server's namespace. */
export function rosapiServiceOf(spelt: string, namespace: string): string | undefined {
  const [, before, service] = /^(.*)\/rosapi\/(\w+)$/.exec(absoluteName(spelt, namespace)) ?? [];
  return before === '' || before === namespace ? service : undefined;
}

/** The server answers these itself, so they need no rosapi node, and no rosapi_msgs. */
export function callRosapi(session: Session, name: string, { members: { args } }: Op): object | Promise<object> {
  const service = SERVICES.get(name);
  if (!service) throw new Error(`rosapi has no service "${name}". ${suggest(name, [...SERVICES.keys()])}`);
  const request = (service.fields ?? []).map((field, index): string => {
    const value = (isList(args) ? args[index] : isRecord(args) ? args[field] : undefined) ?? '';
    if (typeof value !== 'string') throw invalidParams(field, `must be a string, not ${describeValue(value)}.`);
    return value;
  });
  return service.answer(session, ...request);
}
