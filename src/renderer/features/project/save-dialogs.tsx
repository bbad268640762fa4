import { type ReactNode, useState } from 'react';
import type { CaptureState } from '../../../common/calls/session.js';
import { Button, Checkbox, Field, Select, TextInput } from '../../parts/controls.js';
import { Dialog, DialogForm, showDialog } from '../../parts/dialog.js';
import { Callout } from '../../parts/feedback.js';
import { plural, sentence, stemOf } from '../../parts/format.js';
import { call, desktop } from '../../state/bridge.js';
import { setSetting } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';
import { useProject } from './store.js';
import { announce } from './written.js';

function SetUpDialog({ first, why, close }: { first: string; why?: string; close(saved?: boolean): void }): ReactNode {
  const [folder, setFolder] = useState(first);
  const { data: services } = useCall('project.setUp', undefined);
  const save = async (): Promise<void> => {
    const written = await call('project.saveSetUp', { folder });
    setSetting('sidebar', true);
    close(true);
    announce(written);
  };
  const browse = async (): Promise<void> =>
    setFolder(
      (await call('desktop.pick', { title: 'The project’s folder', save: false, folder: true })).path ?? folder,
    );
  return (
    <Dialog title="Save the set-up as a project" close={close} width={560}>
      <DialogForm
        submit="Save"
        disabled={folder.trim() === ''}
        onSubmit={save}
        onCancel={close}
        extra={desktop && <Button onClick={browse}>Choose a folder…</Button>}
      >
        {why && <p>{why}</p>}
        <Field label="Folder" hint="If it has a sutra.yaml, only what that lacks is added. Secrets are left out.">
          <TextInput mono value={folder} onChange={setFolder} />
        </Field>
        {services?.length === 0 && (
          <Callout level="info">There is no tap, mock or client of your own to save, so no service is added.</Callout>
        )}
        {services && services.length > 0 && (
          <dl className="project-code">
            {services.map(({ name, what }) => (
              <div key={`${name} ${what}`}>
                <dt className="ellipsis">{name}</dt>
                <dd className="muted">{what}</dd>
              </div>
            ))}
          </dl>
        )}
      </DialogForm>
    </Dialog>
  );
}

/** Whether the user went through with it. */
export async function saveSetUp(why?: string): Promise<boolean> {
  const first =
    useProject.getState().project?.path.replace(/[\\/][^\\/]*$/, '') ?? (await call('files.list', {})).folder;
  return (await showDialog<boolean>((close) => <SetUpDialog {...{ first, why, close }} />)) ?? false;
}

interface TestProps {
  capture: CaptureState;
  services: string[];
  /** The one that the traffic is known to be of. */
  likely: string | undefined;
  close(): void;
}

function TestDialog({ capture, services, likely, close }: TestProps): ReactNode {
  const [service, setService] = useState(likely ?? (services.length === 1 ? services[0] : ''));
  const [typed, setTyped] = useState(capture.temporary ? '' : stemOf(capture));
  const [redact, setRedact] = useState(true);
  const name = typed.trim();
  const { data, error, loading } = useCall('project.placeTest', { service, name }, { skip: !name || !service });
  const save = async (): Promise<void> => {
    const replace = !loading && data?.exists;
    const written = await call('project.saveTest', { capture: capture.id, service, name, redact, replace });
    close();
    announce(written);
  };
  const place = data ? `It ${data.exists ? 'replaces' : 'goes to'} ${data.path}` : 'It goes among the service’s tests.';
  return (
    <Dialog title="Save as a test" close={close} width={500}>
      <DialogForm
        submit={data?.exists ? 'Replace' : 'Save'}
        disabled={!name || !service || error !== undefined}
        onSubmit={save}
        onCancel={close}
      >
        <p className="muted">
          {capture.narrowed
            ? `The ${plural(capture.shown, 'message')} shown, with their requests and answers, are`
            : 'The capture is'}{' '}
          replayed against the service whenever the tests run.
        </p>
        <Field label="Name" hint={error ? sentence(error) : place}>
          <TextInput value={typed} placeholder="login" onChange={setTyped} />
        </Field>
        <Field label="Service">
          <Select
            value={service}
            options={service ? services : [{ value: '', label: 'Choose one' }, ...services]}
            onChange={setService}
          />
        </Field>
        <Checkbox label="Redact it: passwords, tokens and keys get stand-ins" checked={redact} onChange={setRedact} />
        {!redact && <Callout level="warning">Any secret in the traffic goes into the project as it is.</Callout>}
      </DialogForm>
    </Dialog>
  );
}

export async function saveAsTest(capture: CaptureState): Promise<void> {
  const why = 'A test belongs to a service of a project, so that comes first.';
  const { project: before } = useProject.getState();
  if (before?.mistake) throw new Error(sentence(before.mistake));
  if (!before?.services.length && !(await saveSetUp(why))) return;
  await call('capture.select', { id: capture.id });
  const { project } = await call('project.state');
  const services = project?.services.map(({ name }) => name) ?? [];
  if (services.length === 0) throw new Error(`The project has no service yet: name one in ${project?.path}`);
  const { service: likely } = await call('project.serviceFor', {});
  await showDialog((close) => <TestDialog {...{ capture, services, likely, close }} />);
}
