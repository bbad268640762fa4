import { spawn } from 'node:child_process';
import { createWriteStream, statSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hasCommand } from '../../../../scripts/system-packages.js';
import { dbusSend, gdbusCall, privateBus } from '../../../../test/support/dbus.js';
import { mocking } from '../../../../test/support/mocks.js';
import { CLI, start } from '../../../../test/support/processes.js';
import { scratch } from '../../../../test/support/scratch.js';
import { sequenceOf } from '../../analysis/sequence/sequence.js';
import { Capture } from '../../capture/capture.js';
import { checkCapture, readCapture, replay, send, startMonitor, startTap } from '../../library/index.js';

const XML = `<node name="/org/example/Lamp"><interface name="org.example.Lamp">
  <method name="Greet"><arg name="who" type="s"/><arg direction="out" type="s"/></method>
  <method name="Dim"><arg name="room" type="s"/><arg name="percent" type="u"/><arg direction="out" type="y"/></method>
  <signal name="Dimmed"><arg type="u"/></signal>
  <property name="Level" type="u" access="readwrite"/>
</interface></node>`;
const schema = { name: 'lamp.xml', text: XML };

const rules = (word) => `protocol: dbus
rules:
  - when: name == Greet
    do: [{ reply: ["${word}, {{value.args[0]}}"] }]
  - when: name == Dim && value.args[1] <= 100
    do: [{ broadcast: { name: Dimmed, value: ["{{value.args[1]}}"] } }, { reply: ["{{value.args[1]}}"] }]
  - when: name == Dim
    do: [{ error: { error: org.example.Lamp.Error.Range, args: [too bright] } }]
`;

/** A real bus, on which a mock owns the lamp's name. `earlier` clients shift the unique names that it gives out. */
async function lampBus({ word = 'hello', earlier = 0 } = {}) {
  const bus = await privateBus();
  for (let count = 0; count < earlier; count++) await send(bus, 'GetId', undefined, { protocol: 'dbus' });
  await mocking({ listen: bus, rules: rules(word), schema, options: { own: 'org.example.Lamp' } });
  return bus;
}

async function recording(bus, session) {
  const at = scratch();
  const tap = await startTap({ listen: at('tap'), to: bus, record: at('run.pcapng') });
  await session(at('tap')).finally(() => tap.stop());
  return at('run.pcapng');
}

