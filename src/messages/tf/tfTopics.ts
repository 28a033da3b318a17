/** The namespaces that a name is in, outermost first. The root is the empty one. */
function namespacesOf(name: string): string[] {
  return [...name.matchAll(/\//g)].map(({ index }): string => name.slice(0, index));
}

export function isStaticTf(topic: string): boolean {
  return topic.endsWith('_static');
}

/**
 * The topics to read transforms from: those that are `named`, or else `tf` in the root and in each namespace of these
 * nodes or topics. Each has its static twin. Where they disagree on a frame, the later one holds.
 */
export function tfTopicsFor(names: string[], named?: string[]): string[] {
  const topics = named ?? ['/', ...names].flatMap(namespacesOf).map((namespace): string => `${namespace}/tf`);
  return [...new Set(topics.flatMap((topic): string[] => (isStaticTf(topic) ? [topic] : [`${topic}_static`, topic])))];
}
