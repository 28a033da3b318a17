import { existsSync, readFileSync } from 'node:fs';

const FIRST_PORT = 7400;
const PORTS_PER_DOMAIN = 250;
const FIRST_UNICAST_OFFSET = 10;

function boundUdpPorts(): Set<number> {
  const tables = ['/proc/net/udp', '/proc/net/udp6']
    .filter(existsSync)
    .map((file): string => readFileSync(file, 'utf8'));
  return new Set(
    Array.from(tables.join('').matchAll(/^ *\d+: \w+:(\w{4}) /gm), ([, port = '']): number => parseInt(port, 16)),
  );
}

/**
 * The domains that DDS participants on this host are in, found without joining any. RTPS gives each domain a block of
 * ports, and a participant binds two neighbours in it: one for discovery and one for data.
 */
export function domainsInUse(): number[] {
  const ports = boundUdpPorts();
  const domains = [...ports].flatMap((port): number | [] => {
    const offset = (port - FIRST_PORT) % PORTS_PER_DOMAIN;
    const isForDiscovery = offset === 0 || (offset >= FIRST_UNICAST_OFFSET && offset % 2 === 0);
    return port >= FIRST_PORT && isForDiscovery && ports.has(port + 1)
      ? (port - FIRST_PORT - offset) / PORTS_PER_DOMAIN
      : [];
  });
  return [...new Set(domains)].sort((a, b): number => a - b);
}
