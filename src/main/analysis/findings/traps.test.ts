import { describe, expect, it } from 'vitest';
import { opened, rpc, said } from '../../../../test/support/made-capture.js';
import type { Side } from '../../../common/words.js';
import type { CaptureRecord } from '../../capture/records.js';
import { Findings } from './findings.js';

/** What is found, the traffic that has the fault, and traffic that differs from it only in not having it. */
type Trap = [finding: string, faulty: CaptureRecord[], sound: CaptureRecord[]];

function finds(protocol: string, traps: Trap[]) {
  const found = async (records: CaptureRecord[]) =>
    [...(await Findings.of(await opened(records, { protocol })))].map(({ n, code }) => `${n} ${code}`);
  it.each(traps)('finds %s, and nothing without the fault', async (finding, faulty, sound) => {
    expect(await found(faulty)).toEqual([finding]);
    expect(await found(sound)).toEqual([]);
  });
}

const line = (from: Side, t: number, members: object) => said(from, t, `${JSON.stringify(members)}\n`);

describe('JSON-RPC', () => {
  const answered = (answer: object) => [
    rpc('client', 0, { id: 1, method: 'get' }),
    rpc('server', 1, { id: 1, ...answer }),
  ];
  const error = { code: 1, message: 'no' };
  finds('jsonrpc', [
    [
      '1 invalid-request',
      [rpc('client', 0, { method: 'a', params: 7 })],
      [rpc('client', 0, { method: 'a', params: [7] })],
    ],
    ['2 result-and-error', answered({ result: 1, error }), answered({ result: null, error })],
    ['1 unknown-event', answered({ error: { ...error, code: -32601 } }), answered({ error })],
  ]);
});

describe('dex', () => {
  const framed = (from: Side, members: string, header = 'Content-Length') => {
    const body = `{"jsonrpc":"2.0",${members}}`;
    return said(from, 0, `${header}: ${body.length}\r\n\r\n${body}`);
  };
  const send = (method: string, body: string) =>
    `"method":"${method}","params":{"uid":{"module":"clock"},"body":${body}}`;
  const notify = (method: string, body: string) => [framed('client', send(method, body))];
  const ask = (method: string, body: string) => [
    framed('client', `"id":1,${send(method, body)}`),
    framed('server', '"id":1,"result":{}'),
  ];
  const forward = (method: string, params = '1') =>
    `{"uid":{"module":"panel"},"method":"${method}","params":${params}}`;
  const stop = (reason: string) => [framed('server', send('stop', reason))];
  finds('dex', [
    ['1 duplicate-daemon', stop('"duplicate"'), stop('{}')],
    ['1 call-downgraded', notify('call', forward('draw')), ask('call', forward('draw'))],
    ['1 forward-without-method', notify('notify', forward('')), notify('notify', forward('draw'))],
    [
      '1 forward-loses-digits',
      notify('notify', forward('draw', '9007199254740993')),
      notify('notify', forward('draw', '9007199254740992')),
    ],
    ['1 closes-connection', [framed('client', send('state', '{}'), 'content-length')], notify('state', '{}')],
    ['1 crashes-kernel', ask('heartbeat', '{}'), notify('heartbeat', '{}')],
  ]);
});

describe('SENTINEL SOC', () => {
  const beat = (more: object) => [line('client', 0, { type: 'soc_event', id: '1', ts: 1, payload: {}, ...more })];
  finds('sentinel', [
    ['1 refused-line', beat({ ts: 'today' }), beat({})],
    ['1 line-over-limit', beat({ id: '1'.repeat(1 << 20) }), beat({ id: '1'.repeat(1000) })],
  ]);
});

describe('Swarm', () => {
  const handshake = line('client', 0, { type: 'handshake', payload: { genome_hash: 'a' } });
  const ack = (match: boolean) => line('server', 1, { type: 'handshake_ack', payload: { match } });
  const sync = (t: number, content = '', type = 'sync_payload') =>
    line('client', t, { type, payload: { facts: [{ content }] } });
  const sound = [handshake, ack(true), sync(2)];
  finds('swarm', [
    [
      '3 sync-over-limit',
      [handshake, ack(true), sync(2, 'x'.repeat(65_536))],
      [handshake, ack(true), sync(2, 'x'.repeat(65_000))],
    ],
    ['2 genome-mismatch', [handshake, ack(false)], sound],
    ['4 out-of-turn', [...sound, sync(3)], sound],
    ['2 sync-before-ack', [handshake, sync(0.5), ack(true)], sound],
    ['3 sync-too-late', [handshake, ack(true), sync(5001)], [handshake, ack(true), sync(4999)]],
  ]);
});
