import { compactUid, uidString } from '../envelope.js';
import { WireError } from '../errors.js';
import { ERR_CODE_FORBIDDEN, type UID } from '../words.js';

/** Says when a daemon may sign with another's uid. */
export interface ForwardRules {
  /** `origin` is the connection's own uid, and `identity` the one that its message bears. */
  allowed(origin: UID, identity: UID, target: UID, method: string): boolean;
}

/** The inserted methods that act on the sender's own data, and so must be signed truly. */
export const STORE_METHODS: readonly string[] = ['set', 'get', 'put', 'delete', 'drop', 'drop_module'];

/** The check of the 2026 revision: a registered connection signs with its own module, unless the rules allow more. */
export function checkIdentity(
  owner: string,
  identity: UID,
  target: UID,
  method: string,
  rules: ForwardRules | null,
): void {
  const conn = { module: owner };
  if (identity.module === owner || rules?.allowed(conn, identity, target, method)) return;
  throw new WireError(
    ERR_CODE_FORBIDDEN,
    `identity mismatch: connection ${owner} sent as ${uidString(identity)} calling ${method}`,
    { type: ERR_CODE_FORBIDDEN, conn, msg: compactUid(identity), target: compactUid(target), method },
  );
}