describe.skipIf(!hasCommand('dbus-daemon') || !hasCommand('gdbus'))('with real programs', () => {
  test('a mock is a small bus for gdbus and dbus-send', async () => {
    const { address } = await mocking({ rules: rules('hello'), schema });
    expect(await gdbusCall(address, 'Dim', 'hall', '40')).toBe('(byte 0x28,)');
    expect(await dbusSend(address, 'Greet', 'string:wörld')).toBe('hello, wörld');
    await expect(gdbusCall(address, 'Dim', 'hall', '400')).rejects.toThrow('org.example.Lamp.Error.Range: too bright');
    await expect(dbusSend(address, 'Explode')).rejects.toThrow('UnknownMethod');
  });

  test("a mock keeps the schema's properties for gdbus", async () => {
    const { address } = await mocking({ schema });
    const target = ['--address', `unix:path=${address}`, '-d', 'org.example.Lamp', '-o', '/org/example/Lamp'];
    const call = async (method, ...args) => {
      const words = ['-m', `org.freedesktop.DBus.Properties.${method}`, 'org.example.Lamp', ...args];
      const { stdout, stderr } = await start('gdbus', ['call', ...target, ...words]).done;
      return stdout + stderr;
    };
    expect(await call('GetAll')).toBe("({'Level': <uint32 0>},)\n");
    expect(await call('Set', 'Level', '<uint32 7>')).toBe('()\n');
    expect(await call('Set', 'Level', '<true>')).toContain('Level has the type u');
    expect(await call('Get', 'Level')).toBe('(<uint32 7>,)\n');
    expect(await call('Get', 'Colour')).toContain('UnknownProperty');
  });

  test('a mock owns a name on a real bus, and a second one is told that it is taken', async () => {
    const bus = await lampBus();
    expect(await gdbusCall(bus, 'Greet', 'you')).toBe("('hello, you',)");
    await expect(mocking({ listen: bus, schema, options: { own: 'org.example.Lamp' } })).rejects.toThrow(
      'another program owns org.example.Lamp',
    );
  });

  test('send calls the bus, and takes the types of a service from Introspect', async () => {
    const bus = await lampBus();
    expect((await send(bus, 'ListNames')).value.args[0]).toContain('org.example.Lamp');
    const destination = 'org.example.Lamp';
    expect((await send(bus, 'Dim', { destination, args: ['hall', 7] })).value).toEqual({ signature: 'y', args: [7] });
    const credentials = await send(bus, 'GetConnectionCredentials', {
      destination: 'org.freedesktop.DBus',
      args: [destination],
    });
    expect(credentials.value.args[0].ProcessID).toEqual({ type: 'u', data: process.pid });
    await expect(send(bus, 'Reboot', { destination })).rejects.toThrow('dangerous');
  });

  test('a recording replays on a restarted bus with other unique names, and one changed value fails it', async () => {
    const capture = await recording(await lampBus(), async (tap) => {
      await gdbusCall(tap, 'Dim', 'hall', '40');
      await dbusSend(tap, 'Greet', 'string:you');
      const [owner] = (await send(tap, 'GetNameOwner', ['org.example.Lamp'], { protocol: 'dbus' })).value.args;
      await send(tap, 'org.example.Lamp.Greet', {
        destination: owner,
        path: '/org/example/Lamp',
        signature: 's',
        args: ['me'],
      });
    });
    const again = await replay(capture, { to: await lampBus({ earlier: 9 }) });
    expect(again.passed, again.text).toBe(true);
    const changed = await replay(capture, { to: await lampBus({ word: 'bye' }) });
    expect(changed.text).toContain('value.args[0]: "hello, you" → "bye, you"');
    expect(changed.passed).toBe(false);

    const { address } = await mocking({ from: capture, exact: true });
    expect(await dbusSend(address, 'Greet', 'string:you')).toBe('hello, you');
    const bus = await privateBus();
    await mocking({ listen: bus, from: capture, options: { own: 'org.example.Lamp' } });
    expect(await gdbusCall(bus, 'Dim', 'hall', '40')).toBe('(byte 0x28,)');
  });

  test('a tap rule changes an argument in flight, and the bus accepts it', async () => {
    const listen = scratch()('tap');
    const text =
      'rules: [{ when: name == Greet && kind == request, do: [{ change: { "value.args[0]": a longer name } }] }]';
    const tap = await startTap({ listen, to: await lampBus(), rules: { text } });
    onTestFinished(() => tap.stop());
    expect(await gdbusCall(listen, 'Greet', 'x')).toBe("('hello, a longer name',)");
  });

  test('a monitor sees every connection, old ones too, and its capture serves as a mock', async () => {
    const [bus, record] = [await lampBus(), scratch()('bus.pcapng')];
    const monitor = await startMonitor({ bus: `unix:path=${bus},guid=0123`, record });
    onTestFinished(() => monitor.stop());
    await dbusSend(bus, 'Greet', 'string:you');
    await gdbusCall(bus, 'Dim', 'hall', '40');
    const seen = () => monitor.messages('subject == org.example.Lamp');
    await expect.poll(async () => (await seen()).length).toBe(5);
    const [greet, greeted, dim, signal, dimmed] = await seen();
    expect([greeted.request, dimmed.request]).toEqual([greet.n, dim.n]);
    expect(new Set([greet, greeted, dim, signal].map(({ conn }) => conn)).size).toBe(3);
    await monitor.stop();
    expect(await checkCapture(record)).toEqual([]);
    const capture = await Capture.load(record);
    onTestFinished(() => capture.close());
    expect(capture.outline.connections.get(greet.conn).closed).toBeGreaterThanOrEqual(greeted.t);
    const { lanes } = sequenceOf(capture, [signal.n, greet.n, greeted.n]);
    expect(lanes.map(({ title }) => title)).toEqual(['org.example.Lamp', 'bus', greet.header.from]);
    const calls = { to: await lampBus(), filter: 'subject == org.example.Lamp && kind == request' };
    // Each of the two calls brings its client's `Hello`.
    expect(await replay(record, calls)).toMatchObject({ passed: true, counts: { same: 4 } });
    await expect(replay(record, { to: bus })).rejects.toThrow('choose the calls to play with --filter');
    const { address } = await mocking({ from: record, exact: true });
    expect(await dbusSend(address, 'Greet', 'string:you')).toBe('hello, you');
  });

  test('the command monitors the session bus that its environment names', async () => {
    const bus = await privateBus();
    const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: `unix:path=${bus}` };
    const tap = start(process.execPath, [CLI, 'tap', '--monitor', 'session'], { env });
    await expect.poll(() => tap.stderr).toBe(`monitoring ${bus}\n`);
    await send(bus, 'GetId');
    await expect.poll(() => tap.stdout).toMatch(/reply +GetId/);
  });

  test('a match rule keeps its calls with their answers, and a wrong one is refused', async () => {
    const bus = await lampBus();
    const monitor = await startMonitor({ bus, match: 'member=Greet' });
    onTestFinished(() => monitor.stop());
    await gdbusCall(bus, 'Dim', 'hall', '40');
    await dbusSend(bus, 'Greet', 'string:you');
    const seen = async () => (await monitor.messages('name != NameOwnerChanged')).map(({ kind, name }) => kind + name);
    await expect.poll(seen).toEqual(['requestGreet', 'replyGreet']);
    await expect(startMonitor({ bus, match: 'colour=red' })).rejects.toThrow(/refused BecomeMonitor.*colour/);
  });

  test('a mock falls back to a real bus for its names, types and signals', async () => {
    const text = 'protocol: dbus\nrules: [{ when: name == Greet, do: [{ reply: [mocked] }] }]';
    const bus = await lampBus();
    const { address } = await mocking({ rules: text, fallback: bus });
    const watcher = spawn('gdbus', ['monitor', '--address', `unix:path=${address}`, '--dest', 'org.example.Lamp']);
    onTestFinished(() => void watcher.kill());
    let watched = '';
    watcher.stdout.on('data', (bytes) => (watched += bytes));
    await expect.poll(() => watched).toContain('is owned by');
    expect(await dbusSend(address, 'Greet', 'string:you')).toBe('mocked');
    expect(await gdbusCall(address, 'Dim', 'hall', '40')).toBe('(byte 0x28,)');
    await expect.poll(() => watched).toContain('org.example.Lamp.Dimmed (uint32 40,)');
  });

  test("a mock that owns a name falls back to another bus, and keeps that bus's greeting to itself", async () => {
    const [bus, text] = [await privateBus(), 'protocol: dbus\nrules: []'];
    const monitor = await startMonitor({ bus });
    onTestFinished(() => monitor.stop());
    await mocking({ listen: bus, rules: text, options: { own: 'org.example.Lamp' }, fallback: await lampBus() });
    expect(await gdbusCall(bus, 'Dim', 'hall', '40')).toBe('(byte 0x28,)');
    const said = async () => (await monitor.messages('header.from == ":1.1"')).map(({ name }) => name);
    await expect.poll(said).toEqual(['Hello', 'RequestName', 'Introspect', 'Dim']);
  });

  const monitors = {
    'dbus-monitor': (bus) => ['--address', `unix:path=${bus}`, '--pcap'],
    ...(hasCommand('busctl') && { busctl: (bus) => [`--address=unix:path=${bus}`, 'capture'] }),
  };

  test.each(Object.keys(monitors))("%s's file opens, and serves as a mock", async (program) => {
    const [bus, file] = [await lampBus(), scratch()('bus.pcap')];
    writeFileSync(file, '');
    const monitor = spawn(program, monitors[program](bus));
    onTestFinished(() => void monitor.kill());
    monitor.stdout.pipe(createWriteStream(file));
    const greetings = async () => {
      await dbusSend(bus, 'Greet', 'string:you');
      const replies = statSync(file).size === 0 ? [] : await readCapture(file, { filter: 'kind == reply' });
      // The monitor may begin in the middle of a client, and a mock needs one that was seen from its Hello.
      const whole = replies.filter(({ name }) => name === 'Hello').map(({ conn }) => conn);
      return replies.filter(({ name, conn }) => name === 'Greet' && whole.includes(conn));
    };
    await expect
      .poll(greetings)
      .toContainEqual(expect.objectContaining({ subject: 'org.example.Lamp', from: 'server' }));
    const { address } = await mocking({ from: file, exact: true });
    expect(await dbusSend(address, 'Greet', 'string:you')).toBe('hello, you');
  });
});
