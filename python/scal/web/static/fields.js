// A project's fields: the menu that picks the one that the tabs show, and adding another.

import { modal } from "./dialogs.js";
import { button, byId, changeDetector, el, fill, quiet } from "./dom.js";
import { onKey } from "./keys.js";
import { state, take } from "./project.js";

const menu = byId("field");
const hasChanged = changeDetector();

menu.onchange = () => (location.search = new URLSearchParams({ field: menu.value }));

export function renderMenu() {
  menu.hidden = state.fields.length < 2;
  if (hasChanged(state.fields))
    fill(
      menu,
      state.fields.map((name) =>
        el("option", { value: name, selected: name === state.field }, name),
      ),
    );
}

export async function addField() {
  const step = await modal(".small", "Add a field", (close) => {
    const name = el("input", {
      ariaLabel: "Its name",
      placeholder: "Its name, such as sentiment",
      maxLength: 100,
    });
    const names = el("input", {
      ariaLabel: "Its classes",
      placeholder: "Its classes, between commas, if you know them",
    });
    const several = el("input", { type: "checkbox" });
    const add = () => {
      if (!name.value.trim()) return name.focus();
      const classes = names.value
        .split(",")
        .map((each) => each.trim())
        .filter(Boolean);
      close({ action: "add_field", name: name.value, has_tags: several.checked, classes });
    };
    for (const input of [name, names, several]) onKey(input, (key) => key.run({ Enter: add }));
    return [
      el("h2", {}, "Add a field"),
      quiet("Another thing to fill in for each row. You read a row once, and answer every field."),
      name,
      names,
      el("label", {}, several, " A row may have several of them, as tags"),
      button(".primary", add, "Add"),
    ];
  });
  if (step && (await take(step, `Added the field ${step.name}`))) location.hash = "#label";
}
