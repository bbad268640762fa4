import { DEFAULT_MAX_MESSAGE } from '../../platform/limits.js';
import { goField } from '../json/typed-lines.js';
import { placeOf } from '../jsonrpc/envelope.js';
import type { Draft } from '../message.js';
import { readJson } from '../value/json-read.js';
import { fieldOf, textOf, type Value } from '../value/value.js';
import { forwardOf, isForward } from './envelope.js';
import { DexSpeaker } from './speaker.js';
import { HEARTBEAT, UNREGISTER } from './words.js';

const present = (value: Value | undefined): boolean => value !== undefined && value.kind !== 'null';

/** Why a whole message from a daemon would crash a real kernel, if it would. */
function crashOf(whole: Value): string | undefined {
  const method = textOf(whole, 'method') ?? '';
  if ((method === HEARTBEAT || method === UNREGISTER) && present(fieldOf(whole, 'id'))) {
    return `${method} with an id crashes a real dex kernel; send it as a notification`;
  }
  if (isForward(method) && !present(goField(forwardOf(whole), 'params'))) {
    return `${method} with no inner params crashes a dex kernel of the 2026 revision`;
  }
  if (fieldOf(fieldOf(whole, 'error'), 'data')?.kind === 'null') {
    return 'an error with "data":null can crash a real dex kernel; leave data out';
  }
  return undefined;
}

/** Judges the bytes that a draft would become, so that no way of writing it slips by. */
export function danger(draft: Draft): string | undefined {
  if (draft.original?.from === 'server' || draft.request?.from === 'client') return undefined;
  try {
    const { bytes } = new DexSpeaker('client', { maxMessage: DEFAULT_MAX_MESSAGE }).encode(draft);
    const { start, end } = placeOf(bytes);
    return crashOf(readJson(bytes, start, end));
  } catch {
    // What cannot be encoded is refused when it is sent, and what is not JSON only makes a kernel hang up.
    return undefined;
  }
}
