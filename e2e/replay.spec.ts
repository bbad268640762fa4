import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, type Server } from 'node:net';
import { createInterface } from 'node:readline';
import type { Page } from '@playwright/test';
import { settingsPathOf } from '../src/main/replay/settings.js';
import {
  call,
  exchange,
  type Line,
  notification,
  result,
  wire,
  writeRecording,
} from '../test/support/line-recording.js';
import { CLI, corpus, expect, test } from './support/fixtures.js';
import { checkScreen, command, pickFile, rows } from './support/window.js';

const TOKEN = '0f1e2d3c-4b5a-4978-8695-a4b3c2d1e0f9';
const listing = (pid: number) => ({
  services: ['network', 'display'].map((name, at) => ({ name, pid: pid + at, running: true })),
});
const RECORDED: Line[] = [
  ...exchange(1, 'login', { user: 'ada' }, { token: TOKEN }),
  ...exchange(2, 'listServices', { token: TOKEN }, listing(212)),
  ...exchange(3, 'version', {}, { version: '1.4.0', channel: 'stable' }),
  ['server', notification('tick', { count: 1 })],
  ...exchange(4, 'logout', { token: TOKEN }, true),
];

let server: Server | undefined;
test.afterEach(() => void server?.close());

/** The next build of the recorded service: fresh tokens and pids, a new version, and no ticks. Gives what it has heard. */
function serveNextBuild(path: string): string[] {
  const heard: string[] = [];
  server = createServer((socket) => {
    const token = randomUUID();
    const answers: Record<string, unknown> = {
      login: { token },
      listServices: listing(1000 + heard.length),
      version: { version: '1.5.0', channel: 'stable' },
      logout: true,
    };
    createInterface({ input: socket })
      .on('error', () => undefined)
      .on('line', (line) => {
        const { id, method, params } = JSON.parse(line);
        heard.push(method);
        socket.write(wire(result(id, (params.token ?? token) === token ? answers[method] : 'stale token')));
      });
  }).listen(path);
  return heard;
}

const button = (page: Page, name: string | RegExp) => page.getByRole('button', { name, exact: true });

