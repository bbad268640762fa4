// The desktop app on a very large capture, and what following live traffic in it costs a tap. MESSAGES=N tries another size.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withApp } from '../../scripts/drive-app.js';
import { atLeast, atMost, interleave, largeCapture, median, ROUNDS, rate, withEchoService } from '../harness.js';
import { throughTap, warmRate } from '../relays.js';

const LARGE = Number(process.env.MESSAGES ?? 10_000_000);
const SMALL = LARGE / 10;
const PATIENCE = { timeout: 300_000 };
const LOADS = [
  { title: '64-byte calls, 1 in flight', calls: 100_000, inFlight: 1, bytes: 64 },
  { title: '64-byte calls, 64 in flight', calls: 1_000_000, inFlight: 64, bytes: 64 },
  // These carry more than the gigabyte to which the window limits a live capture. The tap alone has no limit.
  { title: '60 KB calls, 1 in flight', calls: 8000, inFlight: 1, bytes: 60_000 },
  { title: 'the same with no limit', calls: 8000, inFlight: 1, bytes: 60_000, settings: { keepLast: 'all' } },
];

const grouped = (count) => count.toLocaleString('en-US');

/** Waits inside the page, because Playwright's own searches would be work for the thread that is being timed. */
function until(page, selector, text = '') {
  const holds = ([css, wanted]) => document.querySelector(css)?.textContent.includes(wanted);
  return page.waitForFunction(holds, [selector, text], { polling: 20, ...PATIENCE });
}

/** Keeps the longest time, in ms, for which a timer in this process could not run. Runs in the page and in the engine. */
function watchStalls() {
  let last = performance.now();
  globalThis.longestStall = 0;
  setInterval(() => {
    globalThis.longestStall = Math.max(globalThis.longestStall, performance.now() - last);
    last = performance.now();
  }, 4);
}

async function scrollSelectAndType(page, messages) {
  const { x, y, width } = await page.evaluate(() =>
    document.getElementById('messages').getBoundingClientRect().toJSON(),
  );
  await page.mouse.move(x + width / 4, y + 200);
  for (let turn = 0; turn < 60; turn++) await page.mouse.wheel(0, 300);
  for (let step = 1; step <= 30; step++) {
    await page.evaluate((share) => {
      const list = document.getElementById('messages');
      list.scrollTop = list.scrollHeight * share;
      return new Promise(requestAnimationFrame);
    }, step / 31);
  }
  await page.mouse.click(x + width / 4, y + 200);
  await until(page, '.card');
  for (let step = 0; step < 40; step++) await page.keyboard.press('ArrowDown', { delay: 25 });
  await page.keyboard.press('End');
  await until(page, `#row-${messages}[aria-selected=true]`);
  await page.keyboard.press('/');
  await page.keyboard.type('kind == request && value.Name contains "net"', { delay: 60 });
  await until(page, '[data-testid=count]', ' of ');
}

/** Clicks inside the page, for the same reason. */
function click(page, selector) {
  return page.evaluate((css) => document.querySelector(css).click(), selector);
}

function workDone(page) {
  return page.waitForFunction(() => !document.querySelector('[role=progressbar]'), undefined, {
    polling: 50,
    ...PATIENCE,
  });
}

/** The seconds from a click until the list shows what it should. */
async function secondsTo(page, selector, ...shown) {
  const began = performance.now();
  await click(page, selector);
  await until(page, ...shown);
  return (performance.now() - began) / 1000;
}

/** Sorts a list by its largest, scrolls it, and goes back to the order of arrival. */
async function sortBySize(page) {
  const title = '[title="Sort by Size"]';
  const began = performance.now();
  await click(page, title);
  // The first message is a small greeting.
  await page.waitForFunction(
    () =>
      document.querySelector('.list-rows > *') &&
      !document.querySelector('#row-1') &&
      document.querySelector('[aria-sort]'),
    undefined,
    { polling: 20, ...PATIENCE },
  );
  const firstRows = (performance.now() - began) / 1000;
  await workDone(page);
  const whole = (performance.now() - began) / 1000;
  await click(page, title);
  await until(page, '[aria-sort=ascending]');
  await click(page, title);
  await until(page, '.list-head:not(:has([aria-sort])) + .list-rows #row-1');
  return { firstRows, whole };
}

/** Sorts the calls and the messages, turns between them, clears and undoes that. */
async function sortAndClear(page, messages) {
  const calls = await sortBySize(page);
  const toMessages = await secondsTo(page, '[role=tab][title=Messages]', '#row-3');
  const all = await sortBySize(page);
  const toCalls = await secondsTo(page, '[role=tab][title=Calls]', '[aria-label=Calls] #row-2', 'ok');
  const cleared = await secondsTo(page, '[aria-label="Clear the list"]', '.list-empty', 'cleared');
  const restored = await secondsTo(page, '.scope-strip > button', '#row-1');
  await until(page, '[data-testid=count]', `${grouped(messages)} messages`);
  return {
    turned: Math.max(toMessages, toCalls),
    sortedFirst: Math.max(calls.firstRows, all.firstRows),
    sortedCalls: calls.whole,
    sortedMessages: all.whole,
    cleared: Math.max(cleared, restored),
  };
}

