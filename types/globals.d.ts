// What other scripts put on the page, as far as ours uses it, and our own events.
import type { PaperFigure } from "./figure";
import type { EditRequest } from "./protocol";

export type Plotly = {
  react(element: HTMLElement, data: object[], layout: object, config: object): Promise<unknown>;
  purge(element: HTMLElement): void;
  toImage(
    figure: PaperFigure,
    options: { format: "svg" | "png"; width: number; height: number; scale: number },
  ): Promise<string>;
};

type ReactElement = { type: string };

type React = {
  createElement(tag: string, properties: object, ...children: (ReactElement | string)[]): ReactElement;
  useLayoutEffect(effect: () => void): void;
  useRef<T>(): { current: T | undefined };
};

/** As dashboard.page.widgets.Field sends them. */
type FieldProperties = {
  tag: string;
  attributes: { "data-path": string };
  choices: [value: string, text: string][];
};

declare global {
  interface Window {
    /** Missing until its script has loaded. */
    Plotly?: Plotly;
    React: React;
    /** See assets/lifeline.js. */
    lifeline: { recover(cause: string, tries?: number): void; allIsWell(): void };
    dash_clientside: { set_props(id: string, properties: object): void };
    patchplane: { Field(properties: FieldProperties): ReactElement };
  }

  interface DocumentEventMap {
    refused: CustomEvent<{ edits: EditRequest[]; cause: string }>;
    /** A listener adds the texts that are in the boxes, but not in the scenario. */
    keeping: CustomEvent<EditRequest[]>;
  }
}
