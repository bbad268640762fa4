import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { findProgram } from '../src/main/platform/programs/find.js';
import { loadTool } from '../test/support/load-tool.js';
import { expect, test } from './support/fixtures.js';
import { checkScreen, command, rows } from './support/window.js';

const tracerOf = (pid: number): number =>
  Number(/TracerPid:\t(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);

test('traces a process that is picked from the list, and lets go of it', async ({ launch, start, scratch }) => {
  test.skip(!findProgram('strace') && process.env.CI !== 'true', 'it needs strace');
  test.skip(process.getuid?.() !== 0 && process.env.CI !== 'true', 'attaching to a process usually needs root');
  const path = scratch('echo.sock');
  const service = start(loadTool(), 'serve', path).child;
  const pid = service.pid as number;
  await expect.poll(() => existsSync(path)).toBe(true);
  const early = connect(path);
  const [greeting] = await once(early, 'data');
  const { page } = await launch();
  const dialog = page.getByRole('dialog', { name: 'Attach' });
  const search = dialog.getByRole('textbox', { name: 'Process' });
  const sources = page.getByRole('list', { name: 'Sources' });
  const openForm = async (): Promise<void> => {
    await command(page, 'Attach to a socket');
    await dialog.getByRole('tab', { name: 'Trace a process' }).click();
  };

  await test.step('a process that is not there is refused in the dialog', async () => {
    await openForm();
    await search.fill('999999999');
    await search.press('Enter');
    await expect(dialog.getByRole('alert')).toContainText('no such process');
  });

  await test.step('a search finds the process, and its calls appear', async () => {
    await search.fill(path);
    await expect(dialog.getByRole('listbox', { name: 'Running processes' }).getByRole('option')).toHaveText([
      new RegExp(`${pid}$`),
    ]);
    await checkScreen(page, 'trace-form');
    await search.press('Enter');
    await expect(sources).toContainText(`(${pid})`);
    expect(await start(loadTool(), 'load', path, '3', '1', '64').done).toBe(0);
    await expect(rows(page)).toHaveCount(7);
  });

  await test.step('a connection that was open already is seen too', async () => {
    early.end(Buffer.concat([greeting.subarray(12), Buffer.from('0100000001020400', 'hex'), Buffer.from('late')]));
    await expect(rows(page).filter({ hasText: '"late"' })).toHaveCount(2);
    await checkScreen(page, 'trace');
  });

  await test.step('stopping detaches, and leaves the process running', async () => {
    expect(tracerOf(pid)).toBeGreaterThan(0);
    await sources.getByRole('button', { name: /^Actions/ }).click();
    await page.getByRole('menuitem', { name: /^Stop/ }).first().click();
    await expect.poll(() => tracerOf(pid)).toBe(0);
  });

  await test.step('a trace ends with its process', async () => {
    await openForm();
    await search.fill(String(pid));
    await search.press('Enter');
    await expect(sources.getByText('trace', { exact: true })).toBeVisible();
    service.kill();
    await expect(sources.getByText('trace, stopped')).toHaveCount(2);
  });
});
