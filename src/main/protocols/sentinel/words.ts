export const SOC_MSG_EVENT: 'soc_event' = 'soc_event';
export const SOC_MSG_INCIDENT: 'soc_incident' = 'soc_incident';
export const SOC_MSG_ACK: 'soc_ack' = 'soc_ack';
export const SOC_MSG_HEARTBEAT: 'soc_heartbeat' = 'soc_heartbeat';

/** The four known types. Any other string is carried too. */
export type SOCMsgType = 'soc_event' | 'soc_incident' | 'soc_ack' | 'soc_heartbeat' | (string & {});

/** The longest line that a receiver reads, with its line end. */
export const MAX_LINE: number = 1024 * 1024;

/** How long dialling, and each write, may take. */
export const DEFAULT_TIMEOUT_MS: number = 5000;
/** How many attempts a send with retries makes in all. */
export const MAX_RETRIES: number = 3;
/** How many messages a buffered sender holds. */
export const BUFFER_SIZE: number = 4096;

/** The pipe that carries events. */
export const PIPE_INGEST_TO_CORRELATE: string = 'soc-ingest-to-correlate';
/** The pipe that carries incidents. */
export const PIPE_CORRELATE_TO_RESPOND: string = 'soc-correlate-to-respond';

/** In rising order. */
export const SEVERITIES = ['INFO', 'LOW', 'MEDIUM', 'HIGH', 'CRITICAL'] as const;
export const SOURCES = ['sentinel-core', 'shield', 'immune', 'micro-swarm', 'gomcp', 'shadow-ai', 'external'] as const;
export const VERDICTS = ['ALLOW', 'DENY', 'REVIEW', 'ESCALATE'] as const;
export const STATUSES = ['OPEN', 'INVESTIGATING', 'RESOLVED', 'FALSE_POSITIVE'] as const;

export type Severity = (typeof SEVERITIES)[number];

/** The payload of a `soc_event`. Times are RFC 3339 strings. */
export interface SOCEvent {
  id: string;
  tenant_id?: string;
  source: (typeof SOURCES)[number];
  sensor_id: string;
  severity: Severity;
  category: string;
  subcategory: string;
  /** From 0 to 1. */
  confidence: number;
  description: string;
  payload?: string;
  session_id?: string;
  content_hash?: string;
  decision_hash?: string;
  verdict: (typeof VERDICTS)[number];
  zero_g_mode?: boolean;
  timestamp: string;
  metadata?: Record<string, string>;
}

/** The payload of a `soc_incident`. */
export interface Incident {
  id: string;
  tenant_id?: string;
  status: (typeof STATUSES)[number];
  severity: Severity;
  title: string;
  description: string;
  events: string[] | null;
  event_count: number;
  decision_chain_anchor: string;
  chain_length: number;
  correlation_rule: string;
  kill_chain_phase: string;
  mitre_mapping: string[] | null;
  playbook_applied?: string;
  created_at: string;
  updated_at: string;
  resolved_at?: string;
  assigned_to?: string;
  notes?: { id: string; author: string; content: string; created_at: string }[];
  timeline?: {
    timestamp: string;
    type: string;
    actor: string;
    description: string;
    metadata?: Record<string, unknown>;
  }[];
}
