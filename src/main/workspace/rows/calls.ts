import { z } from 'zod';
import { LISTS, SORTS, TONES } from '../../../common/calls/rows.js';
import { allOf } from '../../filter/clause.js';
import type { Workspace } from '../workspace.js';
import { headOf } from './call.js';
import { compileCell } from './cells.js';
import { pageOf } from './page.js';
import { toggled } from './quick-filters.js';

const MAX_PAGE = 500;

const list = z.enum(LISTS).optional();
const sort = z.object({ by: z.enum(SORTS), field: z.string().optional(), descending: z.boolean() });
const quick = z.union([z.literal('failures'), z.object({ conn: z.int() }), z.object({ source: z.string() })]);
const pageRequest = z.object({
  list,
  start: z.int().min(0),
  count: z.int().min(0).max(MAX_PAGE),
  reveal: z.boolean().optional(),
  columns: z.array(z.string()).optional(),
  colours: z.array(z.object({ filter: z.string(), tone: z.enum(TONES) })).optional(),
});

/** The rows of the current capture, and the filter that selects them. */
export function install(workspace: Workspace): void {
  const { filtering, captures } = workspace;
  const withText = z.object({ text: z.string() });

  workspace.handle('rows.get', pageRequest, (request) => pageOf(workspace, workspace.current(), request));
  workspace.handle('rows.locate', z.object({ n: z.int(), list }), async (input) => {
    const open = workspace.current();
    if (input.list !== undefined && open.state().sort) return (await open.lists.settled(input.list)).locate(input.n);
    await open.settledRows(input.n);
    return open.lists.get(input.list).locate(input.n);
  });
  workspace.handle('rows.step', z.object({ from: z.int(), by: z.int(), list }), ({ from, by, list: name }) => {
    const listing = workspace.current().lists.get(name);
    const { index, exact } = listing.locate(from);
    const wanted = index + (by > 0 && !exact ? by - 1 : by);
    return { n: listing.lines(Math.max(0, Math.min(listing.count - 1, wanted)), 1)[0]?.n };
  });
  workspace.handle('rows.sort', z.object({ sort: sort.nullable() }), (input) =>
    workspace.current().lists.sortBy(input.sort ?? undefined),
  );
  workspace.handle('rows.expand', z.object({ n: z.int(), expanded: z.boolean() }), ({ n, expanded }) => {
    const open = workspace.current();
    open.lists.expand(headOf(open.capture, open.message(n).n), expanded);
  });
  workspace.handle('rows.clear', z.undefined(), () => workspace.current().clear());
  workspace.handle('rows.unclear', z.undefined(), () => workspace.current().unclear());
  workspace.handle('rows.atTime', z.object({ t: z.number() }), ({ t }) => {
    const { rows, capture } = workspace.current();
    const index = rows.firstNot((n) => capture.index.timeOf(n) < t);
    return { n: rows.count === 0 ? undefined : rows.at(Math.min(index, rows.count - 1)) };
  });
  workspace.handle('rows.timeline', z.undefined(), () => workspace.current().timeline());
  workspace.handle('rows.pause', z.object({ paused: z.boolean() }), ({ paused }) => workspace.current().pause(paused));
  workspace.handle('rows.narrow', z.object({ range: z.tuple([z.number(), z.number()]).nullable() }), ({ range }) =>
    workspace.current().narrow(range ?? undefined),
  );
  workspace.handle(
    'rows.checkColumn',
    withText,
    ({ text }) => void compileCell(text, filtering.fields(undefined), false),
  );

  workspace.handle('filter.check', withText, ({ text }) => ({ problem: filtering.problemOf(text, captures.current) }));
  workspace.handle('filter.hint', z.undefined(), () => ({ hint: filtering.hintFor(workspace.current()) }));
  workspace.handle('filter.toggle', z.object({ quick }), (input) => {
    const open = workspace.current();
    open.setFilter(toggled(open.filter, input.quick));
  });
  workspace.handle('filter.set', withText.extend({ narrow: z.boolean().optional() }), ({ text, narrow }) => {
    const open = workspace.current();
    const problem = filtering.problemOf(text, open);
    if (!problem) open.setFilter(narrow && open.filter.trim() !== text ? allOf(open.filter, text) : text);
    return { problem };
  });
  workspace.handle('filter.complete', withText.extend({ cursor: z.int().min(0) }), ({ text, cursor }) =>
    filtering.complete(text, cursor, captures.current),
  );
}
