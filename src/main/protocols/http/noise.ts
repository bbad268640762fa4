/** Headers that hold a clock or a made-up id, in HTTP and in what is built on it. */
export const VOLATILE_HEADERS: readonly string[] = `date expires age retry-after server-timing x-runtime x-response-time
  x-envoy-upstream-service-time x-request-id request-id x-correlation-id x-trace-id x-amzn-trace-id traceparent tracestate
  audit-id user-agent`.split(/\s+/);
