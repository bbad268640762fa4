import './overlays.css';
import { Check, type LucideIcon } from 'lucide-react';
import { DropdownMenu } from 'radix-ui';
import type { ReactNode, SyntheticEvent } from 'react';
import { create, type StoreApi, type UseBoundStore } from 'zustand';
import { Shortcut } from './feedback.js';
import { attempt } from './toast.js';

export type MenuItem =
  | 'line'
  | { title: string; icon?: LucideIcon; shortcut?: string; checked?: boolean; disabled?: boolean; run(): unknown };

interface Shown {
  x: number;
  y: number;
  items: MenuItem[];
  opener: Element | null;
}

const useMenu: UseBoundStore<StoreApi<{ shown?: Shown }>> = create(() => ({}));

/** Opens a menu: at the pointer for a right click, otherwise below `anchor` or the element that handles the event. */
export function openMenu(event: SyntheticEvent, items: MenuItem[], anchor?: Element | null): void {
  event.preventDefault();
  event.stopPropagation();
  const { clientX, clientY, button } = event.nativeEvent as MouseEvent;
  const { left, bottom } = (anchor ?? event.currentTarget).getBoundingClientRect();
  const [x, y] = button === 2 ? [clientX, clientY] : [left, bottom + 2];
  if (items.length > 0) useMenu.setState({ shown: { x, y, items, opener: document.activeElement } });
}

/** Draws the one menu that is open. */
export function Menus(): ReactNode {
  const shown = useMenu((state) => state.shown);
  if (!shown) return null;
  const { x, y, items, opener } = shown;
  const close = (then?: () => unknown): void => {
    if (useMenu.getState().shown !== shown) return;
    useMenu.setState({ shown: undefined });
    setTimeout(() => {
      if (document.activeElement === document.body) (opener as HTMLElement | null)?.focus();
      if (then) void attempt(then);
    });
  };
  const entry = (item: MenuItem, index: number): ReactNode => {
    if (item === 'line') return <DropdownMenu.Separator key={index} className="menu-line" />;
    const Icon = item.checked ? Check : item.icon;
    const checkable = item.checked === undefined ? {} : { role: 'menuitemcheckbox', 'aria-checked': item.checked };
    return (
      <DropdownMenu.Item
        key={index}
        className="menu-item"
        disabled={item.disabled}
        onSelect={() => close(item.run)}
        {...checkable}
      >
        {Icon ? <Icon size={14} aria-hidden /> : <span className="menu-gap" />}
        <span className="grow ellipsis">{item.title}</span>
        {item.shortcut && <Shortcut keys={item.shortcut} />}
      </DropdownMenu.Item>
    );
  };
  return (
    <DropdownMenu.Root key={`${x},${y}`} open modal={false} onOpenChange={() => close()}>
      <DropdownMenu.Trigger aria-label="Actions" tabIndex={-1} style={{ position: 'fixed', left: x, top: y }} />
      <DropdownMenu.Portal>
        <DropdownMenu.Content
          className="menu"
          align="start"
          collisionPadding={8}
          loop
          onCloseAutoFocus={(event) => event.preventDefault()}
        >
          {items.map(entry)}
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}
