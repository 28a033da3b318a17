import type { PluginClient } from '../client/PluginClient.js';
import { withDefault } from '../protocol/query.js';
import type { Message } from '../protocol/results.js';
import { streamOf } from '../protocol/Uris.js';
import type { Flags } from './flags.js';
import { findTopic, namesInGraph, noSuchTopic, rosNameOf } from './graphNames.js';
import { printAside } from './print.js';
import { untilStopped } from './untilStopped.js';

const HINT_MS = 1500;

async function explainSilence(plugin: PluginClient, name: string): Promise<string> {
  if (streamOf(name) !== undefined) return `Nothing yet on ${name}.`;
  const names = await namesInGraph(plugin);
  return findTopic(name, names)
    ? `Nothing yet on ${name}. The "info" command shows its publishers.`
    : noSuchTopic(name, names);
}

/** Gives each message to `onMessage`, until that returns false, Ctrl-C, or `--timeout`. Resolves with the exit code. */
export async function watchTopic(
  plugin: PluginClient,
  uri: string,
  timeoutMs: ReturnType<Flags['duration']>,
  onMessage: (message: Message) => boolean,
): Promise<number> {
  const messages = await plugin.subscribe(withDefault(uri, 'echo', 'false'), { onProblem: printAside });
  void untilStopped().then((): Promise<void> => messages.close());
  const state = { isSilent: true, hasTimedOut: false };
  let hinted: Promise<void> | undefined;
  const hint = (): Promise<void> =>
    (hinted ??= explainSilence(plugin, rosNameOf(plugin, uri)).then(
      (text): void => {
        if (state.isSilent) printAside(text);
      },
      (): void => undefined,
    ));
  const timers = [setTimeout((): void => void (state.isSilent && hint()), HINT_MS)];
  if (timeoutMs !== undefined)
    timers.push(
      setTimeout((): void => {
        state.hasTimedOut = true;
        void messages.close();
      }, timeoutMs),
    );
  try {
    for await (const message of messages) {
      state.isSilent = false;
      if (!onMessage(message)) break;
    }
  } finally {
    timers.forEach(clearTimeout);
  }
  if (!state.hasTimedOut || !state.isSilent) return 0;
  await hint();
  return 1;
}
