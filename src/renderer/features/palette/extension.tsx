import './palette.css';
import { Command } from 'cmdk';
import type { ReactNode } from 'react';
import { Dialog, showDialog } from '../../parts/dialog.js';
import { Shortcut } from '../../parts/feedback.js';
import { availableCommands, type Listed, runCommand } from '../../shell/commands.js';
import type { Extension } from '../../shell/extension.js';
import { useSession } from '../../state/session.js';
import { useUi } from '../../state/ui.js';

/** Every word must be there; a title that begins with the search comes first. */
function score(title: string, search: string): number {
  const [text, wanted] = [title.toLowerCase(), search.trim().toLowerCase()];
  return text.startsWith(wanted) ? 1 : wanted.split(/\s+/).every((word) => text.includes(word)) ? 0.5 : 0;
}

const offered = (): string => String(availableCommands().map(({ id }) => id));

function Palette({ close }: { close(id?: string): void }): ReactNode {
  // What a command needs, such as the first messages or the selected one, may arrive after the palette has opened.
  useSession(offered);
  useUi(offered);
  const commands = availableCommands().filter(({ id }) => id !== 'palette');
  const item = ({ id, title, icon: Icon, shortcut }: Listed): ReactNode => (
    <Command.Item key={id} className="menu-item" value={title} onSelect={() => close(id)}>
      {Icon ? <Icon size={14} aria-hidden /> : <span className="menu-gap" />}
      <span className="grow ellipsis">{title}</span>
      {shortcut && <Shortcut keys={shortcut} />}
    </Command.Item>
  );
  return (
    <Dialog title="Commands" close={close} width={520} bare>
      <Command className="palette" label="Command" filter={score} loop>
        <Command.Input placeholder="Type a command" />
        <Command.List label="Commands">
          <Command.Empty className="muted padded">No command matches.</Command.Empty>
          {[...new Set(commands.map(({ group }) => group))].map((heading) => (
            <Command.Group key={heading} heading={heading}>
              {commands.filter(({ group }) => group === heading).map(item)}
            </Command.Group>
          ))}
        </Command.List>
      </Command>
    </Dialog>
  );
}

async function showPalette(): Promise<void> {
  const id = await showDialog<string>((close) => <Palette close={close} />);
  if (id !== undefined) runCommand(id);
}

export const extension: Extension = {
  commands: [{ id: 'palette', title: 'Commands and shortcuts…', shortcut: 'Mod+K', menu: 'Help', run: showPalette }],
};
