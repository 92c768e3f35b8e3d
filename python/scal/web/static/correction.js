// The dialog that gives any row a class.

import { asking } from "./asking.js";
import { button, byId, el, fill } from "./dom.js";
import { report } from "./notice.js";
import { answer, state } from "./project.js";
import { get } from "./server.js";

const dialog = byId("correction");
const stage = el("div");
const question = asking(save);

fill(dialog, stage, button(".close", () => dialog.close(), "Close ", el("kbd", {}, "Esc")));
dialog.onclick = (event) => event.target === dialog && event.detail < 2 && dialog.close();
dialog.onclose = () => {
  fill(stage);
  document.body.append(byId("notice"));
};

export async function correct(row) {
  try {
    const asked = await get(`rows/${row}`);
    if (!dialog.open) dialog.showModal();
    // Answer against the revision on show, since the listed classes come from it.
    question.show(stage, { ...asked, revision: state.revision });
  } catch (error) {
    report(error);
  }
}

async function save(asked, name) {
  if (await answer(asked, name)) dialog.close();
  else if (asked.revision !== state.revision) await correct(asked.row);
}
