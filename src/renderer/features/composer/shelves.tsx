import { Plug, Trash2, Undo2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Catalogue, Offer } from '../../../common/calls/composer.js';
import { Choices } from '../../parts/choices.js';
import { Button, Segmented } from '../../parts/controls.js';
import { MessageName } from '../../parts/message-name.js';
import { attempt } from '../../parts/toast.js';
import { draftOf, useDraftNames } from './drafts.js';
import { forget, type Kept, type Shelf, useShelf } from './kept.js';
import { offerFor } from './offer.js';
import { askForSchema, load, startFrom, startOver, useComposer } from './store.js';

const SHELVES: { value: Shelf | 'offers'; label: string }[] = [
  { value: 'offers', label: 'Messages' },
  { value: 'history', label: 'History' },
  { value: 'saved', label: 'Saved' },
];

function Offers({ catalogue }: { catalogue: Catalogue }): ReactNode {
  const draft = useComposer((composer) => composer.draft);
  const { name } = draft;
  const drafted = useDraftNames(useComposer(({ draft }) => draft.to));
  const { protocol } = catalogue;
  const own = drafted.filter((each) => each !== '' && !catalogue.offers.some((offer) => offer.name === each));
  const offers: Offer[] = [...catalogue.offers, ...own.sort().map((each) => ({ name: each, notify: false }))];
  const alike = offers.filter((offer) =>
    `${offer.name} ${offer.subject ?? ''}`.toLowerCase().includes(name.toLowerCase()),
  );
  const items = alike.length === 0 || offers.some((offer) => offer.name === name) ? offers : alike;
  return (
    <>
      <Choices
        label="Messages to start from"
        items={items}
        chosen={items.indexOf(offerFor(items, draft) as Offer)}
        keyOf={(offer) => `${offer.name} ${offer.subject}`}
        onChoose={startFrom}
        empty={
          protocol
            ? 'The messages of the schema, and those seen in the capture, are listed here.'
            : 'Its messages are listed here once the protocol is known.'
        }
        render={(offer) => (
          <>
            <span className="mono grow">
              <MessageName name={offer.name} subject={offer.subject} />
            </span>
            {draftOf(offer, draft.to) ? (
              <span className="muted">draft</span>
            ) : (
              offer.seen && (
                <span className="muted" title="It starts from this message of the capture">
                  #{offer.seen}
                </span>
              )
            )}
          </>
        )}
      />
      {catalogue.reflects && catalogue.schema === undefined && (
        <Button className="shelf-action" icon={Plug} title="Uses server reflection" onClick={askForSchema}>
          Ask for its methods
        </Button>
      )}
      {drafted.includes(name) && (
        <Button
          variant="quiet"
          icon={Undo2}
          onClick={() => attempt(() => startOver(offers.find((offer) => offer.name === name)))}
        >
          Discard the draft
        </Button>
      )}
    </>
  );
}

function KeptMessages({ shelf }: { shelf: Shelf }): ReactNode {
  const items = useShelf(shelf);
  const [picked, setPicked] = useState<Kept>();
  const chosen = picked ? items.indexOf(picked) : -1;
  return (
    <>
      <Choices
        label={shelf === 'history' ? 'History' : 'Saved messages'}
        items={items}
        chosen={chosen}
        keyOf={({ title, composition }) => JSON.stringify([title, composition])}
        onChoose={(kept) => {
          setPicked(kept);
          void load(kept.composition);
        }}
        empty={shelf === 'history' ? 'What you send is listed here.' : 'Save a message to keep it under a title.'}
        render={({ title, detail, composition }) => (
          <>
            <span className="shelf-title ellipsis" title={composition.to}>
              {title}
            </span>
            <span className="muted grow ellipsis" title={detail}>
              {detail}
            </span>
          </>
        )}
      />
      {chosen >= 0 && (
        <Button variant="quiet" icon={Trash2} onClick={() => forget(shelf, items[chosen])}>
          Remove from the list
        </Button>
      )}
    </>
  );
}

/** What a message can be started from. */
export function Shelves({ catalogue }: { catalogue: Catalogue }): ReactNode {
  const [shelf, setShelf] = useState<Shelf | 'offers'>('offers');
  return (
    <div className="pane shelves">
      <div className="toolbar">
        <Segmented<Shelf | 'offers'> label="Start from" value={shelf} options={SHELVES} onChange={setShelf} />
      </div>
      {shelf === 'offers' ? <Offers catalogue={catalogue} /> : <KeptMessages key={shelf} shelf={shelf} />}
    </div>
  );
}
