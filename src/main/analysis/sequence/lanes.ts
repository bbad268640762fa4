import type { Lane } from '../../../common/analysis.js';
import type { Party, Side } from '../../../common/words.js';
import type { Connection } from '../../capture/outline.js';
import { clipped } from '../naming.js';

function lane(key: string, party: Party, unnamed: string, place: string): Lane {
  const detail = [party.label && party.program, party.pid === undefined ? place : `pid ${party.pid}`];
  return {
    key,
    title: clipped(party.label || party.program || unnamed),
    detail: clipped(detail.filter(Boolean).join(', ')),
  };
}

/**
 * The lanes of a connection's two ends. A process is known by its id, else by its name in the protocol; failing
 * both, a service is known by its socket and a client by its connection.
 */
export function lanesOf({ conn, source, client, server, reading }: Connection): Record<Side, Lane> {
  const address = source.info.address ?? server.address ?? '';
  const socket = source.info.name || address.replace(/^.*\//, '') || reading?.schema?.name || 'service';
  const serviceKey = address === '' ? `source ${source.id}` : `socket ${address}`;
  const clientKey = client.label ? `label ${source.id} ${client.label}` : `conn ${conn}`;
  if (client.pid && client.pid === server.pid) {
    // A process that talks to itself gets a lane for each part that it plays.
    return {
      client: lane(clientKey, { ...client, program: undefined }, `client ${conn}`, ''),
      server: lane(serviceKey, { ...server, program: undefined }, socket, ''),
    };
  }
  return {
    client: lane(
      client.pid ? `pid ${client.pid}` : clientKey,
      client,
      `client ${conn}`,
      client.label ? `connection ${conn}` : '',
    ),
    server: lane(server.pid ? `pid ${server.pid}` : serviceKey, server, socket, address === socket ? '' : address),
  };
}
