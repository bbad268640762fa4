import './transcript.css';
import { Download } from 'lucide-react';
import {
  memo,
  type NamedExoticComponent,
  type KeyboardEvent as ReactKeyboardEvent,
  type ReactNode,
  useCallback,
  useEffect,
  useRef,
  useState,
} from 'react';
import type { TranscriptEntry, TranscriptPage } from '../../../common/calls/transcript.js';
import type { Party } from '../../../common/words.js';
import { Button, Segmented, TextInput } from '../../parts/controls.js';
import { Dialog } from '../../parts/dialog.js';
import { Callout, Empty, Progress } from '../../parts/feedback.js';
import { download } from '../../parts/files.js';
import { formatCount, formatTime, plural } from '../../parts/format.js';
import { RevealButton } from '../../parts/reveal-button.js';
import { matchesShortcut } from '../../parts/shortcut.js';
import { attempt } from '../../parts/toast.js';
import { useSettled } from '../../parts/use-settled.js';
import { call } from '../../state/bridge.js';
import { useCapture, useReadingKey, useSetting } from '../../state/session.js';
import { selectMessage, useUi } from '../../state/ui.js';
import { useCall } from '../../state/use-call.js';

type Form = 'text' | 'wire';

const FORMS: { value: Form; label: string }[] = [
  { value: 'text', label: 'Decoded' },
  { value: 'wire', label: 'As sent' },
];
const MAX_SAVED: number = 64 * 1024 * 1024;
const MAX_MARKS = 200;

function headingOf({ from, kind, name, subject, intervention }: TranscriptEntry): string {
  const side = from === 'client' ? '→ client' : '← service';
  return [side, kind, name, subject, intervention && `(${intervention})`].filter(Boolean).join(' ');
}

async function save(conn: number, form: Form, reveal: boolean): Promise<void> {
  let text = '';
  for (let page: TranscriptPage | undefined; !page?.done; ) {
    page = await call('transcript.page', { conn, after: page?.reached ?? 0, form, reveal, whole: true });
    for (const entry of page.entries)
      text += `#${entry.n} ${formatTime(entry.t, true)} s ${headingOf(entry)}\n${entry.text}\n\n`;
    if (text.length > MAX_SAVED)
      throw new Error('cannot save more than 64 MiB as text: save the connection as a capture');
  }
  await download(`connection-${conn}.txt`, text);
}

/** A text with the places marked that spell `find`, in any letter case. */
function marked(text: string, find: string): ReactNode {
  if (find === '') return text;
  const parts = text.split(new RegExp(`(${find.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')})`, 'iu'), 2 * MAX_MARKS);
  const rest = text.slice(parts.join('').length);
  return [...parts.map((part, index) => (index % 2 === 1 ? <mark key={index}>{part}</mark> : part)), rest];
}

function stepNumbers(event: ReactKeyboardEvent<HTMLElement>): void {
  const by = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!by) return;
  event.preventDefault();
  const numbers = [...document.querySelectorAll<HTMLElement>('.transcript-number')];
  numbers[numbers.indexOf(event.currentTarget) + by]?.focus();
}

interface PageProps {
  entries: TranscriptEntry[];
  find: string;
  from: number;
  /** The one message whose number Tab stops at. The arrow keys lead from it to the others. */
  stop: number;
  onFocus(n: number): void;
  show(n: number): void;
}

const Page: NamedExoticComponent<PageProps> = memo(
  ({ entries, find, from, stop, onFocus, show }: PageProps): ReactNode => (
    <div className="transcript-page">
      {entries.map((entry) => (
        <div key={entry.n} className="transcript-entry" data-from={entry.from} data-current={entry.n === from}>
          <div className="row">
            <b className="grow ellipsis">{marked(headingOf(entry), find)}</b>
            <span className="muted">{formatTime(entry.t)} s</span>
            <button
              type="button"
              className="link transcript-number"
              tabIndex={entry.n === stop ? 0 : -1}
              onKeyDown={stepNumbers}
              onFocus={() => onFocus(entry.n)}
              title="Show it in the list"
              onClick={() => show(entry.n)}
            >
              #{entry.n}
            </button>
          </div>
          {entry.text && <pre>{marked(entry.text, find)}</pre>}
          {entry.length > entry.text.length && (
            <button type="button" className="link" tabIndex={-1} onClick={() => show(entry.n)}>
              {formatCount(entry.length - entry.text.length)} more characters are in its details
            </button>
          )}
        </div>
      ))}
    </div>
  ),
);

interface Props {
  conn: number;
  /** The message that it was opened from. */
  from: number;
  close(): void;
}

