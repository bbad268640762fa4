import { existsSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { jsonLines, start, startSutra } from '../../../test/support/processes.js';
import { scratch } from '../../../test/support/scratch.js';
import { describeWith } from '../../../test/support/system-tools.js';

/** Takes a socket over with the command. `stop` gives the descriptors that it printed, each with its sender. */
async function takeOver(path: string, ...flags: string[]) {
  await expect.poll(() => existsSync(path)).toBe(true);
  const tap = startSutra('tap', '--takeover', path, '--json', ...flags);
  await tap.says('listening');
  const stop = async () => {
    const { status, stdout } = await tap.stop();
    expect(status).toBe(0);
    return jsonLines(stdout).flatMap(({ from, descriptors = [] }) =>
      descriptors.map((descriptor: object) => ({ from, ...descriptor })),
    );
  };
  return { tap, stop };
}

describeWith('tmux', 'script')('tmux', () => {
  test('attaches through a tap, which it passes its terminal, and stays attached when the tap has gone', async () => {
    const path = scratch()('tmux');
    const env = { ...process.env, TMUX: undefined, TERM: 'xterm' };
    const tmux = (...args: string[]) => start('tmux', ['-S', path, '-f', '/dev/null', ...args], { env }).done;
    await tmux('new-session', '-d', 'tr a-z A-Z');
    onTestFinished(async () => void (await tmux('kill-server')));
    const { stop } = await takeOver(path, '--keep-connections');
    const terminal = start('script', ['-qfec', `tmux -S ${path} attach`, '/dev/null'], { env });
    await expect.poll(async () => (await tmux('list-clients')).stdout).toContain('/dev/pts/');
    terminal.child.stdin?.write('through the tap\r');
    await expect.poll(() => terminal.stdout).toContain('THROUGH THE TAP');
    expect(await stop()).toContainEqual({
      from: 'client',
      kind: 'terminal',
      path: expect.stringContaining('/dev/pts/'),
    });
    terminal.child.stdin?.write('after it\r');
    await expect.poll(() => terminal.stdout).toContain('AFTER IT');
    await tmux('detach-client', '-s', '0');
    expect((await terminal.done).status).toBe(0);
  });
});

describeWith(
  'dbus-daemon',
  'dbus-test-tool',
  'gdbus',
)('D-Bus', () => {
  test('a call carries a descriptor to the bus, and the bus carries it on to the service', async () => {
    const at = scratch();
    const address = `unix:path=${at('bus')}`;
    const policy = '<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>';
    writeFileSync(
      at('bus.conf'),
      `<busconfig><listen>${address}</listen><policy context="default">${policy}</policy></busconfig>`,
    );
    writeFileSync(at('passed.txt'), '');
    start('dbus-daemon', ['--nofork', `--config-file=${at('bus.conf')}`]);
    const { stop } = await takeOver(at('bus'));
    const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: address };
    start('dbus-test-tool', ['echo', '--session', '--name=org.example.Echo'], { env });
    await start('gdbus', ['wait', '--session', 'org.example.Echo'], { env }).done;
    const call = 'gdbus call --session -d org.example.Echo -o / -m org.example.Echo.Take "handle 7" 7<"$0"';
    expect(await start('sh', ['-c', call, at('passed.txt')], { env }).done).toMatchObject({
      status: 0,
      stdout: '()\n',
    });
    expect(await stop()).toEqual(['client', 'server'].map((from) => ({ from, kind: 'file', path: at('passed.txt') })));
  });
});

describeWith('weston', 'weston-simple-shm')('Wayland', () => {
  test('a client draws into memory that it passes to weston, and goes on drawing when the tap has gone', async () => {
    const at = scratch();
    const env = { PATH: process.env.PATH, HOME: at(), XDG_RUNTIME_DIR: at(), WAYLAND_DISPLAY: 'wayland-test' };
    const flags = ['--backend=headless-backend.so', '--use-pixman', '--no-config', '--socket=wayland-test'];
    start('weston', [...flags, '--width=320', '--height=240'], { env });
    const { stop } = await takeOver(at('wayland-test'), '--keep-connections');
    const client = start('weston-simple-shm', [], { env: { ...env, WAYLAND_DEBUG: 'client' } });
    const frames = () => client.stderr.match(/wl_callback[@#]\d+\.done/g)?.length ?? 0;
    await expect.poll(frames).toBeGreaterThan(10);
    expect(await stop()).toContainEqual(expect.objectContaining({ from: 'client', kind: 'memfd' }));
    await expect.poll(frames).toBeGreaterThan(frames() + 10);
  });
});
