/** The robot that this page shows, if it was opened from the page of all robots. */
export const ROBOT_ID = new URLSearchParams(location.search).get('id');

/** `path` is relative to the page. */
export function openSocket(path: string): WebSocket {
  return new WebSocket(new URL(path, location.href.replace(/^http/, 'ws')));
}
