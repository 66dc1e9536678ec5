// The little that must happen in the browser. Python calls these by name.
const cellOf = (id) => document.getElementById(id);

window.calib = {
  begin(language, stopped) {
    document.documentElement.lang = language === "zh" ? "zh-CN" : language;
    document.getElementById("popup").replaceChildren(stopped);
    // What was typed while the app is away would be lost, so nothing can be.
    const freeze = (frozen) => () => {
      document.getElementById("app").inert = frozen;
      if (frozen) document.activeElement?.blur();
    };
    window.socket.on("disconnect", freeze(true));
    window.socket.on("connect", freeze(false));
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
    if (/[\t\n]/.test(text.replace(/\r?\n$/, ""))) {
      event.preventDefault();
      emit(text);
    }
  },
  // All the files in one request, after a line that lists them.
  async send(event, mostBytes, mostFiles, emit) {
    const files = [...(event.dataTransfer ?? event.target).files];
    event.preventDefault();
    if (!files.length) return;
    try {
      if (files.length > mostFiles) return emit({ many: true });
      if (files.reduce((sum, file) => sum + file.size, 0) > mostBytes) return emit({ large: true });
      const head = JSON.stringify(files.map((file) => [file.name, file.size]));
      const contents = [];
      for (const file of files) {
        contents.push(await file.arrayBuffer().catch(() => void emit({ unread: file.name })));
        if (!contents.at(-1)) return;
      }
      const reply = await fetch("/drop", { method: "POST", body: new Blob([head, "\n", ...contents]) }).catch(() => null);
      emit(reply?.ok ? { ticket: await reply.json() } : {});
    } finally {
      if (!event.dataTransfer) event.target.value = ""; // so that the same file can be chosen again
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

// A setting counts once its field is left.
addEventListener("beforeunload", () => document.activeElement?.blur());

addEventListener("focus", () => window.did_handshake && emitEvent("returned"));

addEventListener("keydown", (event) => {
  const save = document.querySelector("button.save");
  if (save && (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "s") {
    event.preventDefault();
    save.click();
  }
  // The browser's own undo knows only one cell.
  const kind = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  const undo = kind && (event.ctrlKey || event.metaKey) && document.querySelector(`button.${kind}`);
  if (undo && !event.isComposing && !event.target.closest(".dialog")) {
    event.preventDefault();
    undo.click();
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
