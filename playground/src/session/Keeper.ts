// Holds the session, and sees that no work is lost.
//
// The address follows every change, but after a pause, since browsers limit how often it may be set. So
// each change also goes at once to the tab's storage, beside the fragment that it is newer than. Whatever
// replaces a program makes an entry in the history, and edits of a sample are kept under the sample's name.

import * as v from "valibot";

import { fromFragment, hasProgram, toFragment } from "./link";
import { FIRST_GUIDE, type Guide, type Sample, type Session, type Workspace } from "./session";
import { sessionSchema, workspaceSchema } from "./session";
import { recall, remember } from "./storage";

const PAUSE_MILLISECONDS = 400;
const DAMAGED = "That link is damaged or cut short, so its program could not be opened.";

const tabSchema = v.object({ fragment: v.string(), session: sessionSchema });

export class Keeper {
  session: Session;
  /** Counts the times that the program was replaced, and not edited. */
  generation = 0;
  notice: string | undefined;
  onChange: () => void = () => undefined;
  #timer: number | undefined;

  constructor(
    private readonly findSample: (id: string) => Sample | undefined,
    first: Sample,
  ) {
    const tab = recall("sessionStorage", "tab", tabSchema);
    this.session = tab?.session ??
      recall("localStorage", "last", sessionSchema) ?? {
        workspace: first.workspace,
        guide: FIRST_GUIDE,
        origin: first.id,
      };
    if (tab?.fragment !== location.hash) this.#readAddress();
    addEventListener("popstate", () => {
      clearTimeout(this.#timer);
      this.#readAddress();
      this.#changed();
    });
  }

  /** The sample that the program began as, if it has been edited since. */
  get editedSample(): Sample | undefined {
    const { origin, workspace } = this.session;
    const sample = origin === null ? undefined : this.findSample(origin);
    return JSON.stringify(sample?.workspace.files) === JSON.stringify(workspace.files) ? undefined : sample;
  }

  edit(change: Partial<Workspace>): void {
    this.#set({ ...this.session, workspace: { ...this.session.workspace, ...change } });
    if (change.files) this.#keepDraft();
  }

  /** As `edit`, for a change that the Back button should undo. */
  replace(change: Partial<Workspace>): void {
    this.#advance({ ...this.session, workspace: { ...this.session.workspace, ...change } });
    this.#keepDraft();
  }

  /** Opens a sample as the user last left it. */
  open(sample: Sample, guide: Partial<Guide> = {}): void {
    const workspace = recall("localStorage", `draft:${sample.id}`, workspaceSchema) ?? sample.workspace;
    this.#advance({ workspace, guide: { ...this.session.guide, ...guide }, origin: sample.id });
  }

  turnTo(guide: Partial<Guide>): void {
    this.#set({ ...this.session, guide: { ...this.session.guide, ...guide } });
  }

  dismissNotice(): void {
    this.notice = undefined;
    this.onChange();
  }

  /** The address of the session as it is now. */
  link(): string {
    this.#writeAddress("replaceState");
    return location.href;
  }

  #keepDraft(): void {
    const { origin, workspace } = this.session;
    if (origin !== null) remember("localStorage", `draft:${origin}`, this.editedSample && workspace);
  }

  #set(session: Session): void {
    this.session = session;
    this.#changed();
    clearTimeout(this.#timer);
    this.#timer = window.setTimeout(() => this.#writeAddress("replaceState"), PAUSE_MILLISECONDS);
  }

  #advance(session: Session): void {
    this.#writeAddress("replaceState");
    this.session = session;
    this.generation += 1;
    this.notice = undefined;
    this.#writeAddress("pushState");
    this.#changed();
  }

  #changed(): void {
    this.#keepForReload();
    remember("localStorage", "last", this.session);
    this.onChange();
  }

  #keepForReload(): void {
    remember("sessionStorage", "tab", { fragment: location.hash, session: this.session });
  }

  #writeAddress(how: "pushState" | "replaceState"): void {
    clearTimeout(this.#timer);
    history[how](this.session.origin, "", toFragment(this.session));
    this.#keepForReload();
  }

  #readAddress(): void {
    if (!hasProgram(location.hash)) return;
    const session = fromFragment(location.hash);
    this.notice = session ? undefined : DAMAGED;
    if (!session) return;
    const origin: unknown = history.state;
    this.session = { ...session, origin: typeof origin === "string" ? origin : null };
    this.generation += 1;
  }
}
