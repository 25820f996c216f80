// A button of a choice sends only its number; the server knows what that stands for.
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-choice]");
  if (!button) return;
  const typed = button.parentNode.querySelector("input");
  const choice = [button.dataset.choice, typed ? typed.value : ""];
  Shiny.setInputValue("choice", choice, { priority: "event" });
});
