import { statSync } from 'node:fs';
import type { ElectronApplication } from '@playwright/test';
import { expect, test } from './support/fixtures.js';
import { checkScreen, takeOver } from './support/window.js';

/** Asked through the main process, because Playwright does not follow a page through a crash. */
function countShown(app: ElectronApplication): Promise<string | undefined> {
  return app.evaluate(({ BrowserWindow }) => {
    const { webContents } = BrowserWindow.getAllWindows()[0];
    if (webContents.isCrashed() || webContents.isLoading()) return undefined;
    return webContents.executeJavaScript('document.querySelector("[data-testid=count]")?.textContent');
  });
}

test('taps relay through a crash of the page, and kill -9 loses nothing that was recorded', async ({
  launch,
  echo,
}) => {
  const service = await echo();
  const { ino } = statSync(service.path);
  const { app, page } = await launch();
  await takeOver(page, service.path);
  expect(statSync(service.path).ino).not.toBe(ino);

  const load = service.load(20_000);
  await expect(page.getByTestId('count')).not.toHaveText('0 messages');
  const renderer = (): Promise<number> =>
    app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].webContents.getOSProcessId());
  const crashed = await renderer();
  process.kill(crashed, 'SIGKILL');
  expect(await load.done).toBe(0);
  await expect.poll(renderer).not.toBe(crashed);
  await expect.poll(() => countShown(app)).toBe('40,001 messages');

  service.load(100_000_000, 8);
  // The moment is whichever the poll happens on, while calls pass as fast as they can.
  await expect.poll(() => countShown(app), { intervals: [10] }).not.toBe('40,001 messages');
  const seen = Number(String(await countShown(app)).replace(/\D/g, ''));
  app.process().kill('SIGKILL');
  await expect.poll(() => statSync(service.path).ino).toBe(ino);
  expect(await service.load(10).done).toBe(0);

  const again = await launch();
  const recover = again.page.getByRole('button', { name: /^Recover the capture/ });
  await expect(recover).toBeVisible();
  await checkScreen(again.page, 'recovery');
  await recover.click();
  const recovered = async (): Promise<number> => Number(String(await countShown(again.app)).replace(/\D/g, ''));
  await expect.poll(recovered).toBeGreaterThanOrEqual(seen);

  await takeOver(again.page, service.path);
  await again.app.close();
  expect(statSync(service.path).ino).toBe(ino);
});
