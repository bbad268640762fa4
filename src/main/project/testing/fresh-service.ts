import { randomUUID } from 'node:crypto';
import { lstatSync, readFileSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { durationText } from '../../../common/analysis.js';
import { exitText, isCrash, type ServerCommand } from '../../../common/programs.js';
import type { ProjectService } from '../../../common/project.js';
import type { Notice } from '../../../common/words.js';
import { InspectorError } from '../../platform/failure.js';
import { ProcessTree } from '../../platform/programs/process-tree.js';
import { Program } from '../../platform/programs/program.js';
import { settlesWithin } from '../../platform/waiting.js';
import { type Address, formatAddress } from '../../transport/address.js';
import { partyOf } from '../../transport/credentials.js';
import { dial, isStale } from '../../transport/dial.js';
import { takesConnections } from '../../transport/listening.js';

const POLL_MS = 10;
/** How long a socket may outlast the processes that held it. */
const RELEASE_MS = 1000;

/** A service that did not get as far as listening. */
export class StartError extends InspectorError {}

/** The real service behind an address, started anew for each replay. */
export class FreshService {
  /** The end of what it wrote when it last ran. */
  output: string = '';
  private program: Program | undefined;
  /** In the environment of all that it starts. */
  private readonly mark: string = randomUUID();

  constructor(
    private readonly service: ProjectService,
    private readonly command: ServerCommand,
    private readonly address: Address,
    private readonly notify?: (notice: Notice) => void,
  ) {}

  /** Stops it if it runs, starts it, and waits until it listens. */
  async restart(signal?: AbortSignal): Promise<void> {
    await this.stop();
    signal?.throwIfAborted();
    const { address, command } = this;
    const shown = formatAddress(address);
    await this.clearAddress();
    const env = { ...command.env, SUTRA_TEST_RUN: this.mark };
    const program = await Program.start({ ...command, env }, false).catch((error: Error) => this.refuse(error.message));
    this.program = program;
    const deadline = performance.now() + this.service.startTimeoutMs;
    while (!(await takesConnections(address))) {
      signal?.throwIfAborted();
      const { exit } = program;
      // With status 0 it may have gone into the background.
      if (exit && isCrash(exit)) this.refuse(`it ${exitText(exit)} before it listened on ${shown}`);
      if (performance.now() > deadline) {
        const late = `nothing listened on ${shown} within ${durationText(this.service.startTimeoutMs)}`;
        this.refuse(exit ? `it ${exitText(exit)}, and ${late}` : `${late} (check address, or raise startTimeout)`);
      }
      await sleep(POLL_MS);
    }
    program.tree.survey();
  }

  /** Stops it, having given it `waitMs` to show that it is failing. Says how it failed, if it did. */
  async stop(waitMs: number = 0): Promise<string | undefined> {
    const { program, address } = this;
    if (!program) return undefined;
    this.program = undefined;
    if (waitMs > 0) await settlesWithin(program.ended, waitMs);
    const exit = await program.stop();
    this.output = program.output;
    if (!(await this.isReleased())) await this.endDaemon();
    await this.removeStale();
    if (!(await this.isReleased())) {
      throw new InspectorError(
        `${this.service.name} was stopped, but something still listens on ${formatAddress(address)}: start must keep the service in the foreground`,
      );
    }
    return isCrash(exit) ? `the service ${exitText(exit)}` : undefined;
  }

  private refuse(cause: string): never {
    throw new StartError(`cannot start ${this.service.name}: ${cause}`);
  }

  private async clearAddress(): Promise<void> {
    const { address } = this;
    const shown = formatAddress(address);
    if (address.kind === 'tcp' && address.port === 0) this.refuse('tests need a fixed port, not 0');
    if (await takesConnections(address))
      this.refuse(`another program is already listening on ${shown}, and the tests would reach that; stop it first`);
    if (await this.removeStale()) this.notify?.({ level: 'info', text: `removed the stale socket file ${shown}` });
    const found = address.kind === 'path' ? lstatSync(address.path, { throwIfNoEntry: false }) : undefined;
    if (found?.isFile() || found?.isDirectory()) this.refuse(`${shown} is in the way, and is not a socket`);
  }

  private async removeStale(): Promise<boolean> {
    const { address } = this;
    if (address.kind !== 'path' || !lstatSync(address.path, { throwIfNoEntry: false })?.isSocket()) return false;
    if (!(await isStale(address.path))) return false;
    rmSync(address.path, { force: true });
    return true;
  }

  private async isReleased(): Promise<boolean> {
    const deadline = performance.now() + RELEASE_MS;
    while (await takesConnections(this.address)) {
      if (performance.now() > deadline) return false;
      await sleep(POLL_MS);
    }
    return true;
  }

  /** Ends a listener that has left the process tree, if it can be shown to be the one that was started here. */
  private async endDaemon(): Promise<void> {
    try {
      const socket = (await dial(this.address)).on('error', () => undefined);
      const { pid } = partyOf(socket);
      socket.destroy();
      if (pid && readFileSync(`/proc/${pid}/environ`).includes(this.mark)) await new ProcessTree(pid).end();
    } catch {
      // The caller finds that it still listens, and says so.
    }
  }
}