interface Shown {
  form: Form;
  reveal: boolean;
  /** Only the messages that have this text are shown. */
  find: string;
}

/** Fetches a page whenever its end is near, so it also takes in what a live connection goes on to say. */
function Conversation({ conn, from, close, form, reveal, find }: Props & Shown): ReactNode {
  const [{ pages, last }, setRead] = useState<{ pages: TranscriptEntry[][]; last?: TranscriptPage }>({ pages: [] });
  const [focused, setFocused] = useState(from);
  const [nearEnd, setNearEnd] = useState(true);
  const scroller = useRef<HTMLElement>(null);
  const after = last?.reached ?? 0;
  const behind = useCapture(({ count }) => count > after);
  const next = useCall('transcript.page', { conn, after, form, reveal, find }, { skip: !behind || !nearEnd });
  const page = next.loading ? undefined : next.data;
  useEffect(() => {
    if (!page) return;
    setRead((before) => ({
      pages: page.entries.length > 0 ? [...before.pages, page.entries] : before.pages,
      last: page,
    }));
  }, [page]);
  const measure = (): void => {
    const { scrollHeight = 0, scrollTop = 0, clientHeight = 0 } = scroller.current ?? {};
    setNearEnd(scrollHeight - scrollTop < 3 * clientHeight);
  };
  useEffect(measure, [pages]);
  useEffect(
    () => void scroller.current?.querySelector('[data-current=true]')?.scrollIntoView({ block: 'center' }),
    [pages[0]],
  );
  const show = useCallback(
    (n: number) => {
      selectMessage(n);
      close();
    },
    [close],
  );
  const nameOf = ({ label, program, address }: Party = {}): string => label ?? program ?? address ?? '';
  const { client, server, source } = last?.connection ?? {};
  const count = pages.reduce((sum, { length }) => sum + length, 0);
  const stop = pages.some((entries) => entries.some(({ n }) => n === focused)) ? focused : pages[0]?.[0].n;
  const counted = plural(count, find === '' ? 'message' : 'matching message');
  return (
    <>
      <section
        ref={scroller}
        className="scroll transcript"
        aria-label="Conversation"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
        tabIndex={0}
        data-autofocus
        onScroll={measure}
      >
        {pages.map((entries) => (
          <Page
            key={entries[0].n}
            entries={entries}
            find={find}
            from={from}
            stop={entries.some(({ n }) => n === stop) ? stop : 0}
            onFocus={setFocused}
            show={show}
          />
        ))}
        {find !== '' && count === 0 && !behind && (
          <Empty title="Not found">
            No message of this connection has that text{!reveal && ', outside masked secrets'}.
          </Empty>
        )}
        {next.error && <Callout level="error">{next.error}</Callout>}
      </section>
      <div className="dialog-foot muted">
        <span className="grow ellipsis">
          {nameOf(client) || 'A client'} → {source?.name || nameOf(server) || 'a service'}
        </span>
        {next.progress !== undefined && next.loading && (
          <Progress label="Reading the connection" fraction={next.progress} />
        )}
        <span>{behind ? `The first ${counted}; scroll for more` : counted}</span>
      </div>
    </>
  );
}

/** A connection's whole conversation as one scrolling text. */
export function Transcript(props: Props): ReactNode {
  const [stored, setForm] = useSetting<string>('transcript.form', 'text');
  const form = stored === 'wire' ? 'wire' : 'text';
  const [reveal, reading] = [useUi((ui) => ui.reveal), useReadingKey()];
  const [typed, setTyped] = useState('');
  const find = useSettled(typed);
  const search = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const onKeyDown = (event: KeyboardEvent): void => {
      if (!matchesShortcut(event, 'Mod+F')) return;
      event.preventDefault();
      search.current?.select();
    };
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  }, []);
  return (
    <Dialog title={`Connection ${props.conn}`} close={props.close} width={960}>
      <div className="toolbar transcript-bar">
        <Segmented<Form> label="Show as" value={form} options={FORMS} onChange={setForm} />
        <TextInput
          ref={search}
          mono
          className="grow"
          aria-label="Search the conversation"
          placeholder="Search the conversation"
          value={typed}
          onChange={setTyped}
        />
        <RevealButton />
        <Button variant="quiet" icon={Download} onClick={() => attempt(() => save(props.conn, form, reveal))}>
          Save as text…
        </Button>
      </div>
      <Conversation key={`${reading} ${form} ${reveal} ${find}`} {...props} form={form} reveal={reveal} find={find} />
    </Dialog>
  );
}
