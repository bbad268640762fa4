import './findings.css';
import { TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Badge, Callout } from '../../parts/feedback.js';
import { formatCount, plural } from '../../parts/format.js';
import type { DetailsAddOnProps, Extension } from '../../shell/extension.js';
import { useReadingKey } from '../../state/session.js';
import { useCall } from '../../state/use-call.js';
import { FindingsView } from './findings-view.js';
import { listenForFindings, useFindingsChanges, useFindingsSummary } from './summary.js';

function FindingsCount(): ReactNode {
  const summary = useFindingsSummary();
  if (!summary?.count) return null;
  const { count, errors } = summary;
  return (
    <Badge
      tone={errors > 0 ? 'red' : 'amber'}
      title={`${plural(errors, 'error')}, ${plural(count - errors, 'warning')}`}
    >
      {formatCount(count)}
    </Badge>
  );
}

function MessageFindings({ message: { n } }: DetailsAddOnProps): ReactNode {
  const { data } = useCall('findings.on', { n }, { key: useReadingKey(), refresh: useFindingsChanges() });
  const findings = data?.filter((finding) => finding.n === n);
  if (!findings?.length) return null;
  return (
    <section className="message-findings" aria-label="Findings on this message">
      {findings.map(({ code, severity, text }) => (
        <Callout key={code} level={severity}>
          <b>{code}</b> {text}
        </Callout>
      ))}
    </section>
  );
}

export const extension: Extension = {
  views: [
    {
      id: 'findings',
      title: 'Findings',
      icon: TriangleAlert,
      order: 80,
      component: FindingsView,
      badge: FindingsCount,
    },
  ],
  details: [{ id: 'findings', place: 'top', order: 10, component: MessageFindings }],
  start: listenForFindings,
};
