import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pathToFileURL } from 'node:url';
import type { Page } from '@playwright/test';
import { expect, test } from './support/fixtures.js';
import { checkScreen, details, rows } from './support/window.js';

const MARKUP = '<img src=x onerror="window.ran=1"><b id="bold">x</b>';

/** A capture whose one call has markup, a terminal escape and a change of writing direction in it. */
function writeMarkupCapture(path: string): string {
  const call = { jsonrpc: '2.0', id: 1, method: MARKUP, params: { [MARKUP]: `${MARKUP}\u001b[31m\u202e` } };
  const hex = Buffer.from(`${JSON.stringify(call)}\n`).toString('hex');
  writeFileSync(path, `${JSON.stringify({ t: 0, conn: 1, from: 'client', hex })}\n`);
  return path;
}

/** Sends one call over the bridge as the page does, and gives its answer. */
function callFrom(page: Page, name: string, input: unknown): Promise<{ error?: string }> {
  return page.evaluate(
    (call) =>
      new Promise((resolve) => {
        const { sutra } = window as unknown as {
          sutra: { send(text: string): void; listen(hear: (text: string) => void): void };
        };
        sutra.listen((text) => JSON.parse(text).id === call.id && resolve(JSON.parse(text)));
        sutra.send('not JSON');
        sutra.send(JSON.stringify(call));
      }),
    { id: -Date.now(), name, input },
  );
}

test("the desktop app keeps Electron's security checklist", async ({ launch, scratch }) => {
  let reached = 0;
  const site = createServer((_, response) => response.end(String(++reached)))
    .listen(0, '127.0.0.1')
    .unref();
  await once(site, 'listening');
  const outside = `http://127.0.0.1:${(site.address() as AddressInfo).port}/`;
  const file = writeMarkupCapture(scratch('markup.jsonl'));
  const { app, page } = await launch(file);

  await test.step('text from traffic stays text', async () => {
    await rows(page).first().click();
    await expect(rows(page).first()).toContainText(MARKUP);
    await expect(details(page).getByRole('heading', { level: 3 })).toHaveText(MARKUP);
    for (const tab of await page.getByRole('tablist', { name: 'Views' }).getByRole('tab').all()) {
      await tab.click();
      await expect(page.getByRole('tabpanel').first()).toContainText(/<img|nswered/);
      await expect(page.locator('#bold, img[src=x]')).toHaveCount(0);
      const text = await page.locator('body').innerText();
      expect(['\u001b', '\u202e'].filter((sign) => text.includes(sign))).toEqual([]);
    }
  });

  await test.step('the page is sandboxed and isolated, and has only the bridge', async () => {
    const preferences = await app.evaluate(({ BrowserWindow }) =>
      (
        BrowserWindow.getAllWindows()[0].webContents as unknown as { getLastWebPreferences(): object }
      ).getLastWebPreferences(),
    );
    expect(preferences).toMatchObject({
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      nodeIntegrationInSubFrames: false,
      webSecurity: true,
      allowRunningInsecureContent: false,
      experimentalFeatures: false,
      webviewTag: false,
    });
    expect(await page.evaluate('[typeof require, typeof process, Object.keys(window.sutra).sort()]')).toEqual([
      'undefined',
      'undefined',
      ['listen', 'pathOf', 'send'],
    ]);
    expect(page.url()).toBe('sutra://app/');
  });

  await test.step('the content policy stops inline script, eval, files and the network', async () => {
    const stopped = await page.evaluate(
      (urls) =>
        new Promise<string[]>((resolve) => {
          const seen: string[] = [];
          document.addEventListener(
            'securitypolicyviolation',
            ({ effectiveDirective }) => seen.push(effectiveDirective) === 5 && resolve(seen),
          );
          document.body.append(Object.assign(document.createElement('script'), { textContent: 'window.ran = 1' }));
          setTimeout('window.ran = 1');
          for (const url of urls) fetch(url).catch(() => undefined);
          new Image().src = urls[0];
        }),
      [outside, pathToFileURL(file).href],
    );
    expect(stopped.sort()).toEqual(['connect-src', 'connect-src', 'img-src', 'script-src', 'script-src-elem']);
    expect(await page.evaluate('window.ran')).toBeUndefined();
  });

  await test.step('permissions are denied', async () => {
    expect(await page.evaluate(() => Notification.requestPermission())).toBe('denied');
    expect(await page.evaluate(async () => (await navigator.permissions.query({ name: 'geolocation' })).state)).toBe(
      'denied',
    );
  });

  await test.step('every call is validated', async () => {
    expect((await callFrom(page, 'capture.open', { path: 7 })).error).toMatch(/path is not valid/);
    expect((await callFrom(page, 'constructor', {})).error).toMatch(/no call named constructor/);
  });

  await test.step('a call from any other page is ignored', async () => {
    await app.evaluate(async ({ app: self, BrowserWindow, ipcMain }) => {
      const stranger = new BrowserWindow({
        show: false,
        webPreferences: { preload: `${self.getAppPath()}/out/preload/index.cjs` },
      });
      await stranger.loadURL('sutra://app/assets/');
      const heard = new Promise((resolve) =>
        ipcMain.on('workspace', ({ sender }) => sender === stranger.webContents && resolve(true)),
      );
      await stranger.webContents.executeJavaScript(
        'sutra.send(JSON.stringify({ id: 1, name: "settings.set", input: { key: "stranger", value: 1 } }))',
      );
      await heard;
      stranger.destroy();
    });
    expect(await callFrom(page, 'session.begin', undefined)).toHaveProperty('output.settings');
    expect(await callFrom(page, 'session.begin', undefined)).not.toHaveProperty('output.settings.stranger');
  });

  await test.step('it opens no window and goes nowhere', async () => {
    expect(await page.evaluate((url) => window.open(url) === null, outside)).toBe(true);
    const prevented = await app.evaluate(
      ({ BrowserWindow }, url) =>
        new Promise((resolve) => {
          const { webContents } = BrowserWindow.getAllWindows()[0];
          webContents.once('will-navigate', (event) => resolve(event.defaultPrevented));
          void webContents.executeJavaScript(`location.href = ${JSON.stringify(url)}`);
        }),
      outside,
    );
    expect(prevented).toBe(true);
    expect(reached).toBe(0);
  });
});

