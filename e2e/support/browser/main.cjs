// Chromium with no preload script and no bridge: what a browser gives the web door.
const { app, BrowserWindow } = require('electron');

app.setPath('userData', process.env.SUTRA_DATA_DIR);
app.whenReady().then(() => new BrowserWindow({ width: 1280, height: 760 }).loadURL(process.argv.at(-1)));
