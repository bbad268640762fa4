import { type Stats, statSync } from 'node:fs';
import type { Side } from '../../../common/words.js';
import { fileChunks } from '../../capture/chunks.js';
import { readNative } from '../../capture/pcapng/reader.js';
import type { Recorder } from '../../capture/recorder.js';
import { recordsOf } from '../../capture/records.js';
import { InspectorError } from '../../platform/failure.js';
import type { Relay } from '../relay.js';
import type { Interception } from './interception.js';

/**
 * Begins intercepting connections that are already open. A plain relay knows nothing of what it carries, so their
 * state is learnt from the capture while they go on flowing, and each is switched over between two reads.
 */
export async function interceptOpen(recorder: Recorder, connections: ReadonlyMap<Relay, Interception>): Promise<void> {
  recorder.flush();
  if (!recorder.recording) throw new InspectorError('recording has stopped, so their state is not known');
  const { size: recorded, ino } = statSync(recorder.path);
  const byNumber = new Map([...connections.values()].map((interception) => [interception.conn, interception]));
  const meanwhile: [Interception, Side, Buffer][] = [];
  for (const [relay, interception] of connections) {
    relay.diversion = {
      take: (from, bytes, passed) => {
        relay.pass(from, bytes, bytes.length, passed);
        meanwhile.push([interception, from, bytes]);
      },
      end: (from) => relay.passEnd(from),
      closed: () => undefined,
    };
  }
  try {
    let read = 0;
    const onOpen = (opened: Stats): void => {
      if (opened.ino !== ino) throw new InspectorError('older traffic was being dropped just then; try again');
    };
    const chunks = fileChunks(recorder.path, { onOpen, onProgress: (bytes) => (read = bytes) });
    for await (const records of recordsOf(readNative(chunks))) {
      for (const record of records) {
        if (record.type === 'read' && Number(record.position) < recorded)
          byNumber.get(record.conn)?.recall(record.from, record.bytes);
      }
      if (read >= recorded) break;
    }
  } finally {
    for (const relay of connections.keys()) relay.diversion = undefined;
  }
  for (const [interception, from, bytes] of meanwhile) interception.recall(from, bytes);
  for (const [relay, interception] of connections) relay.diversion = interception;
}
