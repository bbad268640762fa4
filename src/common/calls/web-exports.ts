export {};

declare module '../api.js' {
  interface Calls {
    /** The protocols that curl and HAR files are for. */
    'web.protocols'(): string[];
    /** The curl command for the HTTP request that a message is, or answers. Secrets are shell variables unless `reveal`. */
    'web.curl'(input: { n: number; reveal: boolean }): string;
    /** Writes the HTTP calls that are shown as a HAR file. Secrets are masked unless `reveal`. */
    'web.har'(input: { path: string; reveal: boolean }): { count: number; warning?: string };
  }
}
