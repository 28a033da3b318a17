import type { Session } from '../Session.js';

/** One service of rosapi. All of their requests hold only strings. */
export interface RosapiService {
  /** The name of its type in rosapi_msgs. */
  type: string;
  fields?: string[];
  answer(session: Session, ...request: string[]): object | Promise<object>;
}
