import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import * as grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { hasCommand } from '../scripts/system-packages.js';
import { composerOf } from './support/composer.js';
import { corpus, expect, test } from './support/fixtures.js';
import { checkScreen, command, details, pickFile, rows, takeOver } from './support/window.js';

const TOKEN = 'Bearer Zq81kfLw02mXc7Ab55';
const LAMPS = 'home.lamp.v1.Lamps';

async function serveHttp(path: string) {
  const server = createServer(async (request, answer) => {
    const { percent } = (await json(request)) as { percent: number };
    answer.writeHead(percent > 100 ? 422 : 200, { 'content-type': 'application/json' });
    answer.end(JSON.stringify({ lamp: request.url, percent }));
  });
  await once(server.listen(path).unref(), 'listening');
  return server;
}

/** Serves lamps with reflection on grpc-js, and gives the way to call them with it. */
async function serveGrpc(path: string) {
  const definition = loadSync(corpus('grpc', 'lamp.proto'));
  const service = definition[LAMPS] as grpc.ServiceDefinition;
  const server = new grpc.Server();
  server.addService(service, { GetLamp: ({ request }, done) => done(null, { room: request.room, lumens: 800 }) });
  new ReflectionService(definition).addToServer(server);
  await new Promise((resolve) => server.bindAsync(`unix:${path}`, grpc.ServerCredentials.createInsecure(), resolve));
  const getLamp = async (room: string): Promise<void> => {
    const client = new (grpc.makeClientConstructor(service, LAMPS))(`unix:${path}`, grpc.credentials.createInsecure());
    const metadata = new grpc.Metadata();
    metadata.set('authorization', TOKEN);
    await new Promise((resolve) => client.GetLamp({ room }, metadata, resolve));
    client.close();
  };
  return { server, getLamp };
}

test.use({ settings: {} });

