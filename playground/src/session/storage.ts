// The browser's storage, which may be forbidden or full. The address still holds the program then.

import * as v from "valibot";

type Area = "localStorage" | "sessionStorage";

export function recall<Schema extends v.GenericSchema>(
  area: Area,
  key: string,
  schema: Schema,
): v.InferOutput<Schema> | undefined {
  try {
    return v.parse(schema, JSON.parse(window[area].getItem(`cbcc:${key}`) ?? ""));
  } catch {
    return undefined;
  }
}

/** With `undefined`, forgets. Gives whether it worked. */
export function remember(area: Area, key: string, value: unknown): boolean {
  try {
    // An old value must not outlive a failure to store the new one.
    window[area].removeItem(`cbcc:${key}`);
    if (value !== undefined) window[area].setItem(`cbcc:${key}`, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
