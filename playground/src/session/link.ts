// A session as the fragment of an address, which a browser never sends to the server.

import { strFromU8, strToU8, unzlibSync, zlibSync } from "fflate";
import * as v from "valibot";

import { type Session, sessionSchema } from "./session";

const PREFIX = "#program=";
/** A small link must not unpack to something that fills the memory. */
const MAX_BYTES = 8 << 20;

export function toFragment({ workspace, guide }: Session): string {
  const packed = zlibSync(strToU8(JSON.stringify({ workspace, guide })));
  return PREFIX + btoa(strFromU8(packed, true)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export function hasProgram(fragment: string): boolean {
  return fragment.startsWith(PREFIX);
}

/** `undefined` if the link is damaged. */
export function fromFragment(fragment: string): Session | undefined {
  try {
    const packed = strToU8(
      atob(fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/")),
      true,
    );
    const json = strFromU8(unzlibSync(packed, { out: new Uint8Array(MAX_BYTES) }));
    const session = v.parse(sessionSchema, JSON.parse(json));
    // Places count characters as the checker and the editor both see them.
    for (const file of session.workspace.files) {
      file.text = file.text.replace(/^\ufeff+/, "").replace(/\r\n?/g, "\n");
    }
    return { ...session, origin: null };
  } catch {
    return undefined;
  }
}
