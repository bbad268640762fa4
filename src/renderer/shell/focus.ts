/** The parts of the window, in the order in which F6 visits them, each with the controls that it offers first. */
const PARTS = {
  sidebar: ['.sidebar', '.entry-main[aria-current=true]', '.entry-main'],
  filter: ['.capture-screen > .toolbar', 'input'],
  view: ['.view, .welcome', '[role=grid], [role=listbox]'],
  details: ['.details', '.card[data-selected=true] :is(.tree, .hex, .card-text)'],
  drawer: ['.drawer', '.cm-content:not([aria-readonly=true])', 'input'],
} as const;

export type Part = keyof typeof PARTS;

const NAMES = Object.keys(PARTS) as Part[];
const ANY_CONTROL = 'button, input, select, [tabindex="0"]';

/** The part that holds the focus. */
function focusedPart(): Part | undefined {
  return NAMES.find((name) => document.activeElement?.closest(PARTS[name][0]));
}

/** Moves the focus to a part, and tells whether that is on the screen. */
export function focusPart(name: Part): boolean {
  const [part, ...first] = PARTS[name];
  const control = [...first, ANY_CONTROL]
    .flatMap((controls) => [...(document.querySelector(part)?.querySelectorAll<HTMLElement>(controls) ?? [])])
    .find((each) => !each.matches(':disabled') && each.checkVisibility());
  control?.focus();
  return control !== undefined;
}

/** Moves the focus on to the next part, or with −1 back. */
export function stepPart(by: 1 | -1): void {
  const order = by > 0 ? NAMES : NAMES.toReversed();
  const next = order.indexOf(focusedPart() as Part) + 1;
  [...order.slice(next), ...order.slice(0, next)].some(focusPart);
}

/** Does something once what has just changed is drawn, with the parts that its first frame asked for. */
export function whenDrawn(work: () => void): void {
  requestAnimationFrame(() => requestAnimationFrame(work));
}

/** After a key has closed what held the focus, the keyboard goes on from the view. */
export function keepFocus(): void {
  whenDrawn(() => document.activeElement === document.body && focusPart('view'));
}
