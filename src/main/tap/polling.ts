import { readSync } from 'node:fs';
import { BackOff } from '../transport/back-off.js';
import { libc } from '../transport/libc.js';
import type { Relay } from './relay.js';

/** How long the next read is waited for. */
const WAIT_MS = 0.1;
/** The longest that other connections and timers are kept from the thread. */
const STAY_MS = 0.5;
const POLLIN = 1;

/** 0 at the end of the stream and on any failure: the event loop then meets that end itself. */
function readReady(fd: number, buffer: Buffer): number {
  try {
    return readSync(fd, buffer, 0, buffer.length, null);
  } catch {
    return 0;
  }
}

/**
 * Relays a connection whose calls follow each other at once without going back to the event loop between reads.
 * Through the event loop alone, a tap is slower than socat when one call is in flight.
 */
export class Polling {
  /** Two of C's `struct pollfd`: a descriptor, and then the events wanted and those found, 16 bits each. */
  private readonly entries: Int32Array = new Int32Array(4);
  private readonly events: Int16Array = new Int16Array(this.entries.buffer);
  private readonly backOff: BackOff = new BackOff();
  private last: Relay | undefined;

  constructor(private readonly buffer: Buffer) {
    this.events[2] = POLLIN;
    this.events[6] = POLLIN;
  }

  /** Called after each read that the event loop has handed to a relay. */
  after(relay: Relay): void {
    if (relay !== this.last) this.backOff.restart();
    this.last = relay;
    if (this.backOff.due()) this.backOff.report(this.stay(relay));
  }

  /** Relays what comes, and tells whether that was worth it. */
  private stay(relay: Relay): boolean {
    const { entries, events, buffer } = this;
    const c = libc();
    const began = performance.now();
    let heard = began;
    for (let now = began; c && now - heard < WAIT_MS && now - began < STAY_MS; now = performance.now()) {
      entries[0] = relay.freeDescriptor('client');
      entries[2] = relay.freeDescriptor('server');
      if (entries[0] < 0 || entries[2] < 0) return false;
      if (c.poll(entries, 2, 0) <= 0) continue;
      // With both sides talking at once nobody waits for the tap, and the processor is better left to them.
      // An error or a hang-up is left to the event loop too, which reports it in the usual way.
      if (events[3] + events[7] !== POLLIN) return false;
      const from = events[3] === POLLIN ? 'client' : 'server';
      const length = readReady(entries[from === 'client' ? 0 : 2], buffer);
      if (length === 0) return false;
      relay.receive(from, buffer, length);
      heard = performance.now();
    }
    return heard > began;
  }
}
