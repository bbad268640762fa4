import type { InputOf } from '../../../common/api.js';
import type { Refusal, ReplayRequest, ReplayService } from '../../../common/calls/replay.js';
import { confirm, showDialog } from '../../parts/dialog.js';
import { copyText, pickFileToSave } from '../../parts/files.js';
import { baseName, plural, stemOf } from '../../parts/format.js';
import { toast } from '../../parts/toast.js';
import { Cancelled, call, messageOf } from '../../state/bridge.js';
import { useSession } from '../../state/session.js';
import { showDrawer, useUi } from '../../state/ui.js';
import { allowToRun } from '../project/trust.js';
import { OptionsDialog } from './options-dialog.js';
import { ProposalsDialog } from './proposals-dialog.js';
import { choicesOf, choose, useReplay } from './store.js';

const CAPTURES: string[] = ['pcapng', 'jsonl'];

/** Where a service is to be reached; empty when it is not played. */
export function addressOf(service: ReplayService, to: Record<string, string>): string {
  return to[service.key] ?? service.address ?? '';
}

function nameBeside(capture: number, ending: string): string {
  const found = useSession.getState().captures.find(({ id }) => id === capture);
  return `${found ? stemOf(found) : 'capture'}.${ending}`;
}

async function requestFor(capture: number): Promise<ReplayRequest> {
  const choices = choicesOf(capture);
  const services = await call('replay.services', { capture });
  const to = services
    .map((service) => [service.key, addressOf(service, choices.to).trim()])
    .filter(([, address]) => address);
  if (services.length === 0) throw new Error('This capture has no messages to replay yet.');
  if (to.length === 0)
    throw new Error('Give the address of the service to replay against, or choose a server to start.');
  return { ...choices, capture, to: Object.fromEntries(to) };
}

function confirmDangers({ dangers }: Refusal, request: ReplayRequest): Promise<boolean> {
  const text = (
    <div className="stack">
      <p>
        Nothing has been sent. This would go to <code>{Object.values(request.to).join(', ')}</code>:
      </p>
      {dangers.map((danger) => (
        <p key={danger}>{danger.replace(/^m/, 'M')}</p>
      ))}
      <p className="muted">To leave such messages out, filter the list and replay only the shown rows.</p>
    </div>
  );
  return confirm({ title: 'Replay dangerous messages?', text, action: 'Replay anyway', danger: true });
}

/** Plays a capture, asking first if it is dangerous. A failure is shown in the drawer, and gives nothing. */
async function play<T extends object>(
  capture: number,
  send: (request: ReplayRequest) => Promise<T | Refusal>,
): Promise<T | undefined> {
  showDrawer('replay');
  useReplay.setState({ failure: undefined });
  try {
    const request = await requestFor(capture);
    await allowToRun(Object.values(request.to));
    const first = await send(request);
    if (!('dangers' in first)) return first;
    return (await confirmDangers(first, request))
      ? ((await send({ ...request, allowDangerous: true })) as T)
      : undefined;
  } catch (error) {
    if (!(error instanceof Cancelled)) useReplay.setState({ failure: { capture, text: messageOf(error) } });
    return undefined;
  }
}

export function control(action: InputOf<'replay.control'>['action']): Promise<void> {
  if (action !== 'stop') useReplay.setState({ stepping: action !== 'resume', result: undefined });
  return call('replay.control', { action });
}

export async function run(capture: number, stepping: boolean): Promise<void> {
  useReplay.setState({ stepping });
  await play(capture, (request) => call('replay.run', { ...request, stepping }));
}

export async function copyCommand(capture: number): Promise<void> {
  const request = { ...(await requestFor(capture)), reveal: useUi.getState().reveal };
  await copyText(await call('replay.command', request), 'as a command');
}

export function runOneAtATime(capture: number): Promise<void> {
  choose(capture, { oneAtATime: true, speed: undefined });
  return run(capture, false);
}

export async function learn(capture: number): Promise<void> {
  const proposals = (await play(capture, (request) => call('replay.learn', request)))?.proposals;
  if (proposals?.length === 0) toast('Two runs gave the same answers, so there is no noise to learn');
  else if (proposals) await showDialog((close) => <ProposalsDialog proposals={proposals} close={close} />);
}

export async function minimise(capture: number): Promise<void> {
  const path = await pickFileToSave({
    title: 'Save the minimised capture',
    name: nameBeside(capture, 'min.pcapng'),
    extensions: CAPTURES,
  });
  if (path === undefined) return;
  useReplay.setState({ stepping: false });
  const outcome = await play(capture, (request) => call('replay.minimise', { ...request, path }));
  if (!outcome) return;
  const { requests } = outcome;
  if (requests) await reopen(path);
  toast(
    requests
      ? `Kept ${requests.after} of ${plural(requests.before, 'request')} in ${baseName(path)}`
      : 'It passes, so there is nothing to minimise',
  );
}

/** Shows a file that has just been written, in place of what it held before. */
async function reopen(path: string): Promise<void> {
  const stale = useSession.getState().captures.find((capture) => capture.path === path);
  if (stale) await call('capture.close', { id: stale.id });
  await call('capture.open', { path });
}

export async function saveRun(capture: number): Promise<void> {
  const path = await pickFileToSave({
    title: 'Save the run as a capture',
    name: nameBeside(capture, 'run.pcapng'),
    extensions: CAPTURES,
  });
  if (path === undefined) return;
  await call('replay.saveRun', { path });
  await reopen(path);
}

export async function saveSettings(capture: number): Promise<void> {
  const beside = (await call('replay.settings', { capture })).path;
  const path = beside
    ? undefined
    : await pickFileToSave({
        title: 'Save the replay settings',
        name: nameBeside(capture, 'replay.yaml'),
        extensions: ['yaml'],
      });
  if (beside || path) toast(`Saved ${baseName((await call('replay.saveSettings', { capture, path })).path)}`);
}

export async function showOptions(capture: number): Promise<void> {
  const services = await call('replay.services', { capture });
  const to = Object.fromEntries(services.map((service) => [service.key, addressOf(service, choicesOf(capture).to)]));
  await showDialog((close) => <OptionsDialog capture={capture} services={services} addresses={to} close={close} />);
}
