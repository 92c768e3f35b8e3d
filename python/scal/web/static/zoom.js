// A picture over the whole window, to magnify and move about in.

import { modal } from "./dialogs.js";
import { button, clamped, el, kbd } from "./dom.js";
import { onKey } from "./keys.js";
import { picture } from "./tiles.js";

const [STEP, MOST] = [1.6, 10];

export const zoom = (question) =>
  modal(".zoom", "Zoom", (_, dialog) => {
    const image = picture(question, "full");
    const frame = el("div.frame", { tabIndex: 0, role: "group", ariaLabel: "Picture" }, image);
    let scale = 1;
    /** Keeps the point at `x`, `y` of the frame where it is. */
    const magnify = (by, x = frame.clientWidth / 2, y = frame.clientHeight / 2) => {
      const [before, left, top] = [scale, frame.scrollLeft, frame.scrollTop];
      scale = clamped(scale * by, 1, MOST);
      image.style.setProperty("--scale", scale);
      frame.scrollTo(((left + x) * scale) / before - x, ((top + y) * scale) / before - y);
    };
    const [closer, further] = [() => magnify(STEP), () => magnify(1 / STEP)];
    frame.onclick = ({ clientX, clientY }) => {
      const { left, top } = frame.getBoundingClientRect();
      magnify(scale < MOST ? STEP : 0, clientX - left, clientY - top);
    };
    onKey(dialog, (key) => key.run({ "+": closer, "=": closer, "-": further }));
    const buttons = [
      button("", closer, "Closer ", kbd("+")),
      button("", further, "Further ", kbd("-")),
    ];
    return [frame, buttons];
  });
