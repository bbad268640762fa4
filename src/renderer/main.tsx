import { createRoot } from 'react-dom/client';
import { toast, toastError } from './parts/toast.js';
import { App } from './shell/app.js';
import { type Extension, register } from './shell/extension.js';
import { call, onEvent } from './state/bridge.js';
import { beginSession } from './state/session.js';

const found: Record<string, Extension> = import.meta.glob<Extension>('./features/*/extension.{ts,tsx}', {
  eager: true,
  import: 'extension',
});

onEvent('notice', ({ text, level }) => toast(text, level));
window.addEventListener('unhandledrejection', (event) => {
  event.preventDefault();
  toastError(event.reason);
});
await beginSession();
// What was typed is on disk as soon as the user leaves its field or the window.
for (const leaving of ['focusout', 'blur', 'pagehide'])
  window.addEventListener(leaving, () => void call('settings.flush').catch(() => undefined));
register(Object.values(found));
createRoot(document.getElementById('root') as HTMLElement).render(<App />);
