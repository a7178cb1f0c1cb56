// Holds a part of the audit report, and tells the server which of its figures or links was clicked.
export default {
  template: `<div @click="clicked"><slot /></div>`,
  emits: ["figure", "link"],
  methods: {
    clicked(event) {
      const figure = event.target.closest("[data-step]");
      const link = event.target.closest("a[href^='#']");
      if (figure) this.$emit("figure", Number(figure.dataset.step));
      if (link) {
        event.preventDefault();
        this.$emit("link", link.getAttribute("href"));
      }
      if (event.target.matches("[data-cards]")) {
        for (const card of event.target.parentElement.nextElementSibling.children) card.open = true;
      }
    },
  },
};
