export {};

declare module '../api.js' {
  interface Calls {
    /** Starts the sample service and its clients behind a tap, or turns to them if they are running. */
    'demo.start'(): void;
  }
}
