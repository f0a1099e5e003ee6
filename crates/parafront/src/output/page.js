for (const figure of document.querySelectorAll("figure.frames")) {
  const frames = [...figure.querySelectorAll("[data-time]")];
  const slider = figure.querySelector("input");
  const show = () => {
    frames.forEach((frame, index) => (frame.hidden = index !== slider.valueAsNumber));
    figure.querySelector("output").textContent = frames[slider.valueAsNumber].dataset.time;
  };
  slider.addEventListener("input", show);
  show();
}
