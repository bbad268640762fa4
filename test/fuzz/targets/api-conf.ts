import { parseConf } from '../../../src/main/protocols/sutra2/schema/api-conf.js';
import { buildSchema } from '../../../src/main/protocols/sutra2/schema/build.js';
import { vocabularyOf } from '../../../src/main/protocols/sutra2/vocabulary.js';

export const seeds = (): Buffer[] =>
  [
    `id = "dev.example.lamp" # a lamp
types { Level { fields { Room { type = string }
  Steps { type = "map[string][]Level" } } } }
objects { Lamp {
  requests { Read { out = ["Level"] }
    Fade { in = [string, uint8
      bool,] } }
  events { Dimmed { args = ["[3]Level", "time.Time"] } }
  properties { Power { type = bool, read_only = TRUE } } } }`,
    `id = "a\\t\\"b"\n.import "more.conf" { types { T {} } }`,
  ].map((text) => Buffer.from(text));

export function run(input: Buffer): unknown {
  return vocabularyOf(buildSchema(parseConf('api.conf', input.toString()), { name: 'api.conf' }));
}
