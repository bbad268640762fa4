// The desktop window of an installed copy, started as a user starts it: not as root, and with Chromium's sandbox.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { giveToOrdinaryUser, ORDINARY_USER } from '../../test/support/ordinary-user.js';
import { testElectron } from '../electron-runtime.js';
import { DEBUGGING, rows, showMessages, withWindow } from './desktop.js';
import { expect, SAMPLE, scratch, start } from './steps.js';

/** The tests' Electron, where an ordinary user can run it. */
async function reachableElectron() {
  const electron = await testElectron();
  if (!ORDINARY_USER.uid) return electron;
  const folder = dirname(electron);
  if (!existsSync(scratch('electron'))) cpSync(folder, scratch('electron'), { recursive: true });
  return scratch('electron', relative(folder, electron));
}

/** Runs `sutra FILE` in a new home folder, with an Electron that is given one more flag. */
async function openSample(sutra, name, flag) {
  const home = scratch(name);
  const at = (file) => join(home, file);
  mkdirSync(home);
  cpSync(SAMPLE.path, at('run.pcap'));
  writeFileSync(at('electron'), `#!/bin/sh\nexec "$REAL_ELECTRON" ${flag} "$@"\n`, { mode: 0o755 });
  writeFileSync(at('xauthority'), existsSync(process.env.XAUTHORITY ?? '') ? readFileSync(process.env.XAUTHORITY) : '');
  giveToOrdinaryUser(home, at('run.pcap'), at('electron'), at('xauthority'));
  const env = {
    HOME: home,
    XAUTHORITY: at('xauthority'),
    SUTRA_DATA_DIR: at('data'),
    SUTRA_ELECTRON: at('electron'),
    REAL_ELECTRON: await reachableElectron(),
    ELECTRON_DISABLE_SANDBOX: undefined,
  };
  return { app: start(sutra, ['run.pcap'], { ...ORDINARY_USER, cwd: home, env }), data: at('data') };
}

/** The kernel's word that the page's process has a filter on its system calls, and process ids of its own. */
async function expectSandboxed(page) {
  const browser = await page.context().browser().newBrowserCDPSession();
  const { processInfo } = await browser.send('SystemInfo.getProcessInfo');
  const status = (kind) => readFileSync(`/proc/${processInfo.find(({ type }) => type === kind).id}/status`, 'utf8');
  const depth = (kind) => /^NSpid:.*/m.exec(status(kind))[0].split('\t').length;
  expect(status('renderer')).toMatch(/^Seccomp:\t2$/m);
  expect(depth('renderer')).toBeGreaterThan(depth('browser'));
}

export async function sandboxedWindow(sutra) {
  const { app, data } = await openSample(sutra, 'sandboxed', DEBUGGING);
  await withWindow(app, data, async (page) => {
    await showMessages(page);
    await expect(rows(page)).toHaveCount(SAMPLE.messages);
    if (process.platform === 'linux') await expectSandboxed(page);
  });
}

/** The flag leaves Chromium where Ubuntu 24.04 does: with only a helper that does not belong to root. */
export async function windowWithoutNamespaces(sutra) {
  const { app } = await openSample(sutra, 'no-namespaces', '--disable-namespace-sandbox');
  await expect.poll(() => app.stdout).toMatch(/^http:.*\n/);
  expect(app.stderr).toContain('sandbox cannot start');
  expect(existsSync(/sudo chmod 4755 '?(.+?)'?$/m.exec(app.stderr)[1])).toBe(true);
  app.child.kill();
  expect(await app.done).toBe(0);
}
