import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { InspectorError } from '../platform/failure.js';
import { packageFile } from '../platform/package-files.js';

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.woff2': 'font/woff2',
};

export interface PageFile {
  type: string;
  bytes: Buffer;
}

/** The built window's files, by the path that asks for them. Nothing else is ever served. */
export function loadPage(): Map<string, PageFile> {
  const root = packageFile('out', 'renderer');
  if (!existsSync(join(root, 'index.html'))) {
    throw new InspectorError(`cannot open the window: it has not been built in ${root} (run npm run build)`);
  }
  const read = (name: string): PageFile => ({
    type: TYPES[extname(name)] ?? 'application/octet-stream',
    bytes: readFileSync(join(root, name)),
  });
  const assets = readdirSync(join(root, 'assets')).map((name): [string, PageFile] => [
    `/assets/${name}`,
    read(`assets/${name}`),
  ]);
  return new Map([['/', read('index.html')], ...assets]);
}

/** The headers of every response. `connect` is the one place that the page may open a connection to. */
export function pageHeaders(type: string, connect: string): Record<string, string> {
  // Inline styles are allowed because the editor and the menus write them; no inline script ever is.
  const policy = `default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; font-src 'self'; connect-src ${connect}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;
  return {
    'content-type': type,
    'content-security-policy': policy,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'no-referrer',
    'cross-origin-opener-policy': 'same-origin',
    'cross-origin-resource-policy': 'same-origin',
    'cache-control': 'no-store',
  };
}
