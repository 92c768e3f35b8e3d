// Keystrokes: what a key event means on the person's layout. No other file reads a key event.

const IS_MAC = /^(Mac|iP)/.test(navigator.platform);
/** The `keyCode` of a key that an input method has taken. Safari's last Enter has no other sign. */
const INPUT_METHOD = 229;
const MODIFIERS = ["Alt", "AltGraph", "CapsLock", "Control", "Meta", "Shift"];
/** What the keys 0 to 9 of a French keyboard type without Shift. */
const AZERTY_DIGITS = "à&é\"'(-è_ç";

const isNamed = (key) => /^([A-Z]\w+)?$/.test(key);
const isLetterOrDigit = (key) => /^[a-z\d]$/i.test(key);
const isOfAnotherScript = (key) => /^(?!\p{Script=Latin})[\p{L}\p{M}]/u.test(key);
/**
 * Whether people hold Option to write this, as for @ or ś. The letters that are left out are on
 * the Option layer of most layouts, and those who write with them have keys for them.
 */
const isWrittenWithOption = (key) => /^(?![åæçøœßƒªº])[ -~\p{Script=Latin}]/u.test(key);

class Keystroke {
  /** The name that `run` looks up: a character, "ArrowUp", "Shift+Enter", "Ctrl+z" and so on. */
  command = null;
  /** The character that the key types. */
  character = null;
  /** Whether it begins or continues a character, as an accent or a key of an input method does. */
  isComposing = false;
  /** The letter or digit that picks a class, and whether it was pressed with Alt. */
  classKey = null;
  hasAlt = false;
  #event;

  constructor(event, followsAccent) {
    Object.assign(this, meaningOf(event), { target: event.target, hasShift: event.shiftKey });
    if (followsAccent && this.character) this.command = this.classKey = null;
    this.#event = event;
  }

  get isHandled() {
    return this.#event.defaultPrevented;
  }

  /** Whether the key is text for a field. An empty class finder leaves the shortcuts alone. */
  get isInField() {
    return (
      this.target.matches("input") && (this.target.value !== "" || !this.target.matches(".find"))
    );
  }

  /** Whether the browser will use the key to press the focused button or link. */
  get pressesControl() {
    return this.target.matches("a, button, summary") && [" ", "Enter"].includes(this.#event.key);
  }

  get isRepeat() {
    return this.#event.repeat;
  }

  get isArrow() {
    return Boolean(this.command?.startsWith("Arrow"));
  }

  /** Runs `action`, if there is one, in place of the key's default. Only arrows repeat when held. */
  handle(action) {
    if (!action || this.isHandled) return;
    this.#event.preventDefault();
    if (!this.#event.repeat || this.isArrow) action();
  }

  /** Handles the key with the action that `actions` has for its command. */
  run(actions) {
    this.handle(actions[this.command]);
  }
}

function meaningOf(event) {
  const { key = "", ctrlKey, altKey, metaKey, shiftKey } = event;
  if (event.isComposing || event.keyCode === INPUT_METHOD) return { isComposing: true };
  if (IS_MAC && ctrlKey && altKey && !metaKey) return withAlt(engraved(event));
  if (key === "Dead") return { isComposing: true };
  if (isNamed(key)) {
    if (ctrlKey || altKey || metaKey) return {};
    return { command: key === "Enter" && shiftKey ? "Shift+Enter" : key };
  }
  if (metaKey || (ctrlKey && !altKey)) {
    const letter = isOfAnotherScript(key) ? engraved(event) : key.toLowerCase();
    return altKey || shiftKey ? {} : { command: `Ctrl+${letter}` };
  }
  if (!altKey) return typed(key);
  if (!ctrlKey) return meaningWithAlt(event);
  // Windows reports AltGr as Ctrl and Alt. With the real two, a key that types nothing keeps its name.
  return event.getModifierState("AltGraph") || !isLetterOrDigit(key) ? typed(key) : {};
}

/** Alt picks a class. On a Mac it is Option, which also types characters. */
function meaningWithAlt(event) {
  const { key, code, shiftKey } = event;
  if (code.startsWith("Numpad")) return {}; // On Windows, this spells a character's code.
  const digit = AZERTY_DIGITS.indexOf(key);
  if (code === `Digit${digit}`) return withAlt(`${digit}`);
  if (isLetterOrDigit(key)) return withAlt(key.toLowerCase(), IS_MAC ? key : null);
  if (shiftKey || isWrittenWithOption(key)) return typed(key);
  return withAlt(engraved(event), IS_MAC || !isOfAnotherScript(key) ? key : null);
}

const typed = (key) => ({ command: key, character: key, classKey: /^\d$/.test(key) ? key : null });
const withAlt = (classKey, character = null) => ({ classKey, hasAlt: true, character });

/**
 * The Latin letter or digit on the key, whatever it types. `keyCode` follows the layout. `code` is
 * only the key's place on a US keyboard, which is right for the layouts of other scripts.
 */
function engraved({ key, keyCode, code }) {
  const name = String.fromCharCode(keyCode);
  if (/[A-Z\d]/.test(name)) return name.toLowerCase();
  return isOfAnotherScript(key) && /^Key.$/.test(code) ? code.at(-1).toLowerCase() : null;
}

let [keystroke, followsAccent] = [null, false];

addEventListener(
  "keydown",
  (event) => {
    keystroke = new Keystroke(event, followsAccent);
    if (!MODIFIERS.includes(event.key))
      followsAccent = event.key === "Dead" && keystroke.isComposing;
    // A held Enter would press each button that gets the focus, and so answer rows not yet seen.
    if (event.repeat && keystroke.pressesControl) event.preventDefault();
  },
  { capture: true },
);

/** Calls `listener(keystroke)` for each key that is pressed in `target`. */
export const onKey = (target, listener) =>
  target.addEventListener("keydown", () => listener(keystroke));