test('works with the HTTP, gRPC and D-Bus traffic of real programs', async ({ launch, scratch, start }) => {
  test.skip(!['curl', 'dbus-daemon', 'gdbus'].every(hasCommand), 'it needs curl, dbus-daemon and gdbus');
  test.slow();
  const { app, page } = await launch();
  const composer = composerOf(page);
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const curl = async (path: string, percent: number): Promise<string> => {
    const what = [
      '-H',
      `authorization: ${TOKEN}`,
      '-H',
      'content-type: application/json',
      '-d',
      `{"percent":${percent}}`,
    ];
    const running = start('curl', '-s', '--unix-socket', path, ...what, 'http://localhost/lamps/hall');
    await running.done;
    return running.stdout;
  };

  await test.step('HTTP: the call that failed is copied, exported, changed and sent again', async () => {
    const server = await serveHttp(scratch('web.sock'));
    await takeOver(page, scratch('web.sock'));
    await curl(scratch('web.sock'), 160);
    await expect(rows(page)).toHaveText([/errorPOST \/lamps\/hall.*422/]);
    await rows(page).click({ button: 'right' });
    await page.getByRole('menuitem', { name: 'Copy as a curl command' }).click();
    await expect
      .poll(() => app.evaluate(({ clipboard }) => clipboard.readText()))
      .toMatch(/^curl --unix-socket .*SECRET_1.*"percent":160/);
    await pickFile(app, scratch('run.har'));
    await command(page, 'Export HTTP as HAR');
    await expect(page.getByText('Exported 1 call to run.har')).toBeVisible();
    const har = readFileSync(scratch('run.har'), 'utf8');
    expect([JSON.parse(har).log.entries[0].response.status, har.includes(TOKEN)]).toEqual([422, false]);

    await button('Edit and resend').click();
    await composer.input('body.percent').fill('60');
    await composer.input('Message name').fill('POST /lamps/porch');
    await composer.button('Send').click();
    await expect(composer.answer).toContainText(/"status": 200.*"lamp": "\/lamps\/porch"/);

    await page.getByRole('tab', { name: 'Replay' }).click();
    await button('Stop recording').click();
    await button('Run').click();
    await expect(page.getByRole('status', { name: 'Replay status' })).toContainText('Passed');
    await expect(rows(page)).toHaveCount(2);
    server.close();
  });

  await test.step('a mock of the live capture starts again after that was saved and closed', async () => {
    await command(page, 'New mock');
    await expect(button('A capture')).toHaveAttribute('aria-pressed', 'true');
    await page.getByRole('textbox', { name: 'Listen on' }).fill(scratch('mock.sock'));
    await button('Start').click();
    await expect(page.getByRole('dialog')).toBeHidden();
    expect(await curl(scratch('mock.sock'), 160)).toContain('"percent":160');
    await pickFile(app, scratch('web.pcapng'));
    await command(page, 'Close the capture');
    await button('Save…').click();
    await expect(page).toHaveTitle('Sutra Inspector');
    await button('Start mock.sock').click();
    // The mock was never asked for this, so the answer is not one of its own.
    const again = ['-s', '--unix-socket', scratch('mock.sock'), '-d', '{}', 'http://localhost/lamps/porch'];
    await expect(page.getByRole('list', { name: 'Sources' }).locator('[data-tone=green]')).toHaveCount(1);
    const running = start('curl', ...again);
    await expect.poll(() => running.stdout).toContain('"percent":60');
  });

  await test.step('gRPC: reflection names the fields, in the list and in the composer', async () => {
    const { server, getLamp } = await serveGrpc(scratch('lamps.sock'));
    await takeOver(page, scratch('lamps.sock'));
    await getLamp('hall');
    const call = rows(page).filter({ hasText: '/GetLamp' }).first();
    await expect(call).toContainText('1: "hall"');
    await call.click();
    await button('Edit and resend').click();
    await composer.button('Ask for its methods').click();
    await expect(composer.panel.getByRole('option', { name: 'Watch' })).toBeVisible();
    await button('Ask the service').click();
    await expect(call).toContainText('room: "hall"');

    await button('Edit and resend').click();
    await expect(composer.input('room')).toHaveValue('hall');
    await expect(composer.input('metadata')).toBeHidden();
    await composer.button('Header').click();
    await expect(composer.input('metadata')).toHaveAttribute('type', 'password');
    await composer.input('room').fill('attic');
    await composer.button('Send').click();
    await expect(composer.answer).toContainText(/"room": "attic".*"lumens": 800/);
    await checkScreen(page, 'grpc');
    await composer.button('Header').click();
    server.forceShutdown();
  });

  await test.step('D-Bus: a monitor sees another client, whose Introspect gives the composer its forms', async () => {
    const bus = scratch('bus');
    const policy = '<allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/>';
    writeFileSync(
      scratch('bus.conf'),
      `<busconfig><type>session</type><listen>unix:path=${bus}</listen><policy context="default">${policy}</policy></busconfig>`,
    );
    start('dbus-daemon', `--config-file=${scratch('bus.conf')}`, '--nofork');
    await expect.poll(() => existsSync(bus)).toBe(true);
    await button('Clear the list').click();
    await command(page, 'Attach to a socket');
    await page.getByRole('tab', { name: 'Monitor a bus' }).click();
    await page.getByRole('textbox', { name: 'Bus' }).fill(bus);
    await button('Monitor').click();
    await expect(page.getByRole('dialog')).toBeHidden();
    const object = ['--dest', 'org.freedesktop.DBus', '--object-path', '/org/freedesktop/DBus'];
    const method = ['--method', 'org.freedesktop.DBus.GetNameOwner', 'org.example.Absent'];
    await start('gdbus', 'call', '--address', `unix:path=${bus}`, ...object, ...method).done;
    await rows(page).filter({ hasText: 'GetNameOwner' }).click();
    await expect(details(page)).toContainText('NameHasNoOwner');

    await button('Edit and resend').click();
    await expect(composer.input('Send to')).toHaveValue(bus);
    await composer.panel.getByRole('option', { name: 'NameHasOwner' }).click();
    await composer.input('args.arg0').fill('org.freedesktop.DBus');
    await composer.button('Send').click();
    await expect(composer.answer).toContainText('true');

    await page.setViewportSize({ width: 900, height: 600 });
    await page.getByRole('tab', { name: 'Sequence' }).click();
    await expect(
      page
        .locator('.lane-head b')
        .filter({ hasText: /^:1\.\d+$/ })
        .first(),
    ).toBeAttached();
    await expect(page.locator('.arrow-line[aria-selected=true] .arrow-label b')).toBeInViewport({ ratio: 0.99 });
    await expect.poll(async () => (await page.locator('.diagram').boundingBox())?.height).toBeGreaterThan(52 + 5 * 30);
  });

  await test.step('the keyboard reaches every pane, and is never left nowhere', async () => {
    const { keyboard } = page;
    await keyboard.press('ControlOrMeta+1');
    await page.getByRole('combobox', { name: 'Filter', exact: true }).focus();
    await keyboard.press('Shift+F6');
    await expect(page.getByRole('button', { name: /^Live capture/ })).toBeFocused();
    await keyboard.press('Home');
    await keyboard.press('ArrowDown');
    await expect(page.locator('.sidebar .entry-main').nth(1)).toBeFocused();
    for (let step = 0; step < 3; step++) await keyboard.press('F6');
    await expect(details(page).getByRole('tree').first()).toBeFocused();
    await keyboard.press('Escape');
    await expect(page.getByRole('grid')).toBeFocused();
    await keyboard.press('F6');
    await expect(composer.input('Send to')).toBeFocused();
    await keyboard.press('ControlOrMeta+e');
    await expect(page.getByRole('grid')).toBeFocused();
    await keyboard.press('ControlOrMeta+e');
    await expect(composer.input('Send to')).toBeFocused();
  });
});
