import { createHash } from 'node:crypto';
import type { Message } from '../codec/message.js';
import { writeJson } from '../codec/value/json-write.js';
import { walk } from '../codec/value/path.js';
import type { Value } from '../codec/value/value.js';
import type { ComparedField } from './comparison.js';
import { isDistinctive, type Role, stores } from './identifiers.js';
import { hasPrefix } from './value-form.js';

/** The note on a value that is not carried because the same input should give it again. */
export const COMPUTED: string = 'not replaced: it seems computed, not issued';

const DIGESTS = ['md5', 'sha1', 'sha256', 'sha512'] as const;
const MAX_INPUTS = 16;
const DIGEST_LIKE = /^(?:[\da-f]{40}|[\da-f]{64}|[\da-f]{128})$/i;
const NAMED_DIGEST = /^(?:sha\d+|md5|blake\w+)[:-]/i;
const UUID_WITHIN = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/i;
/** Versions 3 and 5 are digests of a name. */
const NAME_BASED_UUID = /^.{14}[35].{4}[89ab]/i;

/** The single values that a request passes, without its envelope, after all of them as JSON. */
function inputsOf(request: Message | undefined): Value[] {
  const inputs: Value[] = [];
  const value = request?.decoded.gist ?? request?.decoded.value;
  if (value) walk(value, (node) => 'value' in node && inputs.push(node));
  return value && inputs.length > 0 ? [{ kind: 'string', value: writeJson(value) }, ...inputs] : [];
}

/** Whether a value holds a usual digest of an input, or the start of one. */
function isDigestOf(value: Value, input: Value): boolean {
  if ((input.kind !== 'string' && input.kind !== 'bytes') || (value.kind !== 'string' && value.kind !== 'bytes'))
    return false;
  const text = value.kind === 'bytes' ? value.value.toString('hex') : value.value;
  return DIGESTS.some((algorithm) => {
    const start = createHash(algorithm).update(input.value).digest().subarray(0, 6);
    const inBase64 = text.includes(start.toString('base64')) || text.includes(start.toString('base64url'));
    return inBase64 || text.toLowerCase().includes(start.toString('hex', 0, 4));
  });
}

/**
 * Whether a value follows from what was asked, so that another one is a change. A value with a name that says
 * nothing counts as computed unless something speaks for an id.
 */
export function isComputed(
  { recorded, live }: ComparedField,
  role: Role,
  request: Message | undefined,
  sentAsId: boolean,
): boolean {
  if (role.origin === 'computed') return true;
  if (!isDistinctive(recorded)) return false;
  const [from, to] = [recorded, live].map((value) => (value.kind === 'string' ? value.value : ''));
  const uuids = [from, to].map((text) => UUID_WITHIN.exec(text)?.[0] ?? '');
  if (NAMED_DIGEST.test(from) || uuids.every((uuid) => NAME_BASED_UUID.test(uuid))) return true;
  if (request && stores(request.name) && DIGEST_LIKE.test(from)) return true;
  const inputs = inputsOf(request);
  if (inputs.slice(0, MAX_INPUTS).some((input) => isDigestOf(recorded, input))) return true;
  if (role.origin === 'issued' || sentAsId || uuids[0] !== '') return false;
  return role.origin === 'read' || (inputs.length > 0 && !hasPrefix(from));
}
