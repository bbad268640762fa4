import type { LucideIcon } from 'lucide-react';
import type { ComponentType } from 'react';
import type { MenuCommand } from '../../common/calls/files.js';
import type { MessageDetails } from '../../common/calls/messages.js';
import type { Row } from '../../common/calls/rows.js';
import type { CaptureState, SourceState } from '../../common/calls/session.js';
import type { Span } from '../../common/tree.js';
import type { Selection } from '../state/selection.js';

interface Ordered {
  /** Unique among its kind. */
  id: string;
  /** Lower comes first; 50 when absent. In menus, a line parts one hundred from the next. */
  order?: number;
}

/** A view of the current capture, or a tab of the drawer. Each gets a palette command by itself. */
export interface Tab extends Ordered {
  title: string;
  icon?: LucideIcon;
  shortcut?: string;
  /** A view is mounted while it is shown. A drawer tab stays mounted once it has been opened. */
  component: ComponentType;
  /** Shown after the title, such as a count. Always mounted. */
  badge?: ComponentType;
}

/** Something to do, from the palette, a shortcut or a menu. What `run` throws is shown as a toast. */
export interface Action<Subject = void> extends Ordered {
  title: string;
  icon?: LucideIcon;
  /** Such as `Mod+Shift+K`, where `Mod` is Ctrl or ⌘. While typing, only one with `Mod` or an F key works. */
  shortcut?: string;
  /** Whether it is offered now. */
  when?(subject: Subject): boolean;
  run(subject: Subject): unknown;
  /** It also gets a button, which needs an icon: in the details for a message, beside the filter for a capture. */
  primary?: boolean;
  /** Where it stands in the desktop's menu bar. Only commands and capture actions can. */
  menu?: MenuCommand['menu'];
}

export type Command = Action;

export type MessageAction = Action<Row>;

export interface DetailsAddOnProps {
  message: MessageDetails;
  /** The bytes that the user has selected in the hex view, counted from the message's first. */
  selection?: Span;
}

/** Something shown with each message in the details, above its tree or below its bytes. */
export interface DetailsAddOn extends Ordered {
  place: 'top' | 'bottom';
  component: ComponentType<DetailsAddOnProps>;
}

/** A tab of the attach dialog. Its component renders an `AttachForm`. */
export interface AttachWay extends Ordered {
  title: string;
  /** One sentence on when to choose it. */
  description: string;
  component: ComponentType<{ close(): void }>;
}

export interface Strip extends Ordered {
  component: ComponentType;
}

/** What one feature adds to the window. Each `features/NAME/extension.tsx` exports one as `extension`. */
export interface Extension {
  views?: Tab[];
  drawers?: Tab[];
  commands?: Command[];
  /** In a row's menu, the details, and the palette while a message is selected. */
  messageActions?: MessageAction[];
  /** While several rows are selected: in their menu, and as a button named by the title's first word. */
  selectionActions?: Action<Selection>[];
  sourceActions?: Action<SourceState>[];
  /** In a capture's menu, and the palette for the current one. */
  captureActions?: Action<CaptureState>[];
  details?: DetailsAddOn[];
  attachWays?: AttachWay[];
  /** Shown under the filter bar, as the timeline is. One that has nothing to say renders nothing. */
  strips?: Strip[];
  /** Runs once before the first paint: the place to listen for events. */
  start?(): void;
}

type Additions = Required<Omit<Extension, 'start'>>;

/** What all features add, in order. Filled before the first paint. */
export const added: Additions = {
  views: [],
  drawers: [],
  commands: [],
  messageActions: [],
  selectionActions: [],
  sourceActions: [],
  captureActions: [],
  details: [],
  attachWays: [],
  strips: [],
};

export function register(extensions: Extension[]): void {
  for (const kind of Object.keys(added) as (keyof Additions)[]) {
    const all = extensions.flatMap((extension): Ordered[] => extension[kind] ?? []);
    (added[kind] as Ordered[]).push(...all.sort((a, b) => (a.order ?? 50) - (b.order ?? 50)));
  }
  for (const extension of extensions) extension.start?.();
}
