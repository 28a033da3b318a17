/** One row of the page of all robots. */
export interface FleetRobot {
  id: string;
  /** Whether it has a session with the broker. */
  connected: boolean;
  /** Whether its plugins run, or its connector reaches it. */
  online: boolean;
  /** Whether the viewer can open it. A connector's robot has no plugin. */
  hasAgent: boolean;
  /** In epoch ms. */
  lastSeen?: number;
  pose?: { x: number; y: number; yaw: number; frameId: string } | undefined;
  dropped?: number | undefined;
  problem?: string | undefined;
}

/** The params of the `fleet/changed` notification. The first has every robot. */
export interface FleetChanges {
  robots: FleetRobot[];
  removed: string[];
  /** The server's time, since the browser's may differ. */
  now: number;
  broker: string;
  problem: string | undefined;
}
