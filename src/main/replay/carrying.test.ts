import { createHash, randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { corpus } from '../../../test/support/corpus.js';
import { exchange, serve, serveLines, writeRecording } from '../../../test/support/line-service.js';
import { opened } from '../../../test/support/made-capture.js';
import { scratch } from '../../../test/support/scratch.js';
import { diffCaptures } from '../analysis/diff/diff.js';
import { Capture } from '../capture/capture.js';
import type { Reading } from '../capture/outline.js';
import type { Message } from '../codec/message.js';
import { repeatOf } from '../codec/repeat.js';
import { rewrite } from '../codec/value/path.js';
import { fieldOf, sameValue, type Value } from '../codec/value/value.js';
import { isPlaceholder, sameForm } from '../compare/value-form.js';
import { Peer } from '../peer/peer.js';
import { learnNoise } from './learn.js';
import { type ReplayOptions, replay } from './replay-file.js';
import { reportText } from './report-text.js';

/** A method, its recorded params and result, and the live result if that is another. */
type Step = [method: string, params: unknown, recorded: unknown, live?: unknown, conn?: number];

async function run(steps: Step[], options: Partial<ReplayOptions> = {}) {
  const path = scratch();
  const { to, heard } = await serveLines(path('s.sock'), ({ id }) => steps[id - 1][3] ?? steps[id - 1][2]);
  const lines = steps.flatMap(([method, params, recorded, , conn], index) =>
    exchange(index + 1, method, params, recorded, conn),
  );
  const report = await replay(writeRecording(path('run.jsonl'), lines), { to, ...options });
  return {
    sent: heard.map(({ params }) => params),
    carried: report.carried.map(({ path }) => path),
    changed: report.problems.flatMap(({ n, differences }) => differences.map(({ path }) => `${n} ${path}`)),
  };
}

describe('carried values', () => {
  it('replace a small id only in fields that name the same thing', async () => {
    const { sent, carried, changed } = await run([
      ['CreateWindow', {}, { WindowID: 1, X: 1 }, { WindowID: 7, X: 1 }],
      ['Move', { WindowID: 1, X: 1, SessionID: 1, ParentID: 1 }, true],
      ['List', [1], [{ ID: 1, Flags: 1 }], [{ ID: 7, Flags: 1 }]],
    ]);
    expect(sent.slice(1)).toEqual([{ WindowID: 7, X: 1, SessionID: 1, ParentID: 7 }, [1]]);
    expect({ carried, changed }).toEqual({ carried: ['value.result.WindowID'], changed: [] });
  });

  it('replace a token under any name, and inside a text', async () => {
    const { sent, changed } = await run([
      ['hello', {}, '9f8e7d6c5b4a', '0a1b2c3d4e5f'],
      ['get', { auth: 'Bearer 9f8e7d6c5b4a', as: ['9f8e7d6c5b4a'] }, true],
    ]);
    expect(sent[1]).toEqual({ auth: 'Bearer 0a1b2c3d4e5f', as: ['0a1b2c3d4e5f'] });
    expect(changed).toEqual([]);
  });

  it('replace the bare result of a call that makes something', async () => {
    const { sent, changed } = await run([
      ['subscribe', ['news'], 1, 4],
      ['add', [1, 1], 2],
      ['unsubscribe', [1], true],
    ]);
    expect({ sent, changed }).toEqual({ sent: [['news'], [1, 1], [4]], changed: [] });
  });

  it('are kept apart by connection, and follow an id that is issued again', async () => {
    const { sent, changed } = await run([
      ['open', {}, { handle: 1 }, { handle: 5 }, 1],
      ['open', {}, { handle: 1 }, { handle: 1 }, 2],
      ['read', { handle: 1 }, true, true, 1],
      ['read', { handle: 1 }, true, true, 2],
      ['open', {}, { handle: 1 }, { handle: 6 }, 1],
      ['read', { handle: 1 }, true, true, 1],
    ]);
    expect(sent.flatMap(({ handle }) => handle ?? [])).toEqual([5, 1, 6]);
    expect(changed).toEqual([]);
  });

  it('go on being sent when their field is ignored', async () => {
    const { sent } = await run(
      [
        ['login', {}, { token: 'a' }, { token: 'b' }],
        ['use', { token: 'a' }, true],
      ],
      { ignore: ['token'] },
    );
    expect(sent[1]).toEqual({ token: 'b' });
  });

  it('can be asked for, and refused', async () => {
    const steps: Step[] = [
      ['book', {}, { seat: 3, token: 'a' }, { seat: 4, token: 'b' }],
      ['sit', { seat: 3, token: 'a' }, true],
    ];
    const rules: ReplayOptions['rules'] = [
      { path: 'seat', match: 'carry' },
      { path: 'token', match: 'exact' },
    ];
    expect(await run(steps, { rules })).toMatchObject({
      sent: [{}, { seat: 4, token: 'a' }],
      changed: ['2 value.result.token'],
    });
    expect((await run(steps, { carry: false })).carried).toEqual([]);
  });

  it.each<[string, Step[], string]>([
    [
      'a count that the client happens to send later',
      [
        ['stat', {}, { Count: 3 }, { Count: 4 }],
        ['take', { Count: 3 }, true],
      ],
      '2 value.result.Count',
    ],
    [
      'a sum that equals a later id',
      [
        ['add', [1, 2], 3, 4],
        ['get', { id: 3 }, true],
      ],
      '2 value.result',
    ],
    [
      'a name that the client sends back',
      [
        ['list', {}, { Name: 'network-manager' }, { Name: 'network-mangler' }],
        ['stop', { Name: 'network-manager' }, true],
      ],
      '2 value.result.Name',
    ],
    [
      'an id that is never sent back',
      [
        ['list', {}, { PID: 212 }, { PID: 97 }],
        ['wait', { Ms: 212 }, true],
      ],
      '2 value.result.PID',
    ],
    [
      'an id that the client chose',
      [
        ['register', { SessionID: 5 }, { SessionID: 5 }, { SessionID: 6 }],
        ['use', { SessionID: 5 }, true],
      ],
      '2 value.result.SessionID',
    ],
    [
      'a token that comes empty',
      [
        ['login', {}, { token: 'a' }, { token: '' }],
        ['use', { token: 'a' }, true],
      ],
      '2 value.result.token',
    ],
    [
      'a later mention of the wrong id',
      [
        ['create', {}, { id: 1 }, { id: 7 }],
        ['top', {}, { id: 1 }, { id: 8 }],
        ['use', { id: 1 }, true],
      ],
      '4 value.result.id',
    ],
    [
      'a later mention of the recorded id',
      [
        ['create', {}, { id: 1 }, { id: 7 }],
        ['top', {}, { id: 1 }],
        ['use', { id: 1 }, true],
      ],
      '4 value.result.id',
    ],
  ])('do not hide %s', async (_, steps, expected) => {
    expect((await run(steps)).changed).toEqual([expected]);
  });
});

const sha = (text: string, algorithm = 'sha256') => createHash(algorithm).update(text).digest('hex');
const token = (seed: string) => sha(`token ${seed}`).slice(0, 32);
const uuid = (seed: string, version = 4) =>
  sha(`uuid ${seed}`).replace(/(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, `$1-$2-${version}$3-a$4-$5`);

/** One value is given out, and sent back. */
const once = (method: string, field: string, recorded: unknown, live: unknown, params = {}): Step[] => [
  [method, params, { [field]: recorded }, { [field]: live }],
  ['use', { [field]: recorded }, true],
];

/** Two values are given out, the second on connection `conn`, and both are sent back. */
const twice = (method: string, field: string, recorded: unknown[], live: unknown[], conn = 1): Step[] => [
  [method, { name: 'a' }, { [field]: recorded[0] }, { [field]: live[0] }],
  [method, { name: 'b' }, { [field]: recorded[1] }, { [field]: live[1] }, conn],
  ['use', { [field]: recorded[0] }, true],
  ['use', { [field]: recorded[1] }, true, true, conn],
];

/** The verdicts of a replay, and of a diff of the recording with that run. */
async function verdicts(steps: Step[]) {
  const path = scratch();
  const { to } = await serveLines(path('s.sock'), ({ id }) => steps[id - 1][3] ?? steps[id - 1][2]);
  const lines = steps.flatMap(([method, params, recorded, , conn], index) =>
    exchange(index + 1, method, params, recorded, conn),
  );
  const report = await replay(writeRecording(path('a.jsonl'), lines), { to, record: path('b.pcapng') });
  const diff = await diffCaptures(await opened(path('a.jsonl')), await opened(path('b.pcapng')));
  return { replay: report.passed, diff: diff.same, text: reportText(report, { reveal: true }) };
}

describe('in replay and diff alike', () => {
  const link = (names: string[], recorded: number[], live: number[]): Step[] => [
    ['getLink', {}, { [names[0]]: recorded[0], [names[1]]: recorded[1] }, { [names[0]]: live[0], [names[1]]: live[1] }],
    ...recorded.map((id): Step => ['use', { id }, true]),
  ];
  const users = (field: string, live: number[]) => twice('createUser', field, [1, 2], live).slice(0, 2);
  const SAME = /has the same value/;
  const FORM = /another form/;
  const NO_ID = /no valid id/;
  const COMPUTED = /computed/;

  it.each<[string, Step[], RegExp]>([
    ['two creates return one id', twice('create', 'id', [1, 2], [7, 7]), SAME],
    ['both return the first recorded id', twice('create', 'id', [1, 2], [1, 1]), SAME],
    ['both return the second recorded id', twice('create', 'id', [1, 2], [2, 2]), SAME],
    ['two clients get one id', twice('create', 'id', [1, 2], [7, 7], 2), SAME],
    ['two users get one token', twice('login', 'token', [token('a'), token('b')], [token('c'), token('c')], 2), SAME],
    ['two things get one UUID', twice('put', 'key', [uuid('a'), uuid('b')], [uuid('a'), uuid('a')]), SAME],
    [
      'one reply has one id twice',
      [
        ['create', {}, { ids: [1, 2] }, { ids: [1, 1] }],
        ['use', { ids: [1, 2] }, true],
      ],
      SAME,
    ],
    [
      'a token comes again after a logout',
      twice('login', 'token', [token('a'), token('b')], [token('c'), token('c')]).toSpliced(1, 0, [
        'logout',
        { token: token('a') },
        true,
      ]),
      SAME,
    ],
    ['one id becomes two', twice('lookup', 'id', [1, 1], [7, 8]), /7 → 8/],
    ['one id becomes two for two clients', twice('lookup', 'id', [1, 1], [1, 8], 2), /1 → 8/],
    [
      'one token becomes two',
      twice('login', 'token', [token('a'), token('a')], [token('b'), token('c')], 2),
      /changed/,
    ],
    ['fromId and toId are swapped', link(['fromId', 'toId'], [1, 2], [2, 1]), /changed places/],
    ['known ids are swapped', [...users('id', [1, 2]), ...link(['fromId', 'toId'], [1, 2], [2, 1])], /1 → 2/],
    [
      'fresh ids are swapped',
      [...users('userId', [7, 8]), ...link(['buyerId', 'sellerId'], [1, 2], [8, 7])],
      /changed/,
    ],
    ['two lookups exchange their ids', twice('lookup', 'id', [1, 2], [2, 1]), /changed places/],
    [
      'a new thing has the wrong parent',
      [...users('id', [1, 2]), ['createUser', {}, { parentId: 1 }, { parentId: 9 }], ['use', { id: 1 }, true]],
      /1 → 9/,
    ],
    ['a handle becomes -1', once('open', 'handle', 3, -1), NO_ID],
    ['a handle becomes an unsigned -2', once('open', 'handle', 3, 2 ** 32 - 2), NO_ID],
    ['a handle becomes 0', once('open', 'handle', 3, 0), NO_ID],
    ['a handle becomes a time', once('open', 'handle', 3, 1_700_000_000_000), FORM],
    ...['undefined', 'null', '[object Object]', 'tok-undefined', '0'.repeat(32), ' '].map(
      (live): [string, Step[], RegExp] => [
        `a token becomes "${live}"`,
        once('login', 'token', token('a'), live),
        NO_ID,
      ],
    ),
    ...[
      'alice',
      'no such user',
      token('b').slice(0, 16),
      `${token('b')}\n`,
      uuid('b'),
      'z'.repeat(16) + 'y'.repeat(16),
    ].map((live): [string, Step[], RegExp] => [
      `a token becomes ${JSON.stringify(live)}`,
      once('login', 'token', token('a'), live),
      FORM,
    ]),
    ['a UUID is cut short', once('create', 'id', uuid('a'), uuid('b').slice(0, -1)), FORM],
    ['an id changes its prefix', once('create', 'id', 'user_8f7a6b5c', 'team_1a2b3c4d'), FORM],
    ['a digest differs', once('put', 'digest', sha('x'), sha('y'), { data: 'abc' }), COMPUTED],
    [
      'a digest that is named as an id differs',
      once('create', 'id', sha('abc', 'sha1'), sha('y', 'sha1'), { data: 'abc' }),
      COMPUTED,
    ],
    [
      'a result with a name that says nothing differs',
      once('transform', 'out', sha('x'), sha('y'), { data: 'abc' }),
      COMPUTED,
    ],
    [
      'a bare hash differs',
      [
        ['hash', ['abc'], sha('x'), sha('y')],
        ['get', { id: sha('x') }, true],
      ],
      COMPUTED,
    ],
    ['the address of stored content differs', once('store', 'ref', sha('x'), sha('y'), { data: 'abc' }), COMPUTED],
    ['a digest of all the arguments differs', once('create', 'id', sha('{"a":1}'), sha('y'), { a: 1 }), COMPUTED],
    ["a token is the user's name", once('login', 'token', 'k3j9x', 'alice', { user: 'alice' }), /repeats the request/],
    ['a name-based UUID differs', once('create', 'id', uuid('a', 5), uuid('b', 5)), COMPUTED],
  ])('it fails when %s', async (_, steps, said) => {
    expect(await verdicts(steps)).toEqual({ replay: false, diff: false, text: expect.stringMatching(said) });
  });

  it.each<[string, Step[]]>([
    ['a counter that starts one later', twice('create', 'id', [1, 2], [2, 3])],
    ['a counter that starts one earlier', twice('addItem', 'id', [2, 3], [1, 2])],
    ['a counter that gains a digit', twice('create', 'id', ['win-8', 'win-9'], ['win-99', 'win-100'])],
    ['two clients that were served in the other order', twice('create', 'id', [1, 2], [2, 1], 2)],
    [
      'handles that each connection counts',
      [...twice('open', 'handle', [1, 1], [5, 6], 2), ...once('open', 'handle', 2, 6)],
    ],
    [
      'a handle that is used again once closed',
      twice('open', 'fd', [3, 4], [5, 5])
        .toSpliced(1, 0, ['close', { fd: 3 }, true])
        .toSpliced(3, 1),
    ],
    [
      'two tables with the same numbers',
      [...once('createUser', 'id', 1, 5), ...once('createOrder', 'id', 2, 5), ...once('createTeam', 'id', 1, 9)],
    ],
    ['one table of two that starts elsewhere', [...once('createUser', 'id', 1, 1), ...once('createOrder', 'id', 1, 4)]],
    ['fresh ids in the right places', [...users('userId', [2, 3]), ...link(['fromId', 'toId'], [1, 2], [2, 3])]],
    ['UUIDs under any name', twice('put', 'key', [uuid('a'), uuid('b')], [uuid('c'), uuid('d')])],
    ['tokens', twice('signIn', 'key', [token('a'), token('b')], [token('c'), token('d')], 2)],
    ['paths with a UUID', once('mount', 'path', `/s/${uuid('a')}`, `/s/${uuid('b')}`, { name: 'a' })],
    ['a job', once('process', 'job', 'job_8f7a6b5c4d', 'job_0a1b2c3d4e', { file: 'a' })],
    ['a JWT', once('login', 'jwt', `eyJh.${token('a')}.c2ln`, `eyJh.${token('b')}Zm9v.b3Ro`)],
    ['random signed handles', once('open', 'handle', 1_234_567_890, -987_654_321)],
  ])('%s pass', async (_, steps) => {
    expect(await verdicts(steps)).toEqual({ replay: true, diff: true, text: expect.stringContaining('replaced') });
  });
});

it('takes random tokens of every usual encoding for one form', () => {
  const bytes = (seed: number) => createHash('sha256').update(String(seed)).digest();
  const makers: ((seed: number) => string)[] = [
    ...(['hex', 'base64', 'base64url'] as const).flatMap((encoding) =>
      [6, 16, 32].map((size) => (seed: number) => bytes(seed).toString(encoding, 0, size)),
    ),
    (seed) => (bytes(seed).readUIntBE(0, 6) / 2 ** 48).toString(36).slice(2),
    (seed) => uuid(String(seed)),
  ];
  const refused = makers.flatMap((make) =>
    Array.from({ length: 500 }, (_, seed) =>
      [make(seed), make(seed + 500)].map((value): Value => ({ kind: 'string', value })),
    ).filter(([a, b]) => isPlaceholder(a, b) || !sameForm(a, b)),
  );
  expect(refused).toEqual([]);
});

it('does not learn an id that the second run gave out twice as noise', async () => {
  const path = scratch();
  const live = [5, 6, 7, 7];
  const { to } = await serveLines(path('s.sock'), ({ method }) => method === 'use' || { id: live.shift() });
  const lines = twice('create', 'id', [1, 2], []).flatMap(([method, params, recorded], index) =>
    exchange(index + 1, method, params, recorded),
  );
  expect((await learnNoise(await opened(writeRecording(path('a.jsonl'), lines)), { to })).ignore).toEqual([]);
});

describe.each(['sutra', 'sutra2'])('the %s debug daemon', (folder) => {
  it('replays against a service that issues a fresh token and session each time', async () => {
    const file = corpus(folder, 'api-dbg.jsonl');
    const capture = await Capture.load(file, { schema: { name: 'dbg' } });
    const { protocol, codec } = capture.outline.connection(1, 0).reading as Reading;
    const to = await serve(scratch()('dbg.sock'), (socket, conn) => {
      const issued: Record<string, Value> = {
        Token: { kind: 'string', value: randomBytes(24).toString('hex') },
        SessionID: { kind: 'number', value: 40 + conn },
      };
      const script = [...capture].filter(({ kind }) => kind !== 'hello');
      const onMessage = (request: Message) => {
        const stale = Object.entries(issued).some(
          ([name, value]) => !sameValue(fieldOf(request.decoded.value, name) ?? value, value),
        );
        for (script.shift(); script[0]?.from === 'server'; script.shift()) {
          const [said] = script;
          const value = said.decoded.value && rewrite(said.decoded.value, (_, [name]) => issued[name]);
          if (stale && peer.writable) peer.send({ kind: 'error', name: request.name, request });
          else if (!stale) peer.send({ ...repeatOf(said), value, request: said.request ? request : undefined });
        }
      };
      const peer = new Peer(socket, { side: 'server', protocol, codec, onMessage });
    });
    const report = await replay(file, { to, schema: 'dbg', repeat: 2 });
    expect(report.problems).toEqual([]);
    expect(report.carried.map(({ path }) => path)).toEqual(expect.arrayContaining(['value.Token', 'value.SessionID']));
    expect(reportText(report)).toContain('value.Token: •••••••• → ••••••••');
    expect((await replay(file, { to, schema: 'dbg', carry: false, timeoutMs: 100 })).passed).toBe(false);
    await capture.close();
  });
});
