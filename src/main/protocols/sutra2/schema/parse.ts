import { parseConf } from './api-conf.js';
import { parseIni } from './api-ini.js';
import { buildSchema } from './build.js';
import type { Sutra2Schema } from './model.js';

const INI_SECTION = /^[ \t]*\[[ \t]*(type|object)\./im;
const CONF_BLOCK = /^[ \t]*((types|objects)[ \t]*\{|\.import\b)/im;
const ID = /^[ \t]*id[ \t]*=/im;

/** Whether a text is meant as an `api.conf` or an `api.ini`. */
export function looksLikeSchema(text: string): boolean {
  return INI_SECTION.test(text) || CONF_BLOCK.test(text) || ID.test(text);
}

/** Reads an `api.conf` or an `api.ini`, whichever the text is. `name` is for messages. */
export function parseSchema(name: string, text: string): Sutra2Schema {
  const isIni = INI_SECTION.test(text) || (!CONF_BLOCK.test(text) && /\.ini$/i.test(name));
  return buildSchema((isIni ? parseIni : parseConf)(name, text), { name, text });
}