test('steps through a capture, settles its differences, learns, minimises and saves', async ({
  launch,
  scratch,
  start,
}) => {
  test.slow();
  const heard = serveNextBuild(scratch('next.sock'));
  const file = writeRecording(scratch('login.jsonl'), RECORDED);
  const { app, page } = await launch(file);
  const status = page.getByRole('status', { name: 'Replay status' });
  const results = page.getByRole('table', { name: 'Replay results' }).locator('tbody tr');
  const compared = page.getByRole('table', { name: 'Recorded and Live' });
  const address = page.getByRole('textbox', { name: 'Address to replay against' });
  await page.getByRole('tab', { name: 'Replay' }).click();

  await test.step('says when nothing listens', async () => {
    await address.fill(scratch('none.sock'));
    await address.press('Enter');
    await expect(page.getByRole('alert')).toContainText('nothing is listening');
    await button(page, 'Options').click();
    await page.getByRole('textbox', { name: 'Service' }).fill(scratch('next.sock'));
    await page.getByRole('textbox', { name: 'Timeout' }).fill('3s');
    await checkScreen(page, 'replay-options');
    await button(page, 'Apply').click();
  });

  await test.step('steps, and stops', async () => {
    await button(page, 'Step').click();
    await expect(status).toContainText('next is #3 listServices');
    expect(heard).toEqual(['login']);
    await expect(compared.getByRole('row', { name: /token/ })).toContainText('••••••••');
    await address.press('F10');
    await expect(status).toContainText('next is #5 version');
    await expect(page.getByRole('progressbar', { name: 'Replay progress' })).toHaveAttribute('aria-valuenow', '44');
    await button(page, 'Stop').click();
    await expect(status).toContainText('Stopped');
    expect(heard).toEqual(['login', 'listServices']);
  });

  await test.step('names what changed, and what was carried', async () => {
    await button(page, 'Run').click();
    await expect(status).toContainText('Failed4 sent, 2 as recorded, 2 different, 1 missing, 1 replaced');
    await expect(results).toHaveText([/differs.*services\[0\]\.pid: 212 → 1002/, /"1.4.0" → "1.5.0"/, /missing.*tick/]);
    await expect(rows(page).nth(5)).toContainText('differs');
    await checkScreen(page, 'replay-failed');
    await button(page, 'Replaced ids 1').click();
    await expect(page.getByRole('table', { name: 'Replaced ids' })).toContainText('value.result.token');
    await button(page, /^Problems/).click();
  });

  await test.step('ignores a field, accepts a value, and passes from the command line too', async () => {
    await button(page, 'Ignore value.result.services[0].pid').click();
    await expect(results.nth(0)).toContainText('covered');
    await results.nth(1).click();
    await button(page, 'Accept value.result.version').click();
    await results.nth(2).click();
    await button(page, 'Ignore all of this name').click();
    await expect(status).toContainText('the settings now cover every problem');
    await button(page, 'Run').click();
    await expect(status).toContainText('Passed');
    expect(existsSync(scratch('login.replay.yaml'))).toBe(false);
    await button(page, 'Save the settings').click();
    await expect(button(page, 'Save the settings')).toBeHidden();
    expect(await start(process.execPath, CLI, 'replay', file, '--to', scratch('next.sock')).done).toBe(0);
  });

  await test.step('names a mistake in the settings, and learns the noise anew', async () => {
    await button(page, 'Settings').click();
    const editor = page.getByRole('textbox', { name: 'Replay settings' });
    await expect(editor).toContainText('listServices:value.result.services[*].pid');
    await editor.fill('ignoreMesages: [tick]');
    await expect(page.getByRole('alert')).toContainText('line 1: unknown key "ignoreMesages"');
    await checkScreen(page, 'replay-settings');
    await editor.fill('ignoreMessages: [tick]');
    await expect(page.getByRole('alert')).toBeHidden();
    await command(page, 'Learn the noise');
    await expect(page.getByRole('dialog').getByRole('checkbox')).toHaveCount(1);
    await checkScreen(page, 'replay-learn');
    await button(page, 'Add to the settings').click();
    await expect(page.getByRole('dialog')).toBeHidden();
    await page.getByText('Save', { exact: true }).click();
    await expect
      .poll(() => readFileSync(scratch('login.replay.yaml'), 'utf8'))
      .toMatch(/^ignoreMessages.*\nignore:\n.*pid\n$/);
  });

  await test.step('saves the run, and minimises to the one request that fails', async () => {
    await pickFile(app, scratch('run.pcapng'));
    await button(page, 'Learn, minimise or save').click();
    await page.getByRole('menuitem', { name: 'Save the run' }).click();
    await expect(page).toHaveTitle(/run\.pcapng/);
    await expect(rows(page).nth(5)).toContainText('1.5.0');
    await command(page, 'Close');
    await expect(page).toHaveTitle(/login\.jsonl/);
    await pickFile(app, scratch('least.pcapng'));
    await command(page, 'Minimise the capture');
    await expect(page).toHaveTitle(/least\.pcapng/);
    await expect(rows(page)).toHaveText([/version/, /version/, /tick/]);
  });

  await test.step('asks before a dangerous message', async () => {
    const greeting = Buffer.from(
      JSON.parse(readFileSync(corpus('sutra', 'calls.jsonl'), 'utf8').split('\n')[0]).hex,
      'hex',
    );
    const disconnect = Buffer.from('010000800100000004000000', 'hex');
    const received: Buffer[] = [];
    server?.close();
    server = createServer((socket) =>
      socket.on('data', (bytes: Buffer) => received.push(bytes)).write(greeting),
    ).listen(scratch('bus.sock'));
    await pickFile(
      app,
      writeRecording(scratch('leave.jsonl'), [
        ['server', greeting],
        ['client', disconnect],
      ]),
    );
    await command(page, 'Open a capture');
    await expect(page).toHaveTitle(/leave\.jsonl/);
    await address.fill(scratch('bus.sock'));
    await button(page, 'Run').click();
    await expect(page.getByRole('dialog')).toContainText('is dangerous');
    await button(page, 'Cancel').click();
    await button(page, 'Run').click();
    await expect(page.getByRole('dialog')).toBeVisible();
    expect(received).toEqual([]);
    await button(page, 'Replay anyway').click();
    await expect(status).toContainText('Passed');
    expect(Buffer.concat(received)).toEqual(disconnect);
  });
});

test('suggests one call at a time for clients that share a counter, and passes with it', async ({
  launch,
  scratch,
}) => {
  let count = 0;
  server = createServer((socket) =>
    createInterface({ input: socket })
      .on('error', () => undefined)
      .on('line', (line) => socket.write(wire(result(JSON.parse(line).id, { count: (count++ % 4) + 1 })))),
  ).listen(scratch('counter.sock'));
  const clients = [1, 2, 3, 4];
  const { page } = await launch(
    writeRecording(scratch('counter.jsonl'), [
      ...clients.map((conn): Line => ['client', call(1, 'next', {}), conn]),
      ...clients.map((served): Line => ['server', result(1, { count: served }), 5 - served]),
    ]),
  );
  const status = page.getByRole('status', { name: 'Replay status' });
  await page.getByRole('tab', { name: 'Replay' }).click();
  await page.getByRole('textbox', { name: 'Address to replay against' }).fill(scratch('counter.sock'));
  await button(page, 'Run').click();
  await expect(status).toContainText('Failed');
  await checkScreen(page, 'replay-advice');
  await button(page, 'Run one call at a time').click();
  await expect(status).toContainText('Passed');
  await button(page, 'One call at a time').click();
  await expect(page.getByRole('dialog')).toContainText('clients that share state');

  await test.step('a pace that only the settings file chooses is shown, and can be overridden', async () => {
    const choosePace = async (label: string) => {
      await page.getByRole('combobox', { name: 'Pace' }).selectOption({ label });
      await button(page, 'Apply').click();
    };
    await choosePace('In recorded order');
    await expect(button(page, 'Options')).toBeVisible();
    writeFileSync(settingsPathOf(scratch('counter.jsonl')), 'oneAtATime: true\n');
    await button(page, 'Run').click();
    await button(page, 'One call at a time').click();
    await expect(status).toContainText('Passed');
    await expect(page.getByRole('dialog')).toContainText('clients that share state');
    await choosePace('In recorded order');
    await button(page, 'Run').click();
    await expect(status).toContainText('Failed');
  });
});
