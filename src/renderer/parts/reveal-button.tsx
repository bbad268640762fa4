import { Eye } from 'lucide-react';
import type { ReactNode } from 'react';
import { useUi } from '../state/ui.js';
import { IconButton } from './controls.js';

/** Reveals secrets in the whole window, or masks them again. */
export function RevealButton({ label = 'Reveal secrets' }: { label?: string }): ReactNode {
  const reveal = useUi((ui) => ui.reveal);
  return <IconButton icon={Eye} label={label} pressed={reveal} onClick={() => useUi.setState({ reveal: !reveal })} />;
}
