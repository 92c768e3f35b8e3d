// How far reading and encoding have come, while the page asks about the rows that are ready.

import { byId, number } from "./dom.js";

const strip = byId("encoding");
const [bar, text] = strip.children;

function timeLeft(seconds) {
  if (seconds === null) return "";
  if (seconds < 60) return ", under a minute left";
  const minutes = Math.round(seconds / 60);
  return minutes < 100
    ? `, about ${minutes} min left`
    : `, about ${Math.round(minutes / 60)} hours left`;
}

export function showEncoding({ encoding, joined }) {
  strip.hidden = !encoding;
  if (!encoding) return;
  const { done, total, unread, seconds_left: seconds, has_failed: hasFailed } = encoding;
  Object.assign(bar, { max: total, value: done });
  const count = `${number(done)} of ${number(total)}`;
  const stage = hasFailed
    ? `Encoding failed at ${count}`
    : unread
      ? `Read ${number(total - unread)} of ${number(total)} files`
      : done < total
        ? `Encoded ${count}${timeLeft(seconds)}`
        : "All are encoded, and about to join";
  text.textContent = `${stage}. Questions come from ${number(joined)} of them.`;
}
