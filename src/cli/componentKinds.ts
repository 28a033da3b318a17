import type { ComponentKind } from '../agent/agentPlan.js';

/** What the agent can run besides plugins. */
export const COMPONENT_KINDS = new Map<string, ComponentKind>();
