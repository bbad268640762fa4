import { setTimeout as sleep } from 'node:timers/promises';
import type { Message } from '../codec/message.js';
import type { RecordValue } from '../codec/value/value.js';
import type { Filter } from '../filter/filter.js';
import { causeOf, InspectorError } from '../platform/failure.js';
import { ruleTitle } from '../rules/explain.js';
import type { Rule, RuleSet, Step } from '../rules/rule-set.js';
import { type Hit, Rulebook } from '../rules/rulebook.js';
import { answerDraft, bytesOf, millisecondsOf, outgoingDraft, recipientOf } from '../rules/step-values.js';
import type { Template } from '../rules/template.js';
import type { Client, Work } from './client.js';
import { type MockHandle, refuse } from './mock-handle.js';
import type { MockSettings } from './setup.js';

/** One hit of a rule, under way. A timer's has no client, and acts on all. */
interface Run {
  readonly hit: Hit;
  readonly client: Client | undefined;
  answered: boolean;
  /** What the latest `header` step gave. */
  header?: RecordValue;
  /** The calls that did not wait, for the `await` steps to come. */
  calls?: Set<Promise<unknown>>;
}

/** A rule for any message must not answer greetings and answers, so those need a filter that asks for a kind. */
const asksForKind = (filter: Filter): boolean => filter.fields.has('kind');

/** Where answers are addressed by id, an event has none to answer to. */
const isAnonymous = ({ kind, protocol }: Message): boolean => kind === 'event' && protocol.traits.ids === true;

/** Waits for the first of some calls to be answered, and takes it out. Fails only if all of them do. */
async function nextAnswered(calls: Set<Promise<unknown>>): Promise<void> {
  const each = [...calls].map((call) => call.then(() => ({ call })));
  const { call } = await Promise.any(each).catch(({ errors }: AggregateError) => Promise.reject(errors[0]));
  calls.delete(call);
}

/** Takes the steps of a mock's rules. */
export class MockRules {
  readonly book: Rulebook;
  private timers: NodeJS.Timeout[] = [];

  constructor(
    rules: RuleSet,
    { rules: source, exact }: MockSettings,
    private readonly mock: MockHandle,
    /** Takes a message that a `pass` step hands on. */
    private readonly pass: (client: Client, message: Message) => Work,
  ) {
    this.book = new Rulebook(rules, source?.seed, exact);
    this.setTimers();
  }

  replace(rules: RuleSet): void {
    this.book.replace(rules);
    this.setTimers();
  }

  /** Runs the first rule that matches. False when none does. */
  hear(client: Client, message: Message): boolean {
    const plain = message.kind === 'request' || message.kind === 'event';
    const hit = this.book.match(message, plain ? undefined : asksForKind);
    if (hit?.borrowed && (message.kind === 'request' || hit.steps.some(({ kind }) => kind !== 'drop')))
      this.mock.borrowing.add(
        message,
        () => `the request that ${ruleTitle(hit.rule, this.book.rules.name)} was recorded for`,
      );
    if (hit) client.attend(this.follow({ hit, client, answered: false }, 0), message);
    return hit !== undefined;
  }

  /** Runs every rule for a client's coming or going. */
  occur(kind: 'connect' | 'disconnect', client: Client): void {
    for (const rule of this.book.rules.rules) {
      const hit = rule.trigger.kind === kind ? this.book.fire(rule, client.conn) : undefined;
      if (hit) client.attend(this.follow({ hit, client, answered: false }, 0));
    }
  }

  close(): void {
    for (const timer of this.timers) clearInterval(timer);
  }

  private setTimers(): void {
    this.close();
    this.timers = this.book.rules.rules.flatMap((rule) =>
      rule.trigger.kind === 'timer' ? setInterval(this.ticker(rule), rule.trigger.everyMs) : [],
    );
  }

  /** A timer that speaks keeps its turns for when someone listens, and no timer overlaps itself. */
  private ticker(rule: Rule): () => void {
    const speaks = rule.turns.some((steps) => steps.some(({ kind }) => kind !== 'set' && kind !== 'delay'));
    let running: Work;
    return () => {
      const hit = running || (speaks && this.mock.clients.size === 0) ? undefined : this.book.fire(rule);
      if (!hit) return;
      running = this.follow({ hit, client: undefined, answered: false }, 0)?.then(() => {
        running = undefined;
      });
    };
  }

