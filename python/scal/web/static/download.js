// The menu that saves the labels. It fetches them first, or an error would be saved as the file.

import { byId, el } from "./dom.js";
import { report } from "./notice.js";
import { request } from "./server.js";

const KEEP_MS = 60_000;

export function enableDownloads() {
  const menu = byId("download");
  document.addEventListener("click", ({ target }) => {
    if (!menu.firstElementChild.contains(target)) menu.open = false;
  });
  for (const item of menu.querySelectorAll("button")) {
    item.onclick = () => download(item.dataset.file).catch(report);
  }
}

async function download(file) {
  const href = URL.createObjectURL(await request(file));
  el("a", { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
