export interface MonitorRequest {
  /** `session`, `system`, or the bus's address. */
  bus: string;
  /** A match rule. Only its calls and signals are recorded, with the answers. */
  match?: string;
  /** An object's introspection XML, as a file. */
  schema?: string;
}

declare module '../api.js' {
  interface Calls {
    /** The listening sockets that look like a bus. */
    'monitor.buses'(): string[];
    'monitor.start'(input: MonitorRequest): { id: number };
  }
}
