import { readFileSync } from 'node:fs';
import { readdir, readFile, readlink } from 'node:fs/promises';
import { isIPv4 } from 'node:net';
import { endianness } from 'node:os';
import { isAbsolute, resolve } from 'node:path';
import type { SocketType } from '../../common/words.js';
import { InspectorError } from '../platform/failure.js';
import { formatAddress } from './address.js';
import { hostOf, programOf, type TcpEndpoints } from './credentials.js';

/** A socket that is accepting connections, or datagrams. */
export interface ListeningSocket {
  /** As `parseAddress` reads it. */
  address: string;
  kind: 'path' | 'abstract' | 'tcp';
  /** Absent for a stream. */
  type?: Exclude<SocketType, 'stream'>;
  /** Absent when the process belongs to another user. */
  pid?: number;
  program?: string;
}

interface TcpRow {
  host: string;
  port: number;
  remoteHost: string;
  remotePort: number;
  uid: number;
  inode: string;
}

function table(name: string): string[] {
  try {
    return readFileSync(`/proc/net/${name}`, 'utf8').split('\n').slice(1);
  } catch {
    return [];
  }
}

/** The Unix sockets that listen, and the datagram sockets that have a name of their owner's choosing. */
function unixListeners(): { inode: string; name: string; type: ListeningSocket['type'] }[] {
  return table('unix').flatMap((row) => {
    const [, listens, inode, name] =
      /^\S+: \S+ \S+ (?:00010000 000([15])|00000000 0002) \S+ +(\d+) (.+)$/.exec(row) ?? [];
    if (name === undefined || (!listens && /^@[0-9a-f]{5}$/.test(name))) return [];
    return { inode, name, type: listens === '1' ? undefined : listens ? 'seqpacket' : 'datagram' };
  });
}

function plainHost(host: string): string {
  return host.startsWith('::ffff:') && isIPv4(host.slice(7)) ? host.slice(7) : host;
}

/** The kernel prints an address as 32-bit words in the machine's byte order. */
function endpoint(text: string): [host: string, port: number] {
  const [hex, port] = text.split(':');
  const bytes = Buffer.from(hex, 'hex');
  if (endianness() === 'LE') bytes.swap32();
  return [plainHost(hostOf(bytes)), Number.parseInt(port, 16)];
}

function tcpRows(wanted: (columns: string[]) => boolean): TcpRow[] {
  const rows = [...table('tcp'), ...table('tcp6')].map((row) => row.trim().split(/\s+/));
  return rows
    .filter((columns) => columns.length > 9 && wanted(columns))
    .map(([, local, remote, , , , , uid, , inode]) => {
      const [[host, port], [remoteHost, remotePort]] = [endpoint(local), endpoint(remote)];
      return { host, port, remoteHost, remotePort, uid: Number(uid), inode };
    });
}

/** The process that holds each socket, for the processes that this user may look into. */
async function holders(): Promise<Map<string, number>> {
  const found = new Map<string, number>();
  const pids = (await readdir('/proc')).filter((name) => /^\d+$/.test(name));
  for (const pid of pids) {
    const descriptors = await readdir(`/proc/${pid}/fd`).catch(() => []);
    const targets = await Promise.all(descriptors.map((fd) => readlink(`/proc/${pid}/fd/${fd}`).catch(() => '')));
    for (const target of targets) {
      const inode = /^socket:\[(\d+)\]$/.exec(target)?.[1];
      if (inode && !found.has(inode)) found.set(inode, Number(pid));
    }
  }
  return found;
}

/** Lists the machine's listening sockets from the kernel's tables. It never connects to them. */
export async function listSockets(): Promise<ListeningSocket[]> {
  if (process.platform !== 'linux') {
    throw new InspectorError('cannot list sockets: that works only on Linux; give the address yourself');
  }
  const pids = await holders();
  const sockets: ListeningSocket[] = [];
  const add = (address: string, kind: ListeningSocket['kind'], inode: string, type?: ListeningSocket['type']): void => {
    const pid = pids.get(inode);
    if (sockets.some((known) => known.address === address && known.pid === pid && known.type === type)) return;
    sockets.push({ address, kind, type, pid, program: programOf(pid) });
  };
  for (const { inode, name, type } of unixListeners()) {
    if (name.startsWith('@')) add(name.length === 108 ? name.replace(/(?<=.)@+$/, '') : name, 'abstract', inode, type);
    else if (/\/\.sutra-\w+\.tap$/.test(name)) continue;
    else if (isAbsolute(name)) add(name, 'path', inode, type);
    else add(resolve(await readlink(`/proc/${pids.get(inode)}/cwd`).catch(() => '/?'), name), 'path', inode, type);
  }
  for (const { host, port, inode } of tcpRows((columns) => columns[3] === '0A')) {
    add(formatAddress({ kind: 'tcp', host, port }), 'tcp', inode);
  }
  const order = ['path', 'abstract', 'tcp'];
  return sockets.sort((a, b) => order.indexOf(a.kind) - order.indexOf(b.kind) || (a.address < b.address ? -1 : 1));
}

/** The user at the other end of a TCP connection within this machine, while that end is still open. Linux only. */
export function localTcpUser({
  remoteAddress = '',
  remotePort = 0,
  localAddress = '',
  localPort,
}: TcpEndpoints): number | undefined {
  const suffix = `:${remotePort.toString(16).toUpperCase().padStart(4, '0')}`;
  return tcpRows((columns) => columns[1].endsWith(suffix)).find(
    (row) =>
      row.host === plainHost(remoteAddress) &&
      row.remoteHost === plainHost(localAddress) &&
      row.remotePort === localPort &&
      // A socket that its process has closed shows no inode, and user 0.
      row.inode !== '0',
  )?.uid;
}

/** Whether something listens on a loopback address, by the kernel's tables. Linux only. */
export async function hasTcpListener(host: string, port: number): Promise<boolean> {
  const hosts = /^localhost$/i.test(host) ? ['127.0.0.1', '::1'] : [host];
  const reached = [...hosts, '::', ...(hosts.some((one) => isIPv4(one)) ? ['0.0.0.0'] : [])];
  const tables = [
    await readFile('/proc/net/tcp', 'latin1'),
    await readFile('/proc/net/tcp6', 'latin1').catch(() => ''),
  ];
  const listening = [...tables.join('').matchAll(/^ *\d+: (\S+) \S+ 0A /gm)].map(([, local]) => endpoint(local));
  return listening.some(([its, itsPort]) => itsPort === port && reached.includes(its));
}