  /** Takes the steps from `first` on. It stays synchronous until one has to wait, and never fails. */
  private follow(run: Run, first: number): Work {
    const { steps } = run.hit;
    try {
      for (let index = first; index < steps.length; index++) {
        const waiting = this.take(steps[index], run);
        if (waiting) {
          return waiting.then(
            () => this.follow(run, index + 1),
            (error) => this.fail(run, error),
          );
        }
      }
    } catch (error) {
      this.fail(run, error);
    }
    return undefined;
  }

  private fail({ hit, client, answered }: Run, error: unknown): void {
    if (this.mock.signal.aborted) return;
    const text = `${ruleTitle(hit.rule, this.book.rules.name)}: ${causeOf(error)}`;
    this.mock.notify({ level: 'error', text });
    if (client && hit.message && !answered) refuse(client, hit.message, text);
  }

  private take(step: Step, run: Run): Promise<unknown> | undefined {
    const { hit } = run;
    const [client, message] = [run.client as Client, hit.message as Message];
    switch (step.kind) {
      case 'reply':
      case 'error':
        if (!isAnonymous(message)) client.send(answerDraft(step, hit, run.header));
        run.answered = true;
        break;
      case 'more':
        if (!isAnonymous(message)) client.send(answerDraft(step, hit, run.header));
        break;
      case 'header':
        run.header = step.fields.evaluate(hit) as RecordValue;
        break;
      case 'complete':
        client.complete(message, run.header);
        run.answered = true;
        break;
      case 'drop':
        client.release(message.n);
        run.answered = true;
        break;
      case 'pass':
        run.answered = true;
        return this.pass(client, message);
      case 'notify':
      case 'broadcast': {
        const draft = outgoingDraft(step, hit);
        for (const target of step.kind === 'notify' ? this.targets(run, step.to) : this.mock.clients) {
          if (!(step.kind === 'broadcast' && step.others && target === client)) target.send(draft);
        }
        break;
      }
      case 'call':
        return this.call(step, run);
      case 'await':
        return run.calls?.size ? nextAnswered(run.calls) : undefined;
      case 'delay':
        return sleep(millisecondsOf(step.duration.evaluate(hit)), undefined, { signal: this.mock.signal });
      case 'set':
        this.book.set(step.assignments, hit);
        break;
      case 'raw': {
        const bytes = bytesOf(step.bytes.evaluate(hit));
        for (const target of this.targets(run)) target.sendBytes(bytes);
        break;
      }
      case 'close':
        for (const target of this.targets(run, step.to)) target.peer.hangUp();
        break;
    }
    return undefined;
  }

  private targets({ client, hit }: Run, to?: Template): Client[] {
    const meant = to && recipientOf(to.evaluate(hit));
    if (meant !== undefined)
      return [...this.mock.clients].filter((other) => other !== client && (meant === 'others' || other.conn === meant));
    return client ? [client] : [...this.mock.clients];
  }

  private call(step: Extract<Step, { kind: 'call' }>, run: Run): Promise<unknown> | undefined {
    const draft = outgoingDraft(step, run.hit);
    const calls = this.targets(run, step.to).map((target) => ({ peer: target.peer, sent: target.send(draft) }));
    if (!step.wait && !run.calls && run.hit.steps.some(({ kind }) => kind === 'await')) run.calls = new Set();
    if (calls.length === 0 || (!step.wait && !run.calls)) return undefined;
    const timeout = AbortSignal.timeout(Math.ceil(step.timeoutMs));
    const answers = calls.map(async ({ peer, sent }) => {
      run.hit.answer = sent && (await peer.answerTo(sent, timeout));
    });
    const answered = Promise.all(answers).catch((error) => {
      const cause = timeout.aborted ? `no answer came within ${step.timeoutMs}ms` : causeOf(error);
      throw new InspectorError(`cannot call the client's ${step.name}: ${cause}`);
    });
    if (step.wait) return answered;
    run.calls?.add(answered);
    // Only an `await` step that is left without any answer fails.
    answered.catch(() => undefined);
    return undefined;
  }
}
