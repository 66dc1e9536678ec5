// The little that must happen in the browser. Python calls these by name.
const cellOf = (id) => document.getElementById(id);

window.calib = {
  begin(language, stopped) {
    document.documentElement.lang = language === "zh" ? "zh-CN" : language;
    document.getElementById("popup").replaceChildren(stopped);
  },
  speak(cookie, language) {
    document.cookie = `${cookie}=${language}; Path=/; Max-Age=31536000; SameSite=Strict`;
    location.reload();
  },
  // An input method's half-typed syllables are no value yet.
  value(event, emit) {
    if (!event.isComposing) emit(event.target.value);
  },
  paste(event, emit) {
    const text = event.clipboardData.getData("text/plain");
    if (/[\t\n]/.test(text.replace(/[\r\n]+$/, ""))) {
      event.preventDefault();
      emit(text);
    }
  },
  show(id, text) {
    if (cellOf(id)) cellOf(id).value = text;
  },
  focus(id) {
    setTimeout(() => cellOf(id)?.focus());
  },
  focusError() {
    document.querySelector(".tables .error")?.scrollIntoView({ block: "center" });
    document.querySelector(".wrong")?.focus();
  },
};

// The token is in the cookie by now, and should not stay in the history or in a screenshot.
const address = new URL(location);
address.searchParams.delete("token");
history.replaceState(null, "", address);

// A file that misses its target would take the page's place.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());

addEventListener("focus", () => window.did_handshake && emitEvent("returned"));

addEventListener("keydown", (event) => {
  const save = document.querySelector("button.save");
  if (save && (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "s") {
    event.preventDefault();
    const typedIn = document.activeElement;
    typedIn.blur(); // A name counts once its cell is left.
    save.click();
    typedIn.focus();
  }
  // As in a spreadsheet.
  const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && !event.isComposing && event.target.matches("table.cells input")) {
    const cell = event.target.closest("td");
    const column = [...cell.closest("tbody").querySelectorAll(`td:nth-child(${cell.cellIndex + 1}) input`)];
    column[column.indexOf(event.target) + step]?.select();
    column[column.indexOf(event.target) + step]?.focus();
    event.preventDefault();
  }
});
