import type { HeldMessage } from '../../../common/intervening.js';
import { startDemo } from '../../demo/demo.js';
import { isRunning } from '../../platform/running.js';
import { ScratchFolder } from '../../platform/scratch.js';
import type { RemoteSource } from '../../sources/source-kinds.js';
import { parseAllowedUsers } from '../../tap/admission.js';
import type { RulesSource } from '../../tap/intercept/tap-rules.js';
import type { Kept } from '../../tap/keeper/hand-over.js';
import type { TapSettings } from '../../tap/tap.js';
import { parseAddress } from '../../transport/address.js';
import { hasLinuxCalls } from '../../transport/linux/calls.js';
import { isListening } from '../../transport/listening.js';
import { loadDecoding } from '../attach/decoding.js';
import { type TapRecipe, tapLabel } from '../attach/recipe.js';
import type { Sources } from './sources.js';

const KEEPER_CHECK_MS = 500;

/** A tap that the window runs, by its number among the sources. */
export interface RunningTap {
  id: number;
  remote: RemoteSource<'tap'>;
}

/** Hears of every tap, whichever feature started it. */
export interface TapWatcher {
  started?(tap: RunningTap, recipe: TapRecipe | undefined): void | Promise<void>;
  held?(id: number, held: HeldMessage[]): void;
  stopped?(id: number): void;
}

/** The listed tap that is started again, and its rules. */
interface Again {
  id?: number;
  rules?: RulesSource;
}

interface TapOptions {
  recipe?: TapRecipe;
  again?: number;
  onStop?(): void;
}

async function troubleOf(remote: RemoteSource<'tap'>): Promise<string | undefined> {
  const { address, service, refused } = await remote.describe();
  const listening = await isListening(service);
  if (listening === undefined ? refused : !listening) return 'service is down';
  return (await isListening(parseAddress(address))) === false ? 'its socket is gone' : undefined;
}

/** Starts taps as sources of the window. */
export class Taps {
  readonly watchers: TapWatcher[] = [];
  /** A sentence for each stopped tap whose connections still go on. */
  readonly stillCarried: Set<string> = new Set();
  /** The demo keeps its address while the app runs, so that drafts and replays still reach it after a new start. */
  private demoFolder: ScratchFolder | undefined;
  private demoStopped: Promise<void> | undefined;

  constructor(private readonly sources: Sources) {}

  /** Starts a tap that can be started again, and returns its number. */
  async attach(recipe: TapRecipe, { id, rules }: Again = {}): Promise<number> {
    if (recipe !== 'demo') {
      const { takeover, listen, to } = recipe;
      const allowUid = parseAllowedUsers(recipe.allowUid ? [recipe.allowUid] : []);
      const settings = { takeover, listen, to, allowUid, rules, keepConnections: hasLinuxCalls() };
      return (await this.start({ ...settings, ...loadDecoding(recipe) }, { recipe, again: id })).id;
    }
    await this.demoStopped;
    this.demoFolder ??= new ScratchFolder();
    const demo = await startDemo(this.demoFolder);
    const onStop = (): void => {
      this.demoStopped = demo.stop();
    };
    try {
      const tap = await this.start({ ...demo.tap, rules }, { recipe, again: id, onStop });
      demo.begin();
      return tap.id;
    } catch (error) {
      await demo.stop();
      throw error;
    }
  }

  async start(settings: TapSettings, { recipe, again, onStop }: TapOptions = {}): Promise<RunningTap> {
    const { takeover, to } = settings;
    const label = tapLabel(recipe ?? settings);
    const tap: RunningTap = await this.sources.start('tap', settings, label, {
      again,
      check: troubleOf,
      onEvent: (held) => {
        for (const watcher of this.watchers) watcher.held?.(tap.id, held);
      },
      onStop: (kept) => {
        if (kept) this.followKeeper(tap.id, label.name, kept as Kept);
        for (const watcher of this.watchers) watcher.stopped?.(tap.id);
        onStop?.();
      },
    });
    const { address } = await tap.remote.describe();
    this.sources.relabel(tap.id, { address, detail: takeover === undefined ? `${address} → ${to}` : address });
    for (const watcher of this.watchers) await watcher.started?.(tap, recipe);
    return tap;
  }

  private followKeeper(id: number, name: string, { pid, text }: Kept): void {
    const sentence = `${name}: ${text}`;
    this.stillCarried.add(sentence);
    const state = this.sources.list().find((source) => source.id === id);
    const detail = state?.detail;
    this.sources.relabel(id, { carrying: true, detail: text });
    const timer = setInterval(() => {
      if (isRunning(pid)) return;
      clearInterval(timer);
      this.stillCarried.delete(sentence);
      // Starting it again gave it a new state.
      if (state && this.sources.list().includes(state)) this.sources.relabel(id, { carrying: false, detail });
    }, KEEPER_CHECK_MS).unref();
  }
}
