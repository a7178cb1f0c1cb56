// What the page does without the server: its address, and Ctrl+S.
addEventListener("popstate", () => emitEvent("navigated", location.pathname.slice(1)));

function showAddress(screen) {
  const isSame = [`/${screen}`, "/"].includes(location.pathname);
  history[isSame ? "replaceState" : "pushState"](null, "", `/${screen}`); // this also takes the token out of sight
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
