import type { ReactNode } from 'react';

const MAX_SHOWN = 4000;

/** One rule, to be read before it is taken. */
export function RuleText({ label, text }: { label: string; text: string }): ReactNode {
  const shown = text.slice(0, MAX_SHOWN).replace(/^ {2}/gm, '').trimEnd();
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
    <section className="rules-text" aria-label={label} tabIndex={0}>
      <pre>{text.length > MAX_SHOWN ? `${shown}…` : shown}</pre>
    </section>
  );
}
