import { createHash } from "node:crypto";

const MAX_LABEL_BYTES = 80;
const DIGEST_LENGTH = 12;

/**
 * A node id as one word that means nothing to a file system or to any of the config languages.
 * Other characters are written as in a URL. Different ids have different labels.
 */
export function labelOf(id: string): string {
  const label = id.replace(/^[.-]|[^\p{L}\p{N}_.,+-]/gu, (character) =>
    Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
  // A lone surrogate has no UTF-8 of its own.
  if (Buffer.byteLength(label) <= MAX_LABEL_BYTES && !/\p{Cs}/u.test(id)) return label;
  const kept = [...label];
  while (Buffer.byteLength(kept.join("")) >= MAX_LABEL_BYTES - DIGEST_LENGTH) kept.pop();
  return `${kept.join("")}~${createHash("sha256").update(id, "utf16le").digest("hex").slice(0, DIGEST_LENGTH)}`;
}
