// A text field whose suggestions come from the server. Its value is always the text that stands in it.
export default {
  template: `
    <q-select ref="select" :model-value="text" :options="options" use-input fill-input hide-selected
      input-debounce="0" outlined dense stack-label options-dense behavior="menu"
      transition-duration="0" popup-content-class="cmp-suggestions"
      @filter="search" @input-value="type" @update:model-value="pick">
      <template #no-option><q-item dense><q-item-section class="hint">{{ nothing }}</q-item-section></q-item></template>
    </q-select>`,
  props: { start: String, nothing: String },
  emits: ["search", "typed", "picked"],
  data() {
    return { text: this.start, options: [], asked: 0, update: null };
  },
  methods: {
    search(text, update) {
      this.update = update;
      this.$emit("search", { id: ++this.asked, text });
    },
    answer(id, labels) {
      if (id !== this.asked) return;
      this.update(
        () => (this.options = labels.map((label, place) => ({ label, value: [id, place] }))),
        (select) => {
          if (!this.text || !labels.length) return;
          select.setOptionIndex(-1);
          select.moveOptionSelection(1, true); // Enter then takes the first suggestion
        },
      );
    },
    type(text) {
      if (text !== this.text) this.$emit("typed", (this.text = text));
    },
    pick(option) {
      this.type(option.label);
      this.$emit("picked", option.value);
    },
  },
};
