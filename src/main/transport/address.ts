import { isIP } from 'node:net';
import { basename, resolve } from 'node:path';
import { InspectorError } from '../platform/failure.js';

export type Address =
  | { kind: 'path'; path: string }
  | { kind: 'abstract'; name: string }
  | { kind: 'pipe'; path: string }
  | { kind: 'tcp'; host: string; port: number };

/** The longest socket path, in bytes. */
export const MAX_SOCKET_PATH: number = process.platform === 'linux' ? 107 : 103;

function checkLength(text: string): void {
  const length = Buffer.byteLength(text);
  if (length <= MAX_SOCKET_PATH) return;
  throw new InspectorError(
    `cannot use socket path ${text}: it is too long (${length} bytes; this system allows ${MAX_SOCKET_PATH})`,
  );
}

/** Refuses the forms of other tools, which would otherwise be taken for the path of a socket file. */
function checkForm(text: string): void {
  const [, rest] = /^(?:unix|tcp[46]?)(?:-connect|-listen)?:(?:\/\/)?(.+)$/i.exec(text) ?? [];
  if (rest !== undefined) throw new InspectorError(`cannot use ${text}: an address has no prefix, so write ${rest}`);
  if (/^\d+$/.test(text))
    throw new InspectorError(`cannot use ${text}: write :${text} for a port, or ./${text} for a socket file`);
}

/** What a D-Bus address such as `unix:path=/run/bus,guid=…` is in our form. Of several, the first that has one counts. */
function fromBusAddress(text: string): string | undefined {
  for (const each of text.split(';')) {
    const [, transport, list] = /^(unix|tcp):(\w+=.*)$/.exec(each) ?? [];
    if (list === undefined) continue;
    const keys = new URLSearchParams(list.replace(/[+&]/g, encodeURIComponent).replaceAll(',', '&'));
    const [path, abstract, host, port] = ['path', 'abstract', 'host', 'port'].map((key) => keys.get(key));
    if (transport === 'tcp' && port) return `${host?.includes(':') ? `[${host}]` : (host ?? '')}:${port}`;
    if (path) return path.includes('/') ? path : `./${path}`;
    if (abstract) return `@${abstract}`;
  }
  return undefined;
}

/** Reads a socket path, `@name`, `host:port`, `:port`, a Windows pipe or a D-Bus address. */
export function parseAddress(given: string): Address {
  const text = fromBusAddress(given) ?? given;
  if (text === '' || text.includes('\0'))
    throw new InspectorError('an address is a socket path, @name, host:port or :port');
  if (/^\\\\[.?]\\pipe\\/i.test(text)) {
    if (process.platform !== 'win32') throw new InspectorError(`cannot use ${text}: named pipes exist only on Windows`);
    return { kind: 'pipe', path: text };
  }
  if (text.startsWith('@')) {
    if (process.platform !== 'linux')
      throw new InspectorError(`cannot use ${text}: abstract sockets exist only on Linux`);
    checkLength(text.slice(1));
    return { kind: 'abstract', name: text.slice(1) };
  }
  const [, bracketed, host, port] = /^(?:\[([^\]]+)\]|([^\\/:]*)):(\d+)$/.exec(text) ?? [];
  if (port !== undefined) {
    if (Number(port) > 65535) throw new InspectorError(`cannot use ${text}: a port is at most 65535`);
    return { kind: 'tcp', host: bracketed ?? (host || '127.0.0.1'), port: Number(port) };
  }
  checkForm(text);
  checkLength(text);
  return { kind: 'path', path: text };
}

/** The text that `parseAddress` reads. */
export function formatAddress(address: Address): string {
  switch (address.kind) {
    case 'path':
    case 'pipe':
      return address.path;
    case 'abstract':
      return `@${address.name}`;
    case 'tcp':
      return `${isIP(address.host) === 6 ? `[${address.host}]` : address.host}:${address.port}`;
  }
}

/** The address as a capture records it: a path is made absolute. */
export function recordedAddress(address: Address): string {
  return address.kind === 'path' ? resolve(address.path) : formatAddress(address);
}

/** Whether connecting to one would reach a listener on the other. */
export function sameAddress(a: Address, b: Address): boolean {
  const [first, second] = [a, b].map((address) =>
    recordedAddress(address).replace(/^(localhost|0\.0\.0\.0):/i, '127.0.0.1:'),
  );
  return first === second;
}

/** A short name for a source at this address. */
export function shortName(address: Address): string {
  return address.kind === 'path' ? basename(address.path) : formatAddress(address);
}

/** Whether only this machine can reach it. */
export function isLocal(address: Address): boolean {
  return address.kind !== 'tcp' || /^(127\.[\d.]+|::1|localhost)$/i.test(address.host);
}

/** An abstract name filled up with zeros, as `net` takes it. */
export function paddedName(name: string): string {
  return `\0${name}${'\0'.repeat(107 - Buffer.byteLength(name))}`;
}

/** The address as `net` takes it. */
export function netOptions(address: Address): { path: string } | { host: string; port: number } {
  if (address.kind === 'tcp') return { host: address.host, port: address.port };
  if (address.kind === 'abstract') return { path: paddedName(address.name) };
  // `net` takes a path that looks like a number for a port.
  return { path: Number.isNaN(Number(address.path)) ? address.path : `./${address.path}` };
}
