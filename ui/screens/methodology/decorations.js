// How rule text looks in the editor: its colours, and the underlines of errors.
import * as CM from "nicegui-codemirror";

// A place is a line, from 1, and a column, from 0.
export function placeOf(doc, offset) {
  const line = doc.lineAt(offset);
  return [line.number, offset - line.from];
}

export function offsetOf(doc, [number, column]) {
  const line = doc.line(Math.min(number, doc.lines));
  return Math.min(line.from + column, line.to);
}

export function colouring({ statements, others }) {
  const name = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
  const end = String.raw`(?![\p{L}\p{N}_])`;
  const patterns = {
    comment: String.raw`(?<!^\s*\|.*)#.*`,
    text: String.raw`"(?:[^"\\]|\\.)*"?`,
    clause: String.raw`(?<=^\s*)clause\s+[^"#]*`,
    statement: String.raw`(?<=^\s*(?:optional |once )?)(?:${statements.join("|")})${end}(?!\s*[:=.\[])`,
    keyword: String.raw`(?<!\.|^\s*\|.*)(?:${others.join("|")})${end}`,
    call: String.raw`${name}(?=\()`,
    name,
    number: String.raw`\d{4}-\d\d-\d\d|\d[\d_]*(?:\.\d+)?%?`,
  };
  const groups = Object.entries(patterns).map(([kind, pattern]) => `(?<${kind}>${pattern})`);
  const matcher = new CM.MatchDecorator({
    regexp: new RegExp(groups.join("|"), "gu"),
    decoration(match) {
      const kind = Object.keys(patterns).find((each) => match.groups[each]);
      return kind === "name" ? null : CM.Decoration.mark({ class: `rule-${kind}` });
    },
  });
  return CM.EditorView.decorations.of((view) => matcher.createDeco(view));
}

// A long line goes on under its own indentation. A table's row is never broken.
function hangingLines(view) {
  const found = [];
  for (let at = view.viewport.from; at <= view.viewport.to; ) {
    const line = view.state.doc.lineAt(at);
    const style = `--hang: ${line.text.search(/\S|$/) + 2}ch`;
    const isRow = /^\s*\||\t/.test(line.text);
    found.push(CM.Decoration.line(isRow ? { class: "rule-row" } : { attributes: { style } }).range(line.from));
    at = line.to + 1;
  }
  return CM.Decoration.set(found);
}

export const wrapping = [CM.EditorView.lineWrapping, CM.EditorView.decorations.of(hangingLines)];

export const setMarks = CM.StateEffect.define();

export const marks = CM.StateField.define({
  create: () => CM.Decoration.none,
  update(old, transaction) {
    const effect = transaction.effects.find((each) => each.is(setMarks));
    if (!effect) return old.map(transaction.changes);
    return CM.Decoration.set(effect.value.flatMap((mark) => underline(transaction.newDoc, mark)), true);
  },
  provide: (field) => CM.EditorView.decorations.from(field),
});

// What is missing at the end of a line has no width, so the letter before it is underlined.
function underline(doc, { start, end, severity, text }) {
  const to = offsetOf(doc, end);
  const from = Math.max(Math.min(offsetOf(doc, start), to - 1), 0);
  return from < to ? [CM.Decoration.mark({ class: `rule-${severity}`, text }).range(from, to)] : [];
}

export function marksAt(state, offset) {
  const texts = [];
  state.field(marks).between(offset, offset, (_from, _to, mark) => void texts.push(mark.spec.text));
  return texts;
}
