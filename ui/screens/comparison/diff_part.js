// Holds a part of the diff's page. It tells the server which row was clicked, and follows a link in place.
export default {
  template: `<div @click="clicked"><slot /></div>`,
  emits: ["row"],
  methods: {
    clicked(event) {
      const row = event.target.closest("[data-keys]");
      const anchor = event.target.closest("a[href^='#']")?.getAttribute("href");
      if (row) this.$emit("row", { keys: JSON.parse(row.dataset.keys), name: row.textContent.trim() });
      if (anchor) {
        event.preventDefault();
        this.$el.querySelector(anchor)?.scrollIntoView();
      }
    },
  },
};
