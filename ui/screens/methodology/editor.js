// The editor of rule text: NiceGUI's CodeMirror, with errors, completion and hover that come from the server.
import * as CM from "nicegui-codemirror";
import { colouring, marks, marksAt, offsetOf, placeOf, setMarks, wrapping } from "/editor-decorations.js";

const PAUSE_MS = 40; // after the last key, before the text is sent
const fromServer = CM.Annotation.define();

const OPENS_BLOCK = /^\s*(?:since|clause|extend|choice|decision|example|(?:optional )?(?:input|operation)|table)\s/;

// A new line stands one step deeper than a line that opens a block, and else under the line above.
function indentation(context, position) {
  const above = context.lineAt(position, -1).text;
  return above.search(/\S|$/) + (context.simulatedBreak === position && OPENS_BLOCK.test(above) ? context.unit : 0);
}

export default {
  template: "<div></div>",
  props: {
    text: String,
    editable: Boolean,
    label: String,
    line: Number,
    backupKey: String,
    mostCharacters: Number,
    keywords: Object,
    phrases: Object,
  },
  mounted() {
    // `generation` counts the texts that the server has put in, and `edit` counts her own changes.
    Object.assign(this, { generation: 0, edit: 0, sent: 0, questions: new Map(), asked: 0, lock: new CM.Compartment() });
    this.view = new CM.EditorView({ doc: this.text, extensions: this.extensions(), parent: this.$el });
    this.goTo(this.line);
    this.resizes = new ResizeObserver(this.keepCursorInSight);
    this.resizes.observe(this.$el);
    addEventListener("send-edits", this.send);
    window.socket.on("connect", this.relock).on("disconnect", this.relock);
    const backup = localStorage.getItem(this.backupKey);
    if (backup === this.text) localStorage.removeItem(this.backupKey);
    this.$emit("ready", backup === this.text ? null : backup);
  },
  beforeUnmount() {
    clearTimeout(this.timer);
    this.resizes.disconnect();
    removeEventListener("send-edits", this.send);
    window.socket.off("connect", this.relock).off("disconnect", this.relock);
    this.view.destroy();
  },
  methods: {
    extensions() {
      return [
        CM.basicSetup,
        CM.indentUnit.of("    "),
        CM.indentService.of(indentation),
        CM.keymap.of([CM.indentWithTab]),
        CM.EditorState.phrases.of(this.phrases),
        CM.EditorState.languageData.of(() => [{ autocomplete: this.complete, commentTokens: { line: "#" } }]),
        CM.EditorState.changeFilter.of(this.isWithinLimit),
        CM.EditorView.contentAttributes.of({ "aria-label": this.label }),
        CM.EditorView.updateListener.of(this.changed),
        CM.hoverTooltip(this.hover, { hideOnChange: true }),
        this.lock.of(CM.EditorState.readOnly.of(!this.editable)),
        colouring(this.keywords),
        wrapping,
        marks,
      ];
    },
    // The list of errors takes its room from the editor, and could cover the line being typed.
    keepCursorInSight() {
      const { head } = this.view.state.selection.main;
      if (this.view.hasFocus) this.view.dispatch({ effects: CM.EditorView.scrollIntoView(head, { yMargin: 24 }) });
    },
    relock() {
      const readOnly = CM.EditorState.readOnly.of(!this.editable || !window.socket.connected);
      this.view.dispatch({ effects: this.lock.reconfigure(readOnly) });
    },
    isWithinLimit({ newDoc, startState }) {
      const fits = newDoc.length <= Math.max(this.mostCharacters, startState.doc.length);
      if (!fits) this.$emit("too-long");
      return fits;
    },
    changed(update) {
      if (update.docChanged && !update.transactions.some((each) => each.annotation(fromServer))) {
        this.edit += 1;
        // Until the server has written the draft, the browser keeps it.
        localStorage.setItem(this.backupKey, update.state.doc.toString());
      }
      if (update.docChanged || update.selectionSet) {
        clearTimeout(this.timer);
        this.timer = setTimeout(this.send, PAUSE_MS);
      }
    },
    send() {
      const { doc, selection } = this.view.state;
      const line = doc.lineAt(selection.main.head).number;
      if (this.sent !== this.edit) {
        this.$emit("edit", { text: doc.toString(), edit: this.edit, generation: this.generation, line });
      } else if (line !== this.sentLine) {
        this.$emit("move", line);
      }
      Object.assign(this, { sent: this.edit, sentLine: line });
    },
    ask(kind, offset) {
      this.send();
      const id = (this.asked += 1);
      this.$emit(kind, { id, place: placeOf(this.view.state.doc, offset) });
      return new Promise((resolve) => this.questions.set(id, resolve));
    },
    async complete(context) {
      if (!context.explicit && !context.matchBefore(/[\p{L}\p{N}_."]/u)) return null;
      // After a closing quote, a list that opened by itself would take her Enter.
      const before = context.state.sliceDoc(context.state.doc.lineAt(context.pos).from, context.pos);
      if (!context.explicit && /^(?:[^"]*"[^"]*")+$/.test(before)) return null;
      const found = await this.ask("complete", context.pos);
      if (!found?.options.length) return null;
      const [from, to] = [found.start, found.end].map((place) => offsetOf(context.state.doc, place));
      return { from, to, options: found.options, filter: false };
    },
    async hover(view, offset) {
      const problems = marksAt(view.state, offset);
      const lines = problems.length ? problems : await this.ask("hover", offset);
      if (!lines?.length) return null;
      const dom = Object.assign(document.createElement("div"), { className: "rule-tooltip" });
      dom.append(...lines.map((line) => Object.assign(document.createElement("div"), { textContent: line })));
      return { pos: offset, above: true, create: () => ({ dom }) };
    },

    // The server calls the rest.
    answer(id, value) {
      this.questions.get(id)?.(value);
      this.questions.delete(id);
    },
    written(edit) {
      if (edit === this.edit) localStorage.removeItem(this.backupKey);
    },
    mark(edit, found) {
      if (edit === this.edit) this.view.dispatch({ effects: setMarks.of(found) });
    },
    replace(text, generation) {
      this.send(); // an edit of the old text is not lost: the server asks what to do with it
      this.generation = generation;
      // Only the part that differs is replaced, so the cursor and the scroll stay.
      const old = this.view.state.doc.toString();
      const most = Math.min(old.length, text.length);
      let [head, tail] = [0, 0];
      while (head < most && old[head] === text[head]) head += 1;
      while (head + tail < most && old.at(-1 - tail) === text.at(-1 - tail)) tail += 1;
      const changes = { from: head, to: old.length - tail, insert: text.slice(head, text.length - tail) };
      const annotations = [fromServer.of(true), CM.Transaction.addToHistory.of(false)]; // Ctrl+Z undoes only her own keys
      this.view.dispatch({ changes, annotations, filter: false });
    },
    goTo(line, column = null) {
      const { doc } = this.view.state;
      const found = doc.line(Math.min(Math.max(line, 1), doc.lines));
      const anchor = offsetOf(doc, [found.number, column ?? found.text.search(/\S|$/)]);
      this.view.dispatch({ selection: { anchor }, effects: CM.EditorView.scrollIntoView(anchor, { y: "center" }) });
      this.view.focus();
    },
  },
};
