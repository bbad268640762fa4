/** The largest message, unless `--max-message` says otherwise. */
export const DEFAULT_MAX_MESSAGE: number = 64 * 1024 * 1024;

/** How deep a value may nest. */
export const MAX_NESTING: number = 512;

/** What is said of a value past that limit. */
export const TOO_DEEP: string = `the value nests deeper than ${MAX_NESTING} levels`;

/** How many nodes a payload's value may have. Each takes about 100 bytes of memory, and may take one on the wire. */
export const MAX_VALUES: number = 4_000_000;

/** The largest schema, rules or settings file. */
export const MAX_TEXT_FILE: number = 16 * 1024 * 1024;
