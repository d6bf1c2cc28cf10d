import type { Bytes } from "../../release/bytes";
import type { Environment } from "../invocation/environment";

function closingBrace(text: Bytes, opening: number): number {
  for (let at = opening, depth = 0; at < text.length; at++) {
    if (text[at] === "{") depth++;
    else if (text[at] === "}" && --depth === 0) return at;
  }
  return -1;
}

/** Expands ${NAME} and ${NAME:-default}. A variable's value is inserted as it is, and never looked at again. */
export function substitute(template: Bytes, environment: Environment): Bytes {
  let result = "";
  let done = 0;
  for (let start = template.indexOf("${"); start >= 0; start = template.indexOf("${", Math.max(done, start + 2))) {
    const end = closingBrace(template, start + 1);
    if (end < 0) continue;
    const reference = template.slice(start + 2, end);
    const split = reference.indexOf(":-");
    const value = environment.get(split < 0 ? reference : reference.slice(0, split));
    result +=
      template.slice(done, start) + (value || (split < 0 ? "" : substitute(reference.slice(split + 2), environment)));
    done = end + 1;
  }
  return result + template.slice(done);
}
