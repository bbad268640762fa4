import './message-name.css';
import type { ReactNode } from 'react';

interface MessageNameProps {
  name: string;
  /** The number that a message without a name goes by. */
  code?: string;
  subject?: string;
}

/** Names such as `org.example.lamp.Watch` differ at their ends, so the beginning gives way first, and then the subject. */
export function MessageName({ name, code, subject }: MessageNameProps): ReactNode {
  const cut = Math.max(name.lastIndexOf('.', name.length - 2), name.lastIndexOf('/', name.length - 2), 0);
  return (
    <span className="message-name" title={subject ? `${name} ${subject}` : name}>
      {cut > 0 && <span className="ellipsis name-start">{name.slice(0, cut)}</span>}
      <span className={code ? 'ellipsis name-end mono muted' : 'ellipsis name-end'}>{code ?? name.slice(cut)}</span>
      {subject && <span className="ellipsis name-subject"> {subject}</span>}
    </span>
  );
}
