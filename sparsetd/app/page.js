// A button of a choice sends only its number; the server knows what that stands for.
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-choice]");
  if (!button) return;
  const typed = button.parentNode.querySelector("input");
  const choice = [button.dataset.choice, typed ? typed.value : ""];
  Shiny.setInputValue("choice", choice, { priority: "event" });
});

// The example and a new start replace the uploads, so their controls must not name the old files.
document.addEventListener("click", ({ target }) => {
  if (!target.closest("#example, #clear")) return;
  for (const name of document.querySelectorAll(".input-group input[readonly]")) name.value = "";
  for (const bar of document.querySelectorAll(".shiny-file-input-progress")) bar.style.visibility = "hidden";
});
