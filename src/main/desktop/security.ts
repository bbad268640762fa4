import { app, protocol, session } from 'electron';
import { loadPage, pageHeaders } from '../web/page.js';

/** The page comes from a scheme of the app's own: `file:` would let it read any file. */
export const PAGE_URL: string = 'sutra://app/';

/** Must be called before the app is ready. */
export function registerScheme(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: 'sutra', privileges: { standard: true, secure: true, codeCache: true } },
  ]);
}

/** Serves the page, and denies it everything else: the network, navigation, new windows and device permissions. */
export function lockDown(): void {
  const page = loadPage();
  protocol.handle('sutra', ({ url }) => {
    const file = url.startsWith(PAGE_URL) ? page.get(new URL(url).pathname) : undefined;
    if (!file) return new Response(null, { status: 404 });
    return new Response(new Uint8Array(file.bytes), { headers: pageHeaders(file.type, "'none'") });
  });
  const { defaultSession } = session;
  const allowed = (permission: string): boolean => permission === 'clipboard-sanitized-write';
  defaultSession.setPermissionRequestHandler((_contents, permission, answer) => answer(allowed(permission)));
  defaultSession.setPermissionCheckHandler((_contents, permission) => allowed(permission));
  defaultSession.webRequest.onBeforeRequest(({ url }, answer) => answer({ cancel: !/^(sutra|devtools):/.test(url) }));
  // The spelling checker would download dictionaries.
  defaultSession.setSpellCheckerEnabled(false);
  defaultSession.setSpellCheckerLanguages([]);
  app.on('web-contents-created', (_event, contents) => {
    contents.on('will-navigate', (event) => event.preventDefault());
    contents.on('will-attach-webview', (event) => event.preventDefault());
    contents.setWindowOpenHandler(() => ({ action: 'deny' }));
  });
}
