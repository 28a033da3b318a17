/** The namespaces that a name is in, outermost first. The root is the empty one. */
function namespacesOf(name: string): string[] {
  return [...name.matchAll(/\//g)].map(({ index }): string => name.slice(0, index));
}

export function isStaticTf(topic: string): boolean {
  return topic.endsWith('_static');
}

export interface TfTopics {
  /** Each has its static twin before it. Where two disagree on a frame, the later one holds. */
  topics: string[];
  /** If they are guessed from namespaces, an earlier one may be another robot's. */
  areGuessed: boolean;
}

/** The topics that are `named`, or else `tf` in the root and in each namespace of these nodes or topics. */
export function tfTopicsFor(names: string[], named?: string[]): TfTopics {
  const topics = named ?? ['/', ...names].flatMap(namespacesOf).map((namespace): string => `${namespace}/tf`);
  return {
    topics: [
      ...new Set(topics.flatMap((topic): string[] => (isStaticTf(topic) ? [topic] : [`${topic}_static`, topic]))),
    ],
    areGuessed: !named,
  };
}
