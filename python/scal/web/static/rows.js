// A row, shown large or as a small tile.

import { button, el } from "./dom.js";
import { profile } from "./profile.js";
import { pictureAddress, state } from "./project.js";

const PIXEL_ART_SIDE = 20;

export const caption = ({ row, fields }) => fields[0]?.[1] || `row ${row}`;

export function picture(tile, { small = true } = {}) {
  const onload = ({ target }) =>
    target.classList.toggle("pixels", target.naturalWidth <= PIXEL_ART_SIDE);
  const src = pictureAddress(tile.row) + (small ? "?small" : "");
  return el("img", { loading: small ? "lazy" : "eager", alt: caption(tile), onload, src });
}

export const tileContent = (tile) =>
  state.pictures
    ? picture(tile)
    : el("span.text-tile", {}, el("b", {}, caption(tile)), details(tile));

const details = ({ fields }) =>
  fields.slice(1, 4).map(([name, cell]) => el("span.quiet", { title: name }, cell));

/** A toggle that brightens pictures, since the ones asked about are often dark. */
function brightener() {
  const { classList } = document.body;
  const toggle = () => (control.ariaPressed = classList.toggle("brightened"));
  const control = button(".quiet", toggle, "Brighten");
  control.ariaPressed = classList.contains("brightened");
  control.onmousedown = (event) => event.preventDefault(); // Keep the focus in the chooser.
  return control;
}

export function subject(question) {
  const fields = question.fields.map(([name, cell]) => [el("dt", {}, name), el("dd", {}, cell)]);
  const list = el("dl", {}, el("dt", {}, "row"), el("dd.row", {}, `${question.row}`), fields);
  return state.pictures
    ? [picture(question, { small: false }), el("div.under-picture", {}, list, brightener())]
    : [list, question.profile && profile(question.profile)];
}
