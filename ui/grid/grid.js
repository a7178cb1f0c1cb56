// AG Grid over rows that stay on the server. It asks for a block of rows by the event "request" and gets it
// through the method "answer". Every cell arrives as a finished text, and is shown as a text.
import * as AgGrid from "nicegui-aggrid";

const ROW_HEIGHT = 30;
const DENSE_ROW_HEIGHT = 24;
const CAPTION_HEIGHT = 12;
const SCROLL_BAR = 12;
const BLOCK_ROWS = 100;
const PAGE_ROWS = 1000;
const SHORT_TABLE_HEIGHT = 300;
const WIDEST_PINNED = 260;

const theme = AgGrid.themeQuartz.withParams({
  accentColor: "var(--accent, #1f4e8c)",
  borderColor: "var(--line, #d9dee5)",
  foregroundColor: "var(--ink, #1b2430)",
  headerBackgroundColor: "var(--wash, #f4f6f9)",
  fontFamily: "inherit",
  fontSize: 13,
  headerFontSize: 12,
  headerFontWeight: 600,
  spacing: 5,
  autoHeightMinBodyHeight: 2 * ROW_HEIGHT,
  cellHorizontalPadding: 10,
  wrapperBorderRadius: 6,
});

const placeOf = (column) => Number(column.getColId());
const filterModel = (typed) =>
  Object.fromEntries(
    Object.entries(typed).map(([place, filter]) => [place, { filterType: "text", type: "contains", filter }]),
  );

function captionedCell({ value, data, column }) {
  const [cell, caption] = [document.createElement("div"), document.createElement("small")];
  caption.textContent = data?.captions?.[placeOf(column)] ?? "";
  cell.className = "grid-captioned";
  cell.append(value ?? "", caption);
  return cell;
}

function columnDefinition(column, place, columns) {
  const hasStyle = (style) => (cell) => cell.data?.styles[place] === style;
  const styles = ["pass", "fail", "skip", "bad", "warn", "good", "changed", "given"];
  const isPinned = place === 0 && column.isKey && columns.length > 4 && column.width <= WIDEST_PINNED;
  const width = column.width + (place === columns.length - 1 ? SCROLL_BAR : 0);
  return {
    colId: String(place),
    headerName: column.heading,
    type: column.isNumber ? "rightAligned" : undefined,
    ...(isPinned ? { pinned: "left", width } : { flex: width, minWidth: width }),
    sortingOrder: column.isNumber ? ["desc", "asc", null] : ["asc", "desc", null],
    valueGetter: (cell) => cell.data?.texts[place],
    cellRenderer: column.hasCaptions ? captionedCell : undefined,
    tooltipValueGetter: (cell) => cell.data?.messages[place] || (cell.value?.length > 24 ? cell.value : null),
    cellClassRules: {
      ...Object.fromEntries(styles.map((style) => [`grid-${style}`, hasStyle(style)])),
      "grid-noted": (cell) => Boolean(cell.data?.messages[place]) && !column.hasCaptions,
    },
    filterParams: { filterOptions: ["contains"], maxNumConditions: 1, debounceMs: 250, filterPlaceholder: column.hint },
    floatingFilterComponentParams: { filterPlaceholder: column.hint },
  };
}

