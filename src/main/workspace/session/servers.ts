import { resolve } from 'node:path';
import { z } from 'zod';
import { type KnownServer, namesServer, SERVER_PREFIX, type ServerRequest } from '../../../common/calls/servers.js';
import type { ServerCommand } from '../../../common/programs.js';
import { serverName } from '../../peer/server-name.js';
import { InspectorError } from '../../platform/failure.js';
import { isFolder, withHome } from '../../platform/folders.js';
import type { Destination } from '../../transport/endpoint.js';
import type { Settings } from './settings.js';

const SETTING = 'servers';
const stored = z.array(z.object({ to: z.string(), line: z.string(), folder: z.string() }));

/** A server whose command is kept elsewhere, and may be refused. */
export interface SharedServer extends KnownServer {
  command(): ServerCommand;
}

/** The servers on standard streams that the window may start. */
export class Servers {
  /** Those of the open project. */
  shared: () => SharedServer[] = () => [];

  constructor(private readonly settings: Settings) {}

  list(): KnownServer[] {
    return [...this.shared(), ...this.typed()];
  }

  /** Keeps a command that the user has typed, and returns what stands for it. */
  add(request: ServerRequest): string {
    const line = request.line.trim();
    const folder = resolve(withHome(request.folder?.trim() || '.'));
    if (line === '') throw new InspectorError("give the server's command");
    if (!isFolder(folder)) throw new InspectorError(`there is no folder ${folder}`);
    const typed = this.typed();
    const same = typed.find((server) => server.line === line && server.folder === folder);
    if (same) return same.to;
    const stem = SERVER_PREFIX + serverName({ command: [line], shell: true });
    let to = stem;
    for (let count = 2; typed.some((server) => server.to === to); count++) to = `${stem}-${count}`;
    this.settings.store(SETTING, [{ to, line, folder }, ...typed]);
    return to;
  }

  forget(to: string): void {
    this.settings.store(
      SETTING,
      this.typed().filter((server) => server.to !== to),
    );
  }

  get(to: string): KnownServer | SharedServer {
    const found = this.list().find((server) => server.to === to.trim());
    if (found) return found;
    throw new InspectorError(`cannot start ${to}: no server has that name; give its command, or open its project`);
  }

  /** An address as it is, and for a server's name its command. */
  destination(to: string): Destination {
    if (!namesServer(to)) return to;
    const server = this.get(to);
    return 'command' in server ? server.command() : { command: [server.line], shell: true, cwd: server.folder };
  }

  private typed(): KnownServer[] {
    return this.settings.get(SETTING, stored, []);
  }
}
