import { createRoot } from 'react-dom/client';
import { toast, toastError } from './parts/toast.js';
import { App } from './shell/app.js';
import { type Extension, register } from './shell/extension.js';
import { onEvent } from './state/bridge.js';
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
register(Object.values(found));
createRoot(document.getElementById('root') as HTMLElement).render(<App />);
