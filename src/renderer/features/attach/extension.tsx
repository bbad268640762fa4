import './attach.css';
import { Plug } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Tabs } from '../../parts/controls.js';
import { Dialog, showDialog } from '../../parts/dialog.js';
import { added, type Extension } from '../../shell/extension.js';
import { ProxyForm, TakeoverForm } from './tap-forms.js';

function AttachDialog({ close }: { close(): void }): ReactNode {
  const ways = added.attachWays;
  const [wanted, choose] = useState<string>();
  const { id, description, component: Form } = ways.find((way) => way.id === wanted) ?? ways[0];
  return (
    <Dialog title="Attach" close={close} width={600}>
      <div className="attach-ways">
        <Tabs label="Ways to attach" tabs={ways} current={id} onChoose={choose} />
      </div>
      <p className="attach-description muted">{description}</p>
      <Form key={id} close={close} />
    </Dialog>
  );
}

export const extension: Extension = {
  commands: [
    {
      id: 'attach',
      title: 'Attach to a socket…',
      icon: Plug,
      shortcut: 'Mod+Shift+A',
      menu: 'Capture',
      order: 1,
      run: () => showDialog((close) => <AttachDialog close={close} />),
    },
  ],
  attachWays: [
    {
      id: 'takeover',
      title: 'Take over',
      order: 10,
      component: TakeoverForm,
      description:
        'Stands in for the service’s socket file, and puts it back at the end. Clients need no change; connections that are already open stay unseen.',
    },
    {
      id: 'proxy',
      title: 'Proxy',
      order: 20,
      component: ProxyForm,
      description:
        'Listens at a new address and relays to the service, for a client that you can point elsewhere. Unix and TCP mix freely.',
    },
  ],
};
