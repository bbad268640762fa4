import { contextBridge, ipcRenderer, webUtils } from 'electron';
import { type Bridge, CHANNEL } from '../common/api.js';

const bridge: Bridge = {
  send: (text) => ipcRenderer.send(CHANNEL, String(text)),
  listen: (receive) => void ipcRenderer.on(CHANNEL, (_event, text: string) => receive(text)),
  pathOf: (file) => webUtils.getPathForFile(file as Parameters<typeof webUtils.getPathForFile>[0]),
};

contextBridge.exposeInMainWorld('sutra', bridge);
