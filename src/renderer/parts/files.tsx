import type { PickOptions } from '../../common/calls/files.js';
import { call, desktop } from '../state/bridge.js';
import { showDialog } from './dialog.js';
import { FileBrowser } from './file-browser.js';
import { baseName } from './format.js';
import { toast } from './toast.js';

async function pick(options: PickOptions, save: boolean): Promise<string | undefined> {
  if (desktop) return (await call('desktop.pick', { ...options, save })).path;
  return showDialog<string>((close) => <FileBrowser {...options} save={save} close={close} />);
}

/** Asks for a file on the engine's machine. Undefined when the user cancels. */
export function pickFileToOpen(options: PickOptions): Promise<string | undefined> {
  return pick(options, false);
}

/** Asks where to save on the engine's machine. If the file exists, the user has agreed to replace it. */
export function pickFileToSave(options: PickOptions): Promise<string | undefined> {
  return pick(options, true);
}

/** Hands the user an export: through a save dialog on the desktop, as a download in a browser. */
export async function download(name: string, text: string): Promise<void> {
  if (desktop) {
    const path = await pickFileToSave({ title: `Save ${name}`, name });
    if (path === undefined) return;
    await call('files.writeText', { path, text });
    toast(`Saved ${baseName(path)}`);
    return;
  }
  const href = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

/** Puts text on the clipboard, and says so. */
export async function copyText(text: string, what: string = 'to the clipboard'): Promise<void> {
  await navigator.clipboard.writeText(text);
  toast(`Copied ${what}`);
}
