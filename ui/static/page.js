// What the page does without the server: its address, scrolling, and Ctrl+S.
addEventListener("popstate", () => emitEvent("navigated", location.pathname.slice(1)));

function showAddress(screen) {
  const isSame = [`/${screen}`, "/"].includes(location.pathname);
  history[isSame ? "replaceState" : "pushState"](null, "", `/${screen}`); // this also takes the token out of sight
}

// Scrolls to the most indented of these elements, once the server's update has been drawn.
function showDeepest(selector) {
  const indent = (element) => element.closest(".step").getBoundingClientRect().left;
  setTimeout(() => {
    const [deepest] = [...document.querySelectorAll(selector)].sort((one, other) => indent(other) - indent(one));
    deepest?.scrollIntoView({ behavior: "smooth", block: "center" });
  }, 100);
}

// A part of the page that holds an unsent edit listens for this event, and sends the edit at once.
function sendEdits() {
  dispatchEvent(new Event("send-edits"));
}

addEventListener("pointerdown", sendEdits, true);
addEventListener("pagehide", sendEdits);
addEventListener(
  "keydown",
  (event) => {
    // `code` names the key by its place, so this works in the Russian layout too.
    if (event.code === "KeyS" && (event.ctrlKey || event.metaKey) && !event.altKey) {
      event.preventDefault();
      sendEdits();
      setTimeout(() => emitEvent("save"));
    }
  },
  true,
);
