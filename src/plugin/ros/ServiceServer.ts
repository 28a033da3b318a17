import type { ServiceType } from '../../messages/definitions/TypeCatalog.js';
import { type Handle, typeParts } from './addon.js';
import { createHandle, type NodeParts } from './NodeParts.js';
import { CLIENT_QOS, resumePromises } from './PendingRequests.js';
import { type OnRequest, ServerEnd } from './ServerEnd.js';

export class ServiceServer {
  readonly #parts: NodeParts;
  readonly #handle: Handle;
  readonly #end: ServerEnd;

  constructor(parts: NodeParts, name: string, type: ServiceType, onRequest: OnRequest) {
    const { addon, node } = parts;
    const [packageName, , typeName] = typeParts(type.name);
    parts.guard.checkOffer(name, false);
    this.#parts = parts;
    this.#end = createHandle(
      name,
      type.name,
      (): ServerEnd =>
        new ServerEnd(parts, type, {
          take: (struct): Handle | undefined => addon.rclTakeRequest(this.#handle, node, struct),
          send: (header, struct): void => addon.sendResponse(this.#handle, struct, header),
        }),
    );
    this.#handle = createHandle(name, type.name, (): Handle =>
      addon.createService(node, name, typeName, packageName, CLIENT_QOS),
    );
    parts.waitSet.add('_services', this.#handle, (): void => {
      this.#end.takeRequests(onRequest);
      resumePromises();
    });
  }

  close(): void {
    this.#end.close();
    this.#parts.waitSet.remove(this.#handle);
    this.#handle.release();
  }
}
