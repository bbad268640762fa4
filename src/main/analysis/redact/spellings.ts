import { isUtf8 } from 'node:buffer';

/** Below this, a secret's base64 or hex turns up by chance. */
const SHORTEST_ENCODED = 6;

function unicodeEscapes(json: string, pattern: RegExp, upper: boolean = false): string {
  return json.replace(pattern, (char) => {
    const digits = char.charCodeAt(0).toString(16).padStart(4, '0');
    return `\\u${upper ? digits.toUpperCase() : digits}`;
  });
}

function textSpellings(text: string): string[] {
  const json = JSON.stringify(text).slice(1, -1);
  const inUrl = encodeURIComponent(text);
  return [
    json,
    JSON.stringify(json).slice(1, -1),
    // As Python, .NET, Go and PHP write JSON.
    unicodeEscapes(json, /[\u007f-\uffff]/g),
    unicodeEscapes(json, /[\u007f-\uffff<>&'+]/g, true),
    unicodeEscapes(json, /[<>&\u2028\u2029]/g),
    unicodeEscapes(json, /[\u0080-\uffff]/g).replaceAll('/', '\\/'),
    inUrl,
    inUrl.replaceAll('%20', '+'),
  ];
}

/** The characters of base64 that depend on these bytes alone, when `offset` other bytes come before them. */
function base64Within(bytes: Buffer, offset: number): string {
  const whole = Buffer.concat([Buffer.alloc(offset), bytes]).toString('base64');
  return whole.slice(Math.ceil((offset * 8) / 6), Math.floor(((offset + bytes.length) * 8) / 6));
}

function byteSpellings(bytes: Buffer): string[] {
  if (bytes.length < SHORTEST_ENCODED) return [];
  const hex = bytes.toString('hex');
  return [hex, hex.toUpperCase(), ...[0, 1, 2].map((offset) => base64Within(bytes, offset))];
}

/** Each way in which programs write a secret, with its stand-in written in the same way and to the same length. */
export function spellings(secret: Buffer, standIn: Buffer): [Buffer, Buffer][] {
  const encoded = byteSpellings(standIn);
  const escaped = isUtf8(secret) ? textSpellings(secret.toString()).map((text) => Buffer.from(text)) : [];
  return [
    [secret, standIn],
    ...escaped.map((spelling): [Buffer, Buffer] => [spelling, Buffer.alloc(spelling.length, standIn)]),
    ...byteSpellings(secret).map((text, index): [Buffer, Buffer] => [Buffer.from(text), Buffer.from(encoded[index])]),
  ];
}
