import './overlays.css';
import { X } from 'lucide-react';
import { Dialog as Base } from 'radix-ui';
import { type FormEvent, Fragment, type ReactNode, useRef, useState } from 'react';
import { create, type StoreApi, type UseBoundStore } from 'zustand';
import { Cancelled, messageOf } from '../state/bridge.js';
import { Button, IconButton } from './controls.js';
import { Callout } from './feedback.js';

const useDialogs: UseBoundStore<StoreApi<{ open: { id: number; node: ReactNode }[] }>> = create(() => ({
  open: [] as { id: number; node: ReactNode }[],
}));
let made: number = 0;

/** Shows a dialog from anywhere: `showDialog((close) => <Mine close={close} />)`. Resolves with what `close` is given. */
export function showDialog<Result = void>(
  render: (close: (result?: Result) => void) => ReactNode,
): Promise<Result | undefined> {
  const id = ++made;
  const opener = document.activeElement as HTMLElement | null;
  return new Promise((resolve) => {
    const close = (result?: Result): void => {
      useDialogs.setState(({ open }) => ({ open: open.filter((dialog) => dialog.id !== id) }));
      // The dialog holds the focus until it has gone.
      setTimeout(() => {
        if (document.activeElement === document.body) opener?.focus();
        resolve(result);
      });
    };
    useDialogs.setState(({ open }) => ({ open: [...open, { id, node: render(close) }] }));
  });
}

export function Dialogs(): ReactNode {
  return useDialogs(({ open }) => open).map(({ id, node }) => <Fragment key={id}>{node}</Fragment>);
}

export interface DialogProps {
  title: string;
  close(): void;
  width?: number;
  /** The title is only for screen readers. */
  bare?: boolean;
  children: ReactNode;
}

function focusFirst(event: Event): void {
  const dialog = event.currentTarget as HTMLElement;
  const first = ['[data-autofocus]', 'input, textarea, select', '[type=submit]']
    .map((selector) => dialog.querySelector<HTMLElement>(selector))
    .find(Boolean);
  event.preventDefault();
  (first ?? dialog).focus();
}

/** A modal frame with a title. Its child is usually a `DialogForm`. */
export function Dialog({ title, close, width = 460, bare, children }: DialogProps): ReactNode {
  // A stray click beside a form must not throw away what was typed in it.
  const typed = useRef(false);
  const onInput = ({ target }: FormEvent): void => {
    typed.current ||= (target as Element).closest('form') !== null;
  };
  // An open list of suggestions takes Escape for itself.
  const onEscape = (event: Event): unknown =>
    (event.target as Element).closest('[data-suggesting=true]') && event.preventDefault();
  return (
    <Base.Root open onOpenChange={() => close()}>
      <Base.Portal>
        <Base.Overlay className="scrim" />
        <Base.Content
          className="dialog"
          style={{ width }}
          aria-describedby={undefined}
          onOpenAutoFocus={focusFirst}
          onCloseAutoFocus={(event) => event.preventDefault()}
          onEscapeKeyDown={onEscape}
          onInput={onInput}
          onInteractOutside={(event) => typed.current && event.preventDefault()}
        >
          <div className={bare ? 'offscreen' : 'dialog-head'}>
            <Base.Title>{title}</Base.Title>
            {!bare && <IconButton icon={X} label="Close" onClick={() => close()} />}
          </div>
          {children}
        </Base.Content>
      </Base.Portal>
    </Base.Root>
  );
}

export interface DialogFormProps {
  /** The words on the main button. */
  submit: string;
  /** What it throws is shown in the dialog, which stays open. It must close the dialog itself. */
  onSubmit(): unknown;
  /** Adds a Cancel button. */
  onCancel?(): void;
  disabled?: boolean;
  danger?: boolean;
  /** More buttons, on the left. */
  extra?: ReactNode;
  children: ReactNode;
}

/** A dialog's body and buttons. Enter submits it. */
export function DialogForm({
  submit,
  onSubmit,
  onCancel,
  disabled,
  danger,
  extra,
  children,
}: DialogFormProps): ReactNode {
  const [{ busy, error }, setState] = useState<{ busy?: boolean; error?: string }>({});
  const send = async (event: FormEvent): Promise<void> => {
    event.preventDefault();
    if (busy || disabled) return;
    setState({ busy: true });
    try {
      await onSubmit();
      setState({});
    } catch (failure) {
      setState(failure instanceof Cancelled ? {} : { error: messageOf(failure) });
    }
  };
  return (
    <form className="dialog-form" onSubmit={send} onInput={() => error && setState({})}>
      <div className="dialog-body">{children}</div>
      {error && (
        <div className="dialog-error">
          <Callout level="error">{error}</Callout>
        </div>
      )}
      <div className="dialog-foot">
        {extra}
        <span className="grow" />
        {onCancel && (
          <Button data-autofocus={danger || undefined} onClick={() => onCancel()}>
            Cancel
          </Button>
        )}
        <Button type="submit" variant={danger ? 'danger' : 'primary'} disabled={disabled} aria-busy={busy}>
          {submit}
        </Button>
      </div>
    </form>
  );
}

/** Asks before doing something. `action` is the verb on the button. */
export async function confirm({
  title,
  text,
  action,
  danger,
}: {
  title: string;
  text: ReactNode;
  action: string;
  danger?: boolean;
}): Promise<boolean> {
  const answer = await showDialog<boolean>((close) => (
    <Dialog title={title} close={close}>
      <DialogForm submit={action} danger={danger} onSubmit={() => close(true)} onCancel={close}>
        <div>{text}</div>
      </DialogForm>
    </Dialog>
  ));
  return answer ?? false;
}
