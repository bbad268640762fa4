import type { EventSample, MockStatus } from '../../../common/mocking.js';
import { Mock } from '../../mock/mock.js';
import type { MockSettings } from '../../mock/setup.js';
import { parseValue } from '../../protocols/value/typed-text.js';
import type { RulesSource } from '../../tap/intercept/tap-rules.js';
import type { Starter } from '../source-kinds.js';

export interface MockControls {
  /** Where clients connect, what they are spoken to in, and the mock's number among the capture's sources. */
  describe(): { address: string; protocol: string; title: string; source: number | undefined };
  status(): MockStatus;
  setRules(source: RulesSource): void;
  events(): EventSample[];
  /** `value` is JSON, or empty for none. Returns how many clients were sent it. */
  fire(name: string, value: string, conn?: number): number;
  stop(): Promise<void>;
}

export const start: Starter<MockSettings, MockControls> = async (settings, context) => {
  const mock = await Mock.start(settings, context);
  const { name: protocol, title } = mock.setup.protocol;
  return {
    describe: () => ({ address: mock.address, protocol, title, source: mock.sourceId }),
    status: () => mock.status(),
    setRules: (source) => mock.setRules(source),
    events: () => mock.events(),
    fire: (name, value, conn) => mock.fire(name, value.trim() === '' ? undefined : parseValue(value), conn),
    stop: () => mock.stop(),
  };
};

declare module '../source-kinds.js' {
  interface SourceKinds {
    mock: typeof start;
  }
}
