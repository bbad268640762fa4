import type { ProtocolFacts } from '../../codec/traits.js';
import type { Field, RecordValue, Value } from '../../codec/value/value.js';
import { VOLATILE_HEADERS } from '../http/noise.js';

export const HEADER_FIELDS: readonly string[] = ['stream', 'compression', 'metadata', 'trailers', 'end'];

/** They tell how this one call was carried, and not what the service says. */
const CARRYING = `:authority content-type content-length trailer accept-encoding grpc-encoding grpc-accept-encoding
  grpc-timeout grpc-trace-bin grpc-tags-bin grpc-previous-rpc-attempts grpc-server-stats-bin endpoint-load-metrics-bin`;
const NOISE: ReadonlySet<string> = new Set([...VOLATILE_HEADERS, ...CARRYING.split(/\s+/)]);

/** Whether a name of metadata is the program's own, and its value the same on every run. */
export function isCompared(name: string): boolean {
  return !NOISE.has(name);
}

/** The order of names means nothing, but that of one name's values does. */
function compared(part: Value): Field[] {
  const byName = new Map<string, Value[]>();
  for (const [name, value] of part.kind === 'record' ? part.fields : [])
    if (isCompared(name)) byName.set(name, [...(byName.get(name) ?? []), value]);
  return [...byName].map(([name, items]) => [name, items.length === 1 ? items[0] : { kind: 'list', items }]);
}

function metadataIn(header: RecordValue, about: Readonly<Record<string, string>> | undefined): RecordValue | undefined {
  if (about?.unknown !== undefined) return undefined;
  const parts = header.fields.map(([name, part]) => [name, compared(part)] as const);
  return {
    kind: 'record',
    fields: parts.flatMap(([name, fields]): Field[] => (fields.length > 0 ? [[name, { kind: 'record', fields }]] : [])),
  };
}

export const FACTS: ProtocolFacts = {
  name: 'grpc',
  title: 'gRPC',
  headerFields: HEADER_FIELDS,
  traits: { ordered: false, stateful: true, canonical: false, continuesCalls: true, volatile: [], metadataIn },
};
