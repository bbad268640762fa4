import './feedback.css';
import { CircleAlert, Info, type LucideIcon, TriangleAlert } from 'lucide-react';
import { Component, type ReactNode } from 'react';
import type { Tone } from '../../common/calls/rows.js';
import type { Kind, Notice } from '../../common/words.js';
import { messageOf } from '../state/bridge.js';
import { Button } from './controls.js';
import { shortcutText } from './shortcut.js';

/** The colour of each kind of message, the same in every view. */
export const KIND_TONES: Record<Kind, Tone> = {
  hello: 'grey',
  request: 'blue',
  reply: 'green',
  error: 'red',
  event: 'purple',
  malformed: 'amber',
};

/** The colour and sign of each level of notice. */
export const LEVELS: Record<Notice['level'], { tone: Tone; icon: LucideIcon }> = {
  info: { tone: 'blue', icon: Info },
  warning: { tone: 'amber', icon: TriangleAlert },
  error: { tone: 'red', icon: CircleAlert },
};

/** A word or a count on a tinted ground. */
export function Badge({
  tone = 'grey',
  title,
  children,
}: {
  tone?: Tone;
  title?: string;
  children: ReactNode;
}): ReactNode {
  return (
    <span className="badge" data-tone={tone} title={title}>
      {children}
    </span>
  );
}

export function Shortcut({ keys }: { keys: string }): ReactNode {
  return <kbd>{shortcutText(keys)}</kbd>;
}

interface EmptyProps {
  icon?: LucideIcon;
  title: string;
  /** A sentence that teaches the next step. */
  children?: ReactNode;
  actions?: ReactNode;
}

/** Fills a pane that has nothing to show yet. */
export function Empty({ icon: Icon, title, children, actions }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      {Icon && <Icon size={22} strokeWidth={1.5} aria-hidden />}
      <h2>{title}</h2>
      {children && <div className="empty-text">{children}</div>}
      {actions && <div className="row">{actions}</div>}
    </div>
  );
}

/** A remark, a warning or an error, in the place that it concerns. */
export function Callout({
  level,
  children,
  action,
}: {
  level: Notice['level'];
  children: ReactNode;
  action?: ReactNode;
}): ReactNode {
  const { tone, icon: Icon } = LEVELS[level];
  return (
    <div className="callout" data-tone={tone} role={level === 'error' ? 'alert' : undefined}>
      <Icon size={14} aria-label={level} />
      <div className="callout-text">{children}</div>
      {action}
    </div>
  );
}

/** A thin bar. Without a fraction it sweeps. */
export function Progress({ label, fraction }: { label: string; fraction?: number }): ReactNode {
  const known = fraction !== undefined;
  return (
    <div
      className={`progress ${known ? '' : 'unknown'}`}
      role="progressbar"
      aria-label={label}
      aria-valuenow={known ? Math.round(fraction * 100) : undefined}
    >
      <div style={known ? { transform: `scaleX(${fraction})` } : undefined} />
    </div>
  );
}

/** Keeps a fault in one panel from blanking the window. */
export class Boundary extends Component<{ children: ReactNode }, { fault?: string }> {
  override state: { fault?: string } = {};

  static getDerivedStateFromError(error: unknown): { fault: string } {
    return { fault: messageOf(error) };
  }

  override render(): ReactNode {
    if (this.state.fault === undefined) return this.props.children;
    return (
      <Empty
        icon={CircleAlert}
        title="This panel failed"
        actions={<Button onClick={() => this.setState({ fault: undefined })}>Try again</Button>}
      >
        {this.state.fault}
      </Empty>
    );
  }
}
