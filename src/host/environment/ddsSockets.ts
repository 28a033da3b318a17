import { readFileSync } from 'node:fs';

/** RTPS gives each domain a block of ports. */
const FIRST_PORT = 7400;
const PORTS_PER_DOMAIN = 250;

export interface DdsSocket {
  port: number;
  domain: number;
  /** How many packets it has had no room for. */
  drops: number;
}

/** The UDP sockets of this host, each with the domain that its port would belong to. */
export function ddsSockets(): DdsSocket[] {
  try {
    const rows = readFileSync('/proc/net/udp', 'latin1').matchAll(/^ *\d+: \w+:(\w+) .* (\d+) *$/gm);
    return Array.from(rows, ([, hex = '', drops]): DdsSocket => {
      const port = parseInt(hex, 16);
      return { port, domain: Math.floor((port - FIRST_PORT) / PORTS_PER_DOMAIN), drops: Number(drops) };
    }).filter(({ domain }): boolean => domain >= 0);
  } catch {
    return [];
  }
}

/** Found without joining any. A participant binds an even port for discovery, and the next for messages. */
export function domainsInUse(): number[] {
  const sockets = ddsSockets();
  const ports = new Set(sockets.map(({ port }): number => port));
  const paired = sockets.filter(({ port }): boolean => port % 2 === 0 && ports.has(port + 1));
  return [...new Set(paired.map(({ domain }): number => domain))].sort((a, b): number => a - b);
}
