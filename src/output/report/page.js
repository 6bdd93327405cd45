"use strict";
const tip = document.getElementById("tip");
document.addEventListener("pointermove", (event) => {
  const text = event.target.closest?.("[data-tip]")?.dataset.tip;
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text.replaceAll("|", "\n");
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
});

const drawing = document.getElementById("drawing");
if (drawing) {
  const view = drawing.viewBox.baseVal;
  const { width, height } = view;
  const show = (x, y, zoom) => {
    view.width = width / zoom;
    view.height = height / zoom;
    view.x = Math.max(0, Math.min(x, width - view.width));
    view.y = Math.max(0, Math.min(y, height - view.height));
    drawing.style.setProperty("--zoom", zoom);
  };
  const zoomAt = (event, factor) => {
    event.preventDefault();
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(drawing.getScreenCTM().inverse());
    const zoom = Math.max(1, Math.min((factor * width) / view.width, 16));
    const shrink = width / zoom / view.width;
    show(at.x - (at.x - view.x) * shrink, at.y - (at.y - view.y) * shrink, zoom);
  };
  drawing.addEventListener("wheel", (event) => event.ctrlKey && zoomAt(event, event.deltaY < 0 ? 1.2 : 1 / 1.2));
  drawing.addEventListener("dblclick", (event) => zoomAt(event, event.shiftKey ? 0.5 : 2));
  drawing.addEventListener("mousedown", (event) => event.preventDefault());
  drawing.addEventListener("pointermove", (event) => {
    const scale = view.width / drawing.clientWidth;
    if (event.buttons) show(view.x - event.movementX * scale, view.y - event.movementY * scale, width / view.width);
  });
}