function onCapture(fresh, file, messages) {
  return withApp(fresh('data'), [], async ({ app, page }) => {
    await app.evaluate(({ dialog }, path) => {
      dialog.showOpenDialog = async () => ({ filePaths: [path] });
    }, file);
    const began = performance.now();
    await page.keyboard.press('ControlOrMeta+O');
    await until(page, '#row-1');
    const firstRows = (performance.now() - began) / 1000;
    await Promise.all([page.evaluate(watchStalls), app.evaluate(watchStalls)]);
    await until(page, '[data-testid=count]', `${grouped(messages)} messages`);
    const indexed = (performance.now() - began) / 1000;
    await workDone(page);
    const arranged = await sortAndClear(page, messages);
    await scrollSelectAndType(page, messages);
    const [pageStall, engineStall] = await Promise.all(
      [page, app].map((side) => side.evaluate(() => globalThis.longestStall)),
    );
    await workDone(page);
    const devtools = await page.context().newCDPSession(page);
    await devtools.send('HeapProfiler.collectGarbage');
    const pageMb = (await devtools.send('Runtime.getHeapUsage')).usedSize / 2 ** 20;
    const engineMb = (await app.evaluate(() => process.resourceUsage().maxRSS)) / 1024;
    return { firstRows, indexed, pageStall, engineStall, pageMb, engineMb, ...arranged };
  });
}

async function largeCaptures(fresh) {
  const sizes = [];
  for (const messages of [SMALL, LARGE])
    sizes.push({ messages, file: await largeCapture(fresh('large.pcapng'), messages), runs: [] });
  for (let round = 0; round < ROUNDS; round++)
    for (const { messages, file, runs } of sizes) runs.push(await onCapture(fresh, file, messages));
  for (const { file } of sizes) rmSync(file);
  const [small, large] = sizes.map(({ runs }) =>
    Object.fromEntries(Object.keys(runs[0]).map((name) => [name, median(runs.map((run) => run[name]))])),
  );
  const each = (name) => `by round: ${sizes[1].runs.map((run) => Math.round(run[name])).join(', ')}`;
  const on = `window, ${grouped(LARGE)} messages`;
  return [
    atMost(
      `${on}: seconds to the first rows`,
      large.firstRows,
      1,
      `all read in ${large.indexed.toFixed(1)} s; the last row was reached`,
    ),
    atMost(`${on}: seconds between calls and messages`, large.turned, 1),
    atMost(
      `${on}: seconds to the first sorted rows`,
      large.sortedFirst,
      1,
      `all calls in ${large.sortedCalls.toFixed(1)} s, all messages in ${large.sortedMessages.toFixed(1)} s`,
    ),
    atMost(`${on}: seconds to clear, or to undo that`, large.cleared, 1),
    atMost(`${on}: longest stall of the page, ms`, large.pageStall, 50, each('pageStall')),
    atMost(`${on}: longest stall of the engine, ms`, large.engineStall, 50, each('engineStall')),
    atMost(
      `${on}: the page's heap ÷ that on a tenth`,
      large.pageMb / small.pageMb,
      1.2,
      `${large.pageMb.toFixed(1)} and ${small.pageMb.toFixed(1)} MB`,
    ),
    atMost(`${on}: the engine's peak, MB`, large.engineMb, 1024),
    atMost(`window, ${grouped(SMALL)} messages: the engine's peak, MB`, small.engineMb, 500),
  ];
}

function aloneRate(fresh, service, load) {
  const path = fresh('tap.sock');
  return throughTap(path, service, fresh('run.pcapng'), path, () => warmRate(path, load));
}

/** Fails unless the list ends on the very last call, with its answer. */
async function followedRate(fresh, service, load) {
  const [path, data] = [fresh('tap.sock'), fresh('data')];
  mkdirSync(data);
  writeFileSync(join(data, 'settings.json'), JSON.stringify({ version: 1, values: load.settings ?? {} }));
  const perSecond = await withApp(data, [], async ({ page }) => {
    await page.getByRole('button', { name: 'Attach to a socket' }).click();
    await page.getByRole('tab', { name: 'Proxy' }).click();
    await page.getByRole('textbox', { name: 'Service' }).fill(service);
    await page.getByRole('textbox', { name: 'Listen on' }).fill(path);
    await page.keyboard.press('Enter');
    await page.getByText('Waiting for traffic').waitFor();
    const measured = await warmRate(path, load);
    // The warm-up and the run each have a greeting, and two messages a call.
    const messages = 2 * (load.calls + load.calls / 10) + 2;
    await until(page, '[data-testid=count]', `${grouped(messages)} messages`);
    // The last request is followed by no more than the answers that were in flight.
    const lastRows = Array.from({ length: load.inFlight }, (_, index) => `#row-${messages - 1 - index}:last-child`);
    await until(page, lastRows.join(), 'ok');
    return measured;
  });
  rmSync(data, { recursive: true });
  return perSecond;
}

async function following(fresh) {
  const service = fresh('service.sock');
  return withEchoService(service, async () => {
    const rows = [];
    for (const load of LOADS) {
      const { alone, followed } = await interleave({
        alone: () => aloneRate(fresh, service, load),
        followed: () => followedRate(fresh, service, load),
      });
      rows.push(
        atLeast(
          `tap with the window following ÷ tap: ${load.title}`,
          followed / alone,
          0.8,
          `${rate(followed)} and ${rate(alone)}; none dropped`,
        ),
      );
    }
    return rows;
  });
}

export default async function window(fresh) {
  return [...(await largeCaptures(fresh)), ...(await following(fresh))];
}
