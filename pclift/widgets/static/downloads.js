// Buttons that fetch a file from the kernel and hand it to the browser, which works on remote servers too.

// Milliseconds for which the browser may still be reading a file's content.
const KEEP = 60000;

function render({ model, el }) {
  el.classList.add("pclift-downloads");
  // Every view of the widget gets the answer; only the one that asked saves it.
  const asker = Math.random();
  for (const [name, [label, title]] of Object.entries(model.get("files"))) {
    const button = el.appendChild(document.createElement("button"));
    Object.assign(button, { title, className: "jupyter-button", onclick: () => model.send({ name, asker }) });
    button.append(Object.assign(document.createElement("i"), { className: "fa fa-download" }), label);
  }
  const mistake = el.appendChild(Object.assign(document.createElement("div"), { className: "pclift-error" }));
  model.on("msg:custom", (answer, buffers) => {
    if (answer.asker !== asker) return;
    mistake.textContent = answer.error ?? "";
    if (answer.error) return;
    const href = URL.createObjectURL(new Blob([buffers[0]]));
    Object.assign(document.createElement("a"), { href, download: answer.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP);
  });
}

export default { render };