test('the browser door wants its token, its Host and its Origin', async ({ browse }) => {
  const { page, url, server } = await browse();
  await expect(page.getByRole('heading', { name: 'Sutra Inspector' })).toBeVisible();
  const { origin, pathname, hostname, port } = new URL(url);
  expect(hostname).toBe('127.0.0.1');
  const status = (path: string, headers: Record<string, string> = {}): Promise<number | undefined> =>
    new Promise((resolve, reject) => {
      request({ hostname, port, path, headers, agent: false })
        .on('response', (response) => resolve(response.resume().statusCode))
        .on('upgrade', (response, socket) => resolve(socket.destroy() && response.statusCode))
        .on('error', reject)
        .end();
    });
  const socket = {
    connection: 'Upgrade',
    upgrade: 'websocket',
    'sec-websocket-version': '13',
    'sec-websocket-key': Buffer.alloc(16).toString('base64'),
  };
  const wrongToken = `/${'x'.repeat(pathname.length - 2)}/`;

  expect([await status(pathname), await status(pathname, { ...socket, origin })]).toEqual([200, 101]);
  for (const path of ['/', wrongToken]) {
    expect([await status(path), await status(path, { ...socket, origin })]).toEqual([403, 403]);
  }
  const foreignHost = { host: `elsewhere.example:${port}`, origin: `http://elsewhere.example:${port}` };
  for (const headers of [
    { host: foreignHost.host },
    foreignHost,
    { origin: 'http://elsewhere.example' },
    { origin: 'http://127.0.0.1:1' },
  ]) {
    expect([await status(pathname, headers), await status(pathname, { ...socket, ...headers })]).toEqual([403, 403]);
  }
  expect(await status(pathname, socket)).toBe(403);
  expect(await status(`${pathname}../../package.json`)).toBe(404);

  await page.keyboard.press('ControlOrMeta+O');
  await expect(page.getByRole('listbox', { name: 'Files' })).toBeVisible();
  await checkScreen(page, 'file-browser');
  await page.keyboard.press('Escape');
  await page.getByRole('button', { name: /^Commands/ }).click();
  await checkScreen(page, 'palette');

  server.child.kill('SIGINT');
  expect(await server.done).toBe(0);
  await expect(page.getByText('Sutra Inspector has stopped')).toBeVisible();
});
