import { setMaxListeners } from 'node:events';
import type { SchemaSource } from '../../common/words.js';
import { packageFile } from '../platform/package-files.js';
import { ScratchFolder } from '../platform/scratch.js';
import { readTextFile } from '../platform/text-file.js';
import { runLampClients } from './lamp-clients.js';
import { startLampService } from './lamp-service.js';

/** A sample service, waiting for a tap to be put in front of it. */
export interface Demo {
  /** The settings of that tap. */
  readonly tap: { listen: string; to: string; schema: SchemaSource };
  /** Starts the clients, once the tap is listening. */
  begin(): void;
  stop(): Promise<void>;
}

/** Starts the sample service in a private folder. One that is given outlasts it, so that it can start there again. */
export async function startDemo(kept?: ScratchFolder): Promise<Demo> {
  const schema = { name: 'lamp.json', text: readTextFile(packageFile('resources', 'demo', 'lamp.json'), 'schema') };
  const folder = kept ?? new ScratchFolder();
  const place = (name: string): string =>
    process.platform === 'win32' ? `\\\\.\\pipe\\sutra-demo-${process.pid}-${name}` : folder.file(name);
  const tap = { listen: place('tap.sock'), to: place('lamp.sock'), schema };
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const service = await startLampService(tap.to, stopping.signal);
  let clients: Promise<void> | undefined;
  return {
    tap,
    begin(): void {
      clients ??= runLampClients(tap.listen, stopping.signal);
    },
    async stop(): Promise<void> {
      stopping.abort();
      await Promise.all([clients, service.close()]);
      if (!kept) folder.remove();
    },
  };
}
