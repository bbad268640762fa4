// Filters a million messages from the command line, against tshark with our own Lua plug-in on the same file.
import { appendFileSync, writeFileSync } from 'node:fs';
import { atLeast, CLI, interleave, ROUNDS, run } from '../harness.js';

const MESSAGES = Number(process.env.MESSAGES ?? 1_000_000);
const CLIENT = 0x80000001;
const SERVICE = 'dev.avyos.settings';

function text(value) {
  return Buffer.concat([Buffer.from(Uint16Array.of(value.length).buffer), Buffer.from(value)]);
}

function line(index, from, event, ...strings) {
  const payload = Buffer.concat(strings.map(text));
  const ids = Buffer.from((from === 'client' ? Uint32Array.of(CLIENT, 1) : Uint32Array.of(1, CLIENT)).buffer);
  const frame = Buffer.concat([ids, Buffer.from(Uint16Array.of(event, payload.length).buffer), payload]);
  return `{"conn":1,"from":"${from}","t":${index / 100},"hex":"${frame.toString('hex')}"}\n`;
}

/** Calls to the settings service. One in a hundred is a RawSet, and the others a RawGet of one of a thousand keys. */
function writeCalls(file) {
  let lines = '';
  for (let call = 0; call < MESSAGES / 2; call++) {
    const key = `ui.key${call % 1000}`;
    if (call % 100 === 0) lines += line(2 * call, 'client', 0x202, key, 'dark') + line(2 * call + 1, 'server', 0x202);
    else
      lines += line(2 * call, 'client', 0x201, key) + line(2 * call + 1, 'server', 0x201, 'a value of ordinary length');
    if (call % 10_000 > 0 && call < MESSAGES / 2 - 1) continue;
    appendFileSync(file, lines);
    lines = '';
  }
}

export default async function scenario(fresh) {
  const [recording, file] = [fresh('calls.jsonl'), fresh('calls.pcapng')];
  const sutra = (...args) => run(process.execPath, [CLI, ...args]);
  writeCalls(recording);
  await sutra('convert', recording, file);
  const plugin = async (...args) => {
    const script = fresh('sutra.lua');
    writeFileSync(script, (await sutra('dissector', ...args)).stdout);
    return script;
  };
  // For the event, tshark gets the plug-in without a schema, so that it decodes no payload either.
  const works = [
    ['the event', 10, MESSAGES / 100, 'header.event == 0x0202', 'sutra.event == 0x0202', await plugin()],
    [
      'a decoded field',
      3,
      MESSAGES / 2000,
      'value.Key == "ui.key7"',
      'sutra.KeyRequest.Key == "ui.key7"',
      await plugin('--schema', SERVICE),
    ],
  ];
  const rows = [];
  for (const [field, target, matches, ourFilter, theirFilter, script] of works) {
    const timed = (start) => async () => {
      const { stdout, seconds } = await start();
      const found = stdout.split('\n').length - 1;
      if (found !== matches) throw new Error(`a filter on ${field} found ${found} messages, not ${matches}`);
      return seconds;
    };
    const { ours, tshark } = await interleave(
      {
        ours: timed(() => sutra('read', file, '--schema', SERVICE, '--filter', ourFilter)),
        tshark: timed(() => run('tshark', ['-X', `lua_script:${script}`, '-r', file, '-Y', theirFilter])),
      },
      Math.min(ROUNDS, 3),
    );
    const work = `Filter ${MESSAGES.toLocaleString('en-US')} messages on ${field}, against tshark`;
    rows.push(atLeast(work, tshark / ours, target, `${ours.toFixed(2)} s; tshark ${tshark.toFixed(2)} s`));
  }
  return rows;
}
