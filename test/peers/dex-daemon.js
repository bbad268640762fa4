// A dex daemon on the built library. Its first argument says how it behaves: polite, stubborn, or late.
import { Daemon, NOT_HANDLED, newMessage } from '../../dist/dex.js';

const [manner, ...flags] = process.argv.slice(2);
const flag = (name) => flags[flags.indexOf(name) + 1];
const uid = { module: flag('-uid') };

console.log(JSON.stringify({ pid: process.pid, flags }));
if (manner === 'stubborn') setInterval(() => undefined, 1000);
else process.stdin.on('end', () => process.exit(0)).resume();
if (manner === 'late') await new Promise((resolve) => process.once('SIGUSR2', resolve) && console.log('"waiting"'));

await Daemon.connect(flag('-network'), flag('-addr'), uid.module, (daemon) => ({ method }) => {
  if (method === 'who') return newMessage(uid, 'v1.2.3');
  if (method === 'crash') process.exit(3);
  if (method === 'leave') return void daemon.close().then(() => process.exit(0));
  if (method === 'stop') return console.log('"stop"');
  return NOT_HANDLED;
});
