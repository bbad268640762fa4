// Loaded into Electron before the app, to keep the window shut until Playwright has attached. If Playwright attaches in
// the middle of a window's first navigation, it is never told that it ended, and waits for ever.
const { app } = require('electron');

process.argv.splice(process.argv.indexOf('-r'), 2);
const ready = app.whenReady();
const attached = new Promise((resolve) => {
  globalThis.__playwright_run = resolve;
});
app.whenReady = () => attached.then(() => ready);
