// Quarto opens the sidebar's sections with links that have no address, which a keyboard cannot reach.
document.querySelectorAll("#quarto-sidebar .sidebar-item-toggle").forEach((toggle) => {
  toggle.tabIndex = 0;
  toggle.setAttribute("role", "button");
  toggle.setAttribute("aria-label", toggle.parentElement.textContent.trim());
  toggle.addEventListener("keydown", (event) => {
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      toggle.click();
    }
  });
});

// The sidebar comes first in the page, and is long.
const skip = Object.assign(document.createElement("a"), {
  href: "#quarto-document-content",
  className: "visually-hidden-focusable skip-link",
  textContent: "Skip to the text",
});
document.body.prepend(skip);
