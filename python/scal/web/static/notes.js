// A remark on a row.

import { askText } from "./dialogs.js";
import { take } from "./project.js";

const LONGEST = 2000;

export async function editNote({ row, note }) {
  const text = await askText(
    `Note on row ${row}`,
    "It is saved with the project, and exported with the labels.",
    note,
    "Save",
    LONGEST,
  );
  if (text !== undefined && text !== note)
    await take({ action: "note", row, text }, `${text ? "Saved" : "Removed"} the note`);
}
