import './overlays.css';
import { type KeyboardEvent, type ReactNode, useEffect, useRef } from 'react';

interface ChoicesProps<Item> {
  label: string;
  items: Item[];
  /** The position of the chosen one, or −1. */
  chosen: number;
  keyOf(item: Item): string;
  render(item: Item): ReactNode;
  onChoose(item: NoInfer<Item>): void;
  /** A double click, or Enter. */
  onAccept?(item: Item): void;
  /** Shown when there are no items. */
  empty: string;
}

/** Moves through a list with the arrow keys. An input above a `Choices` passes its keys here too. */
export function stepThrough<Item>(
  event: KeyboardEvent,
  items: Item[],
  chosen: number,
  onChoose: (item: Item) => void,
): void {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!step || items.length === 0) return;
  event.preventDefault();
  onChoose(items[Math.max(0, Math.min(items.length - 1, chosen + step))]);
}

/** A framed list to pick one thing from, inside a dialog. */
export function Choices<Item>({
  label,
  items,
  chosen,
  keyOf,
  render,
  onChoose,
  onAccept,
  empty,
}: ChoicesProps<Item>): ReactNode {
  const list = useRef<HTMLDivElement>(null);
  useEffect(() => void list.current?.children[chosen]?.scrollIntoView({ block: 'nearest' }), [chosen]);
  if (items.length === 0)
    return (
      <div className="choices">
        <p className="empty">{empty}</p>
      </div>
    );
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter') stepThrough(event, items, chosen, onChoose);
    else if (chosen >= 0) onAccept?.(items[chosen]);
  };
  return (
    <div ref={list} className="choices" role="listbox" aria-label={label} tabIndex={0} onKeyDown={onKeyDown}>
      {items.map((item, index) => (
        // biome-ignore lint/a11y: the list holds the focus and takes the keys
        <div
          key={keyOf(item)}
          className="menu-item"
          role="option"
          aria-selected={index === chosen}
          onClick={() => onChoose(item)}
          onDoubleClick={() => onAccept?.(item)}
        >
          {render(item)}
        </div>
      ))}
    </div>
  );
}
