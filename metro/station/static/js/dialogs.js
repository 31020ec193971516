// Opens a dialog afresh, filled from the button that opens it.
export function openDialog(id, fill = {}) {
  const dialog = document.getElementById(id);
  const form = dialog.querySelector("form");
  const kept = ["by"].filter((name) => form.elements[name]);
  const values = Object.fromEntries(kept.map((name) => [name, form.elements[name].value]));
  form.reset();
  form.querySelector(".outcomes")?.replaceChildren();
  form.querySelector(".answer")?.replaceChildren();
  // A file goes to the lot that the page showed when it was chosen, or to none.
  const lot = document.querySelector("[data-lot]")?.dataset.lot;
  if (["files", "sheet"].includes(id)) Object.assign(values, { lot, subject: lot ? `lot ${lot}` : "a trial" });
  if (form.elements.entry) form.elements.entry.value = ""; // a reset leaves hidden fields as they are
  for (const [name, value] of Object.entries({ ...values, ...fill })) {
    if (form.elements[name]) form.elements[name].value = value;
    for (const text of form.querySelectorAll(`[data-show="${name}"]`)) text.textContent = value;
  }
  form.dispatchEvent(new Event("change", { bubbles: true })); // for the fields that go with a choice
  if (!dialog.open) {
    dialog.showModal();
    // What is typed replaces a name that was filled in, rather than joining it.
    if (document.activeElement.matches("input")) document.activeElement.select();
  }
  return form;
}

document.addEventListener("click", ({ target }) => {
  const opener = target.closest("[data-open]");
  if (opener) openDialog(opener.dataset.open, JSON.parse(opener.dataset.fill));
  if (target.closest("[data-close]")) target.closest("dialog").close();
});
