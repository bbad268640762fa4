import type { Draft, Message } from './message.js';

/** What a protocol's own service is told of the mock that hosts it. */
export interface ServiceHost {
  /** Where the mock listens, as `formatAddress` writes it. */
  readonly address: string;
  /** What that address is: `path` for a socket file, `tcp`, and so on. */
  readonly addressKind: string;
  /** Whether a real service gets what nothing else answers. */
  readonly fallsBack: boolean;
  /** The message names that the rules ask for by name, as far as that can be told. */
  names(): readonly string[];
}

/** One client's connection to a mock. */
export interface ServiceClient {
  /** Sends a draft, and returns the message that it made. Does nothing once the connection has closed. */
  send(draft: Draft): Message | undefined;
  hangUp(): void;
  /** Keeps the connection open until this work is done, even if the client stops sending. */
  attend(work: Promise<void>): void;
  /**
   * Runs the first rule that matches, as if the client had sent this message: answers are drafts with it as their
   * `request`. Returns false, having done and reported nothing, when no rule matches.
   */
  tryRules(message: Message): boolean;
}

export interface ServiceConnection {
  /** Takes every message from the client, of every kind, before the rules do. False leaves it to the mock. */
  hear(message: Message): boolean;
  closed?(): void;
}

/** What every real service of a protocol does, whatever it is for. A mock made of rules runs on top of it. */
export interface Service {
  connect(client: ServiceClient): ServiceConnection;
}