export default {
  template: `
    <div :class="{ 'grid-opens': opens, 'grid-waiting': isWaiting }" role="group" :aria-label="label">
      <div ref="table" :style="isShort ? {} : { height }"></div>
      <div class="grid-message" role="status">{{ message }}</div>
    </div>`,
  props: ["columns", "count", "height", "opens", "texts", "label", "start", "filters", "dense"],
  emits: ["request", "open"],
  data: () => ({ message: "", isWaiting: false }),
  computed: {
    rowHeight() {
      const height = this.dense ? DENSE_ROW_HEIGHT : ROW_HEIGHT;
      return height + (this.columns.some((column) => column.hasCaptions) ? CAPTION_HEIGHT : 0);
    },
    isShort() {
      return this.count * this.rowHeight <= SHORT_TABLE_HEIGHT && !this.dense;
    },
  },
  mounted() {
    this.requests = new Map();
    this.lastRequest = 0;
    this.target = this.start;
    AgGrid.ModuleRegistry.registerModules([AgGrid.AllCommunityModule]);
    this.api = AgGrid.createGrid(this.$refs.table, {
      theme: this.dense ? theme.withParams({ paginationPanelHeight: 28, headerHeight: 30 }) : theme,
      localeText: this.texts,
      columnDefs: this.columns.map(columnDefinition),
      defaultColDef: {
        filter: "agTextColumnFilter",
        floatingFilter: true,
        suppressFloatingFilterButton: true,
        suppressHeaderFilterButton: true,
        suppressHeaderKeyboardEvent: ({ event }) => event.ctrlKey && event.key === "Enter",
        suppressMovable: true,
        wrapHeaderText: true,
        autoHeaderHeight: true,
      },
      initialState: { filter: { filterModel: filterModel(this.filters) } },
      rowModelType: "infinite",
      datasource: { getRows: (block) => this.request(block) },
      cacheBlockSize: BLOCK_ROWS,
      maxBlocksInCache: 20,
      rowHeight: this.rowHeight,
      floatingFiltersHeight: this.dense ? 30 : 34,
      domLayout: this.isShort ? "autoHeight" : "normal",
      pagination: this.count > PAGE_ROWS,
      paginationPageSize: PAGE_ROWS,
      paginationPageSizeSelector: false,
      tooltipShowDelay: 400,
      enableCellTextSelection: true,
      ensureDomOrder: true,
      rowClassRules: { "grid-in-breach": (row) => Boolean(row.data?.styles.includes("fail")) },
      tabToNextCell: () => false, // The arrows move between cells, and Tab leaves the table.
      onCellClicked: (cell) => this.open(cell),
      onCellKeyDown: (cell) => cell.event.key === "Enter" && this.open(cell),
      onCellFocused: () => this.showMessage(),
      onGridSizeChanged: () => this.keepFocusInSight(),
    });
  },
  unmounted() {
    this.api.destroy();
  },
  methods: {
    request(block) {
      const sorts = block.sortModel.map((each) => [Number(each.colId), each.sort === "desc"]);
      const filters = Object.entries(block.filterModel).map(([place, each]) => [Number(place), each.filter ?? ""]);
      const view = JSON.stringify([sorts, filters]);
      if (view !== this.view) [this.view, this.isWaiting, this.message] = [view, true, ""];
      this.requests.set(++this.lastRequest, { block, view });
      this.$emit("request", { id: this.lastRequest, start: block.startRow, end: block.endRow, sorts, filters });
    },
    answer(id, { rows, count, totals }) {
      const { block, view } = this.requests.get(id) ?? {};
      this.requests.delete(id);
      if (view !== this.view) return block?.failCallback();
      block.successCallback(rows, count);
      this.api.setGridOption("pinnedBottomRowData", totals);
      this.isWaiting = false;
      if (this.target) this.focusTarget();
      this.showMessage();
    },
    open({ data, column, rowPinned }) {
      if (this.opens && data && !rowPinned) this.$emit("open", { row: data.row, column: placeOf(column) });
    },
    showMessage() {
      const cell = this.api.getFocusedCell();
      const data = cell && !cell.rowPinned && this.api.getDisplayedRowAtIndex(cell.rowIndex)?.data;
      this.message = data ? data.messages[placeOf(cell.column)] : "";
    },
    keepFocusInSight() {
      const cell = this.api.getFocusedCell();
      if (cell) this.api.ensureColumnVisible(cell.column);
    },
    clearFilters() {
      this.api.setFilterModel(null);
    },
    goTo(row, place) {
      this.target = [row, place];
      if (this.view === "[[],[]]" && !this.isWaiting) return this.focusTarget();
      this.api.applyColumnState({ defaultState: { sort: null } });
      this.clearFilters();
    },
    focusTarget() {
      const [row, place] = this.target;
      this.target = null;
      if (this.count > PAGE_ROWS) this.api.paginationGoToPage(Math.floor(row / PAGE_ROWS));
      this.api.ensureIndexVisible(row, "middle");
      this.api.ensureColumnVisible(String(place));
      this.api.setFocusedCell(row, String(place));
    },
  },
};
