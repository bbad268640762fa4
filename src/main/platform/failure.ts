import { getSystemErrorMap } from 'node:util';

/** A failure that is the user's to fix. Its message says what was being done, to what, and why it failed. */
export class InspectorError extends Error {
  override name: string = 'InspectorError';
}

const PLAIN_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENXIO: 'it is a socket or an absent device, not a file',
  ENOTDIR: 'part of the path is not a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file has reached the largest size allowed',
  EMFILE: 'this process has run out of file descriptors (raise ulimit -n)',
  ENFILE: 'the system has run out of file descriptors',
  EROFS: 'the file system is read-only',
};

/** The system error code of a thrown value, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Why something failed, in words that fit after a colon. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof InspectorError) return error.message;
  const { errno } = error as NodeJS.ErrnoException;
  const system = errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
  return PLAIN_CAUSES[codeOf(error) ?? ''] ?? system ?? error.message;
}

/** Wraps a thrown value as `cannot DOING: CAUSE`. */
export function cannot(doing: string, error: unknown): InspectorError {
  return new InspectorError(`cannot ${doing}: ${causeOf(error)}`, { cause: error });
}
