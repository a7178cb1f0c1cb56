// An editable AG Grid. It reports each edit, paste and removed row, and shows the rows that the server then sends.
// Every cell and heading is shown as a text.
import * as AgGrid from "nicegui-aggrid";

const ROW_HEIGHT = 30;
const NUMBER_WIDTH = 64;
const SHORT_TABLE = 12;

function element(tag, className, textContent) {
  return Object.assign(document.createElement(tag), { className, textContent });
}

class ChoiceEditor {
  init({ value, options, stopEditing, colDef }) {
    this.list = element("select", "sheet-choice", "");
    this.list.ariaLabel = colDef.headerName;
    for (const text of new Set(["", ...options, value])) this.list.add(new Option(text, text));
    this.list.value = value;
    this.list.addEventListener("change", () => stopEditing(true));
  }
  getGui() {
    return this.list;
  }
  getValue() {
    return this.list.value;
  }
  afterGuiAttached() {
    this.list.focus();
    if (navigator.userActivation?.isActive) this.list.showPicker?.();
  }
}

function cellContent(text, computed) {
  const content = element("span", "", text);
  if (computed) content.append(element("span", "sheet-computed", computed));
  return content;
}

export default {
  template: `
    <div role="group" :aria-label="texts.label" :class="{ 'sheet-wide': isWide }">
      <div ref="table" :style="isShort ? {} : { height: '400px' }"></div>
    </div>`,
  props: ["columns", "rows", "marks", "texts", "longestPaste", "version"],
  emits: ["edit", "block", "remove"],
  data: () => ({ isWide: false }),
  computed: {
    isShort() {
      return this.rows.length <= SHORT_TABLE;
    },
  },
  watch: {
    version() {
      this.isBehind = true;
      this.catchUp();
    },
  },
  mounted() {
    AgGrid.ModuleRegistry.registerModules([AgGrid.AllCommunityModule]);
    this.api = AgGrid.createGrid(this.$refs.table, {
      theme: AgGrid.themeQuartz.withParams({ autoHeightMinBodyHeight: ROW_HEIGHT, columnBorder: true, spacing: 5 }),
      localeText: { noRowsToShow: this.texts.noRows },
      defaultColDef: { sortable: false, suppressMovable: true, wrapHeaderText: true, autoHeaderHeight: true },
      getRowId: ({ data }) => String(data.place),
      rowHeight: ROW_HEIGHT,
      animateRows: false,
      suppressColumnVirtualisation: true,
      stopEditingWhenCellsLoseFocus: true,
      enterNavigatesVerticallyAfterEdit: true,
      tooltipShowDelay: 300,
      onDisplayedColumnsChanged: () => this.noteWidth(),
      onGridSizeChanged: () => this.noteWidth(),
      onCellEditingStopped: () => setTimeout(this.catchUp),
      onCellClicked: (cell) => cell.event.target.closest(".sheet-remove") && this.$emit("remove", cell.rowIndex),
      onCellKeyDown: (cell) => this.press(cell),
    });
    this.isBehind = true;
    this.catchUp();
    document.addEventListener("paste", this.paste);
    document.addEventListener("keydown", this.finishBeforeSaving, true);
  },
  unmounted() {
    document.removeEventListener("paste", this.paste);
    document.removeEventListener("keydown", this.finishBeforeSaving, true);
    this.api.destroy();
  },
  methods: {
    // What the server has sent waits while she types in a cell.
    catchUp() {
      if (!this.isBehind || this.api.isDestroyed() || this.api.getEditingCells().length) return;
      this.isBehind = false;
      this.shownMarks = this.marks;
      const columns = JSON.stringify(this.columns);
      if (columns !== this.shownColumns) {
        this.api.setGridOption("columnDefs", [this.numberColumn(), ...this.columns.map(this.column)]);
        this.shownColumns = columns;
      }
      this.api.setGridOption("domLayout", this.isShort ? "autoHeight" : "normal");
      this.api.setGridOption("rowData", this.rows.map((texts, place) => ({ place, texts: [...texts] })));
      this.api.refreshCells({ force: true });
    },
    noteWidth() {
      const needed = this.columns.reduce((sum, each) => sum + each.width, NUMBER_WIDTH);
      this.isWide = needed > this.$el.clientWidth;
    },
    mark(row, column) {
      return this.shownMarks[`${row} ${column ?? ""}`];
    },
    markRules(column) {
      const has = (tone) => (cell) => this.mark(cell.data.place, column)?.tone === tone;
      return { "sheet-bad": has("bad"), "sheet-warn": has("warn") };
    },
    numberColumn() {
      return {
        colId: "number",
        headerName: this.texts.number,
        pinned: "left",
        width: NUMBER_WIDTH,
        resizable: false,
        cellClass: "sheet-number",
        cellClassRules: this.markRules(),
        cellRenderer: ({ data }) => {
          const content = element("span", "", data.place + 1);
          const [button, title] = [element("button", "sheet-remove", "×"), this.texts.remove];
          content.append(Object.assign(button, { tabIndex: -1, title, ariaLabel: title }));
          return content;
        },
      };
    },
    column({ heading, isNumber, isUnknown, options, width }, place) {
      return {
        colId: String(place),
        headerName: heading,
        headerClass: [isNumber && "ag-right-aligned-header", isUnknown && "sheet-bad"].filter(Boolean),
        cellClass: [isNumber && "ag-right-aligned-cell", options.length && "sheet-has-choice"].filter(Boolean),
        cellClassRules: this.markRules(place),
        flex: width,
        minWidth: width,
        editable: true,
        cellDataType: false,
        ...(options.length ? { cellEditor: ChoiceEditor, cellEditorParams: { options }, singleClickEdit: true } : {}),
        valueGetter: ({ data }) => data.texts[place] ?? "",
        valueSetter: ({ data, newValue }) => this.edit(data, place, newValue ?? ""),
        cellRenderer: ({ value, data }) => cellContent(value, this.mark(data.place, place)?.computed),
        tooltipValueGetter: ({ value, data }) => this.mark(data.place, place)?.text ?? (value.length > 24 ? value : ""),
      };
    },
    edit(row, column, text) {
      if (row.texts[column] === text) return false;
      row.texts[column] = text;
      this.isBehind = false; // This edit is newer than what was waiting, and will have its own answer.
      this.shownMarks = {};
      this.$emit("edit", { row: row.place, column, text: text.slice(0, this.longestPaste) });
      return true;
    },
    press({ event, column, rowIndex }) {
      if (column.getColId() === "number" && event.key === "Delete") this.$emit("remove", rowIndex);
    },
    finishBeforeSaving(event) {
      if (event.code === "KeyS" && (event.ctrlKey || event.metaKey)) this.api.stopEditing();
    },
    paste(event) {
      const cell = this.api.getFocusedCell();
      if (!cell || !this.$el.contains(document.activeElement)) return;
      const text = event.clipboardData.getData("text/plain");
      if (document.activeElement.tagName === "INPUT" && !/[\t\n]/.test(text.trim())) return;
      event.preventDefault();
      this.api.stopEditing(true);
      const column = Number(cell.column.getColId()) || 0;
      this.$emit("block", { row: cell.rowIndex, column, text: text.slice(0, this.longestPaste + 1) });
    },
  },
};
