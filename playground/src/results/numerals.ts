// Numbers as people read them.

import type { BoundValue, Value } from "../engine/protocol";

export const FORMATS = ["auto", "dec", "hex", "bin", "text"] as const;
export type Format = (typeof FORMATS)[number];

/** Past this, a conversion would hold up the page. */
const MAX_CONVERTED_BITS = 1 << 18;
const MAX_DIGITS_OF_BOUND = 12;

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A text is a leading 1, and then whole bytes. */
function textOf({ bits, hex }: Value): string | undefined {
  if (hex === null || bits % 8 !== 1) return undefined;
  const bytes = new Uint8Array((bits - 1) / 8);
  const digits = hex.slice("0x1".length);
  for (const index of bytes.keys()) bytes[index] = parseInt(digits.slice(2 * index, 2 * index + 2), 16);
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
}

/** One in a few hundred numbers could pass for a short text, so `expectsText` must vouch for those. */
function looksLikeText(text: string, expectsText: boolean): boolean {
  return text.length >= (expectsText ? 2 : 6) && !/[^\P{C}\n\t\r]|\ufffd/u.test(text);
}

export interface Written {
  text: string;
  isText: boolean;
  /** Why it is not in the format that was asked for. */
  remark?: string;
}

export function write(value: Value, format: Format, expectsText: boolean): Written {
  const { bits, hex } = value;
  if (hex === null)
    return { text: "", isText: false, remark: `${counted(bits, "bit")} are too many to show.` };
  const text = format === "text" || format === "auto" ? textOf(value) : undefined;
  if (text !== undefined && (format === "text" || looksLikeText(text, expectsText)))
    return { text, isText: true };
  const numeral = (text: string, remark?: string) => ({ text, isText: false, remark });
  if (format === "hex") return numeral(hex);
  if (bits > MAX_CONVERTED_BITS) return numeral(hex, "A number this long is shown in hexadecimal.");
  if (format === "bin") return numeral(`0b${BigInt(hex).toString(2)}`);
  const remark = format === "text" ? "This is no text, which would be a 1 and then whole bytes." : undefined;
  return numeral(BigInt(hex).toString(), remark);
}

export function writeBound(bound: BoundValue): string {
  if (bound.kind === "astronomical") return "astronomical";
  if (bound.kind === "belowPowerOfTwo") return `below 2^${bound.value}`;
  if (bound.value.length <= MAX_DIGITS_OF_BOUND) return BigInt(bound.value).toLocaleString("en");
  return `about ${Number(bound.value).toExponential(1).replace("e+", "·10^")}`;
}

/** `undefined` where there is none, or it is too large to draw. */
export function sizeOfBound(bound: BoundValue | null): number | undefined {
  return bound?.kind === "exactly" ? Number(bound.value) : undefined;
}
