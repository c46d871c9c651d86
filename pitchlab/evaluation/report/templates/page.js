const all = (selector, within = document) => [...within.querySelectorAll(selector)];

document.getElementById("metric").addEventListener("change", (event) => {
  for (const rows of all("tbody[data-metric]")) rows.hidden = rows.dataset.metric !== event.target.value;
});

const exhibits = all(".exhibit");
const tabs = all(".tabs button");

function showWorstClips(tab) {
  const chosen = tab.dataset.exhibits.split(" ").filter(Boolean).map((number) => exhibits[number]);
  for (const other of tabs) other.setAttribute("aria-pressed", other === tab);
  for (const exhibit of exhibits) {
    exhibit.hidden = !chosen.includes(exhibit);
    exhibit.querySelector("audio").pause();
    for (const path of all("path", exhibit)) {
      const isChosen = path.dataset.model === tab.dataset.model;
      path.classList.toggle("chosen", isChosen);
      // The broad stroke goes under the thin ones, so that all show where they agree.
      if (isChosen) exhibit.querySelector('path[data-model="labels"]').after(path);
    }
  }
  document.getElementById("exhibits").append(...chosen);
}

function connect(exhibit) {
  const [audio, playhead, picture] = ["audio", ".playhead", ".seek"].map((part) => exhibit.querySelector(part));
  const seconds = Number(exhibit.dataset.seconds);
  const follow = () => {
    playhead.setAttribute("transform", `translate(${(audio.currentTime / seconds) * picture.width.baseVal.value})`);
    if (!audio.paused) requestAnimationFrame(follow);
  };
  audio.addEventListener("play", () => {
    for (const other of all("audio")) if (other !== audio) other.pause();
    follow();
  });
  audio.addEventListener("seeked", () => audio.paused && follow());
  picture.addEventListener("click", (event) => {
    const { left, width } = picture.getBoundingClientRect();
    audio.currentTime = ((event.clientX - left) / width) * seconds;
    audio.play().catch(() => {}); // It rejects if it is paused before it starts.
  });
  for (const button of all(".key button", exhibit)) {
    button.addEventListener("click", () => {
      const path = exhibit.querySelector(`path[data-model="${button.dataset.model}"]`);
      button.setAttribute("aria-pressed", !path.classList.toggle("off"));
    });
  }
}

exhibits.forEach(connect);
for (const tab of tabs) tab.addEventListener("click", () => showWorstClips(tab));
if (tabs.length) showWorstClips(tabs[0]);
