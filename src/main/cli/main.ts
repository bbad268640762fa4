#!/usr/bin/env node
import { CommanderError } from 'commander';
import { causeOf } from '../platform/failure.js';
import { buildProgram, withImpliedCommand } from './program.js';
import { EXIT, exitIfOutputIsAbandoned, fail, watchOutput } from './terminal.js';

function report(error: unknown): void {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.fine : EXIT.failed;
  else fail(process.env.SUTRA_DEBUG && error instanceof Error ? String(error.stack) : causeOf(error));
}

watchOutput();
process.on('uncaughtException', (error) => {
  report(error);
  process.exit();
});
const args: string[] = withImpliedCommand(process.argv.slice(2));
buildProgram(args[0])
  .then((program) => program.parseAsync(args, { from: 'user' }))
  .catch(report)
  .then(exitIfOutputIsAbandoned);
