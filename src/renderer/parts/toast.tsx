import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { create, type StoreApi, type UseBoundStore } from 'zustand';
import type { Notice } from '../../common/words.js';
import { Cancelled, messageOf } from '../state/bridge.js';
import { IconButton } from './controls.js';
import { LEVELS } from './feedback.js';

const MAX_SHOWN = 3;
/** In pixels, about: a letter, and all else that the status bar holds. What is longer gets a line above the bar. */
const LETTER_WIDTH = 7;
const BAR_TAKEN = 700;

const useToasts: UseBoundStore<StoreApi<{ shown: Notice[] }>> = create(() => ({ shown: [] as Notice[] }));

function dismiss(notice: Notice): void {
  useToasts.setState(({ shown }) => ({ shown: shown.filter((other) => other !== notice) }));
}

/** Says something in the status bar, where it covers nothing, for about as long as it takes to read. */
export function toast(text: string, level: Notice['level'] = 'info'): void {
  const notice = { text, level };
  useToasts.setState(({ shown }) => ({
    shown: [...shown.filter((other) => other.text !== text && other.level !== 'info'), notice].slice(-MAX_SHOWN),
  }));
  setTimeout(() => dismiss(notice), (level === 'info' ? 2000 : 8000) + Math.min(text.length, 200) * 40);
}

/** Tells the user of a failure, unless it was a cancellation. */
export function toastError(error: unknown): void {
  if (!(error instanceof Cancelled)) toast(messageOf(error), 'error');
}

/** Does something that the user asked for, and says so if it fails. */
export async function attempt(work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (error) {
    toastError(error);
  }
}

export function Toasts(): ReactNode {
  const shown = useToasts((toasts) => toasts.shown);
  const fits = shown.length < 2 && shown.every(({ text }) => text.length * LETTER_WIDTH < innerWidth - BAR_TAKEN);
  return (
    <div className="toasts" role="status" aria-live="polite" data-own-line={!fits}>
      {shown.map((notice) => {
        const { tone, icon: Icon } = LEVELS[notice.level];
        return (
          <div key={notice.text} className="toast" data-tone={tone}>
            <Icon size={14} aria-label={notice.level} />
            <p>{notice.text}</p>
            <IconButton icon={X} label="Dismiss" onClick={() => dismiss(notice)} />
          </div>
        );
      })}
    </div>
  );
}
