import { Info, Monitor, Moon, PanelLeft, Sun } from 'lucide-react';
import { toast } from '../../parts/toast.js';
import type { Command, Extension } from '../../shell/extension.js';
import { getSetting, setSetting, useSession } from '../../state/session.js';

const themes: Command[] = [
  { theme: 'system', title: 'Theme: follow the system', icon: Monitor },
  { theme: 'light', title: 'Theme: light', icon: Sun },
  { theme: 'dark', title: 'Theme: dark', icon: Moon },
].map(({ theme, ...shown }) => ({
  id: `theme.${theme}`,
  ...shown,
  menu: 'View',
  order: 900,
  run: () => setSetting('theme', theme),
}));

function applyTheme(): void {
  const { dataset } = document.documentElement;
  const theme = getSetting('theme', 'system');
  if (dataset.theme !== theme) dataset.theme = theme;
}

export const extension: Extension = {
  commands: [
    {
      id: 'sidebar',
      title: 'Show or hide the sources',
      icon: PanelLeft,
      shortcut: 'Mod+B',
      menu: 'View',
      order: 800,
      run: () => setSetting('sidebar', !getSetting('sidebar', true)),
    },
    ...themes,
    {
      id: 'about',
      title: 'About Sutra Inspector',
      icon: Info,
      menu: 'Help',
      order: 999,
      run: () => toast(`Sutra Inspector ${useSession.getState().about.version}`),
    },
  ],
  start(): void {
    applyTheme();
    useSession.subscribe(applyTheme);
  },
};
