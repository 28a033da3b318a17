import { definitionText } from '../../../messages/definitions/definitionText.js';
import { messageOf } from '../../../protocol/errors.js';
import { absoluteName, isHidden, rosNameFault, shortTypeName } from '../../../protocol/rosNames.js';
import type { Server } from '../../ros/ddsNames.js';
import type { Endpoint } from '../../ros/Graph.js';
import type { Session, Shared } from '../Session.js';
import type { RosapiService } from './RosapiService.js';

interface Named {
  name: string;
  type: string;
}

/** Lichtblick takes a robot that has no topic of this type for one of ROS 1. */
const ROSOUT = { name: '/rosout', type: 'rcl_interfaces/msg/Log' };

function namesOf(items: { name: string }[]): string[] {
  return [...new Set(items.map(({ name }): string => name))].sort();
}

function showsTopic({ globs, ros }: Shared, topic: string): boolean {
  const isAllowed = globs.allows('topics_sub_glob', topic) || globs.allows('topics_pub_glob', topic);
  return isAllowed && ros.guard.mayRead(topic) && rosNameFault(topic) === undefined;
}

function topicsOf(shared: Shared): Named[] {
  const { graph, guard } = shared.ros;
  const all = graph.topicTypes();
  return [...all, ...(all.some(({ name }): boolean => name === ROSOUT.name) ? [] : [ROSOUT])]
    .filter(({ name }): boolean => guard.listsTopic(name) && showsTopic(shared, name))
    .sort((a, b): number => (a.name < b.name ? -1 : 1));
}

function serversOf({ ros, globs }: Shared, isAction: boolean, name?: string): Server[] {
  const { graph, guard } = ros;
  return graph.servers(name).filter((server): boolean => {
    const isShown = name === undefined ? guard.listsService(server.name, isAction) : guard.mayCall(name, isAction);
    return (
      server.isAction === isAction && isShown && globs.allows(isAction ? 'actions_glob' : 'services_glob', server.name)
    );
  });
}

function nodesOf(endpoints: Endpoint[]): string[] {
  return [...new Set(endpoints.flatMap(({ node }): string | [] => (node ? `/${node}` : [])))].sort();
}

function endpointsOf({ shared }: Session, spelt: string, side: 'publishers' | 'readers'): Endpoint[] {
  const topic = absoluteName(spelt, shared.ros.namespace);
  return showsTopic(shared, topic) ? shared.ros.graph[side](topic) : [];
}

function fullText({ ros }: Shared, type: string): string {
  try {
    return definitionText(ros.types, ros.types.message(type));
  } catch (error) {
    return `# ${messageOf(error).replaceAll('\n', ' ')}\n`;
  }
}

function isOfType(type: string): (item: Named) => boolean {
  return (item): boolean => shortTypeName(item.type) === shortTypeName(type);
}

function listTopics(topics: Named[]): { topics: string[]; types: string[] } {
  return { topics: topics.map(({ name }): string => name), types: topics.map(({ type }): string => type) };
}

/** `own` gives rosapi's own services, which are not in the graph. */
export function graphServices(own: () => Named[]): Record<string, RosapiService> {
  const find = ({ shared }: Session, spelt: string, isAction: boolean): Named | undefined => {
    const name = absoluteName(spelt, shared.ros.namespace);
    return serversOf(shared, isAction, name)[0] ?? own().find((each): boolean => !isAction && each.name === name);
  };
  const services = ({ shared }: Session): Named[] => [...serversOf(shared, false), ...own()];
  const providers = (session: Session, service: string): string[] => {
    const found = find(session, service, false);
    if (found?.name.startsWith('/rosapi/')) return [session.shared.ros.fullName];
    return found ? nodesOf(session.shared.ros.graph.serverEndpoints({ name: found.name, isAction: false })) : [];
  };
  return {
    topics: { type: 'Topics', answer: ({ shared }): object => listTopics(topicsOf(shared)) },
    topics_and_raw_types: {
      type: 'TopicsAndRawTypes',
      answer({ shared }): object {
        const listed = listTopics(topicsOf(shared));
        return { ...listed, typedefs_full_text: listed.types.map((type): string => fullText(shared, type)) };
      },
    },
    topics_for_type: {
      type: 'TopicsForType',
      fields: ['type'],
      answer: ({ shared }, type): object => ({ topics: namesOf(topicsOf(shared).filter(isOfType(type))) }),
    },
    topic_type: {
      type: 'TopicType',
      fields: ['topic'],
      answer: (session, topic): object => ({
        type: (endpointsOf(session, topic, 'publishers')[0] ?? endpointsOf(session, topic, 'readers')[0])?.type ?? '',
      }),
    },
    publishers: {
      type: 'Publishers',
      fields: ['topic'],
      answer: (session, topic): object => ({ publishers: nodesOf(endpointsOf(session, topic, 'publishers')) }),
    },
    subscribers: {
      type: 'Subscribers',
      fields: ['topic'],
      answer: (session, topic): object => ({ subscribers: nodesOf(endpointsOf(session, topic, 'readers')) }),
    },
    services: { type: 'Services', answer: (session): object => ({ services: namesOf(services(session)) }) },
    services_for_type: {
      type: 'ServicesForType',
      fields: ['type'],
      answer: (session, type): object => ({ services: namesOf(services(session).filter(isOfType(type))) }),
    },
    service_type: {
      type: 'ServiceType',
      fields: ['service'],
      answer: (session, service): object => ({ type: find(session, service, false)?.type ?? '' }),
    },
    service_node: {
      type: 'ServiceNode',
      fields: ['service'],
      answer: (session, service): object => ({ node: providers(session, service)[0] ?? '' }),
    },
    service_providers: {
      type: 'ServiceProviders',
      fields: ['service'],
      answer: (session, service): object => ({ providers: providers(session, service) }),
    },
    action_servers: {
      type: 'GetActionServers',
      answer: ({ shared }): object => ({ action_servers: namesOf(serversOf(shared, true)) }),
    },
    action_type: {
      type: 'ActionType',
      fields: ['action'],
      answer: (session, action): object => ({ type: find(session, action, true)?.type ?? '' }),
    },
    nodes: {
      type: 'Nodes',
      answer: ({ shared }): object => ({
        nodes: shared.ros.graph
          .nodeNames()
          .filter((node): boolean => !isHidden(node))
          .sort(),
      }),
    },
    node_details: {
      type: 'NodeDetails',
      fields: ['node'],
      answer({ shared }, node): object {
        const { graph, guard } = shared.ros;
        const { reads, publishes, serves } = graph.namesOfNode(absoluteName(node));
        const isShown = (topic: string): boolean => guard.listsTopic(topic) && showsTopic(shared, topic);
        return {
          subscribing: reads.filter(isShown),
          publishing: publishes.filter(isShown),
          services: serves.filter(
            (name): boolean => guard.listsService(name, false) && shared.globs.allows('services_glob', name),
          ),
        };
      },
    },
  };
}
