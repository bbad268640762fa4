import type { Decoding } from './attach.js';

/** A process that could be traced. */
export interface RunningProcess {
  pid: number;
  program: string;
  commandLine: string;
}

declare module '../api.js' {
  interface Calls {
    'trace.processes'(): RunningProcess[];
    'trace.start'(input: Decoding & { pid: number }): { id: number };
  }
}
