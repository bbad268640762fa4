import { useEffect, useState } from 'react';

/** A count that grows at every interval for as long as it is `running`. */
export function useTick(intervalMs: number, running: boolean = true): number {
  const [tick, setTick] = useState(0);
  useEffect(() => {
    const timer = running ? setInterval(() => setTick((count) => count + 1), intervalMs) : undefined;
    return () => clearInterval(timer);
  }, [intervalMs, running]);
  return tick;
}
