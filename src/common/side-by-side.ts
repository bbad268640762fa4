/** One field of two messages, side by side. A side is absent where that message lacks the field. */
export interface ComparedRow {
  depth: number;
  label: string;
  /** As `--ignore` takes it, with list indexes. */
  path: string;
  left?: string;
  right?: string;
  /** `tolerated`: the sides differ, but a rule lets that pass or the value was carried. */
  mark: 'same' | 'changed' | 'removed' | 'added' | 'tolerated';
  /** On a difference: the rule that would ignore it, and whether the right side can be accepted. */
  ignore?: string;
  acceptable?: boolean;
}

/** Two messages side by side. */
export interface SideBySide {
  rows: ComparedRow[];
  /** Set when there was more than can be shown. */
  cut: boolean;
}

/** A value that the service issued, in the recording and in the run. */
export interface CarriedRow {
  n: number;
  name: string;
  path: string;
  left: string;
  right: string;
}
