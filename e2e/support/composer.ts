import type { Locator, Page } from '@playwright/test';

/** The parts of the Compose tab. */
export function composerOf(page: Page) {
  const panel = page.getByRole('tabpanel', { name: 'Compose' });
  return {
    panel,
    button: (name: string): Locator => panel.getByRole('button', { name, exact: true }),
    input: (name: string): Locator => panel.getByLabel(name, { exact: true }),
    bytes: panel.getByRole('region', { name: 'Bytes to send' }),
    answer: panel.getByRole('region', { name: 'Answer' }),
    /** The bytes in view, as hex. */
    hex: async (): Promise<string> => (await panel.locator('.hex-bytes').allTextContents()).join(''),
  };
}
