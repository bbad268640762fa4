/** The largest message, unless `--max-message` says otherwise. */
export const DEFAULT_MAX_MESSAGE: number = 64 * 1024 * 1024;

/** How deep a value may nest. */
export const MAX_NESTING: number = 512;

/** The largest schema, rules or settings file. */
export const MAX_TEXT_FILE: number = 16 * 1024 * 1024;
