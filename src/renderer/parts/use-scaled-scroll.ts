import { type RefObject, useEffect, useLayoutEffect, useRef, useState } from 'react';
import { useSize } from './use-size.js';

/** Chromium caps an element at about 33 million pixels, and places things inexactly long before that. */
const MAX_HEIGHT = 4_000_000;

export interface ScaledScroll {
  /** For the element that scrolls. Give it a sticky child of `height` to draw in, inside one of `extent`. */
  ref: RefObject<HTMLDivElement | null>;
  extent: number;
  width: number;
  height: number;
  /** How far the content is scrolled, in the content's own pixels. */
  top: number;
  scrollTo(top: number): void;
}

interface ScrollOptions {
  /** Stays at the end as the content grows. */
  follow?: boolean;
  /** The user scrolled, and is now at the end or not. */
  onScroll?(atEnd: boolean): void;
}

/** Scrolls content of any height. Past a few million pixels the bar is scaled, while the wheel still moves by pixels. */
export function useScaledScroll(contentHeight: number, { follow = false, onScroll }: ScrollOptions = {}): ScaledScroll {
  const ref = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(ref);
  const [wanted, scrollTo] = useState(0);
  const extent = Math.min(contentHeight, MAX_HEIGHT);
  const [maxTop, maxBar] = [Math.max(0, contentHeight - height), Math.max(0, extent - height)];
  const top = follow ? maxTop : Math.max(0, Math.min(wanted, maxTop));
  if (follow && wanted !== top) scrollTo(top);
  /** Where the bar is known to be, so that our own moves are not taken for the user's. */
  const bar = useRef(0);
  const latest = useRef({ top, maxTop, maxBar, onScroll });
  latest.current = { top, maxTop, maxBar, onScroll };

  useLayoutEffect(() => {
    const element = ref.current;
    if (!element || height === 0) return;
    const place = maxTop === 0 ? 0 : (top / maxTop) * maxBar;
    const userMoved = Math.abs(element.scrollTop - bar.current) >= 1 && element.scrollTop < maxBar - 1;
    if (userMoved) return;
    if (Math.abs(element.scrollTop - place) >= 1) element.scrollTop = place;
    bar.current = element.scrollTop;
  }, [top, maxTop, maxBar, height]);

  useEffect(() => {
    const element = ref.current;
    if (!element) return;
    const move = (to: number): void => {
      const now = latest.current;
      now.top = Math.max(0, Math.min(to, now.maxTop));
      scrollTo(now.top);
      now.onScroll?.(now.top >= now.maxTop);
    };
    const onBar = (): void => {
      const now = latest.current;
      if (element.scrollTop === bar.current || element.clientHeight === 0) return;
      bar.current = element.scrollTop;
      // When the element grows, the browser moves the bar before the new size is known here.
      const end = Math.min(now.maxBar, element.scrollHeight - element.clientHeight);
      move(bar.current >= end - 1 ? now.maxTop : (bar.current / now.maxBar) * now.maxTop);
    };
    const onWheel = (event: WheelEvent): void => {
      const now = latest.current;
      if (now.maxTop === now.maxBar || event.ctrlKey || event.deltaY === 0) return;
      event.preventDefault();
      move(now.top + event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 20));
    };
    const stop = new AbortController();
    element.addEventListener('scroll', onBar, { signal: stop.signal });
    element.addEventListener('wheel', onWheel, { signal: stop.signal, passive: false });
    return () => stop.abort();
  }, []);

  return { ref, extent, width, height, top, scrollTo };
}
