// Wheel, drag, pinch and click on the plot and its overview.

import { select, selectLine, selectTimes } from "./navigation.js";
import { page, redraw } from "./page.js";
import { addPoint, finishLine } from "./pen.js";
import { seek } from "./player.js";

const DRAG_PIXELS = 4;
const PIXELS_PER_LINE = 30;

function position(event) {
  const box = event.currentTarget.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

function onWheel(event) {
  event.preventDefault();
  const { view } = page.recording;
  const { x, y } = position(event);
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? PIXELS_PER_LINE : 1));
  // A pinch on a touchpad arrives as a fine wheel with Ctrl.
  const factor = Math.exp(down * (event.ctrlKey && Math.abs(down) < 50 ? 0.01 : 0.002));
  if (event.shiftKey || Math.abs(across) > Math.abs(down)) view.showTime(view.timeAt(view.left + (across || down)));
  else if (event.altKey || x < view.left) view.zoomPitch(factor, view.midiAt(y));
  else view.zoomTime(factor, view.timeAt(x));
  redraw();
}

/** What each tool does when the pointer, pressed at `origin`, moves from `before` to `now`. */
const DRAGS = {
  scroll(view, origin, before, now) {
    view.showTime(view.timeAt(view.left + before.x - now.x));
    view.scrollPitch(view.midiAt(before.y) - view.midiAt(now.y));
  },
  select: (view, origin, before, now) => selectTimes(view.timeWithin(origin.x), view.timeWithin(now.x)),
  draw(view, origin, before, now) {
    if (!page.pen) return;
    for (const { x, y } of page.pen.points.length ? [now] : [origin, now]) addPoint(view.timeWithin(x), view.midiAt(y));
  },
};

function click({ x, y }) {
  const { view } = page.recording;
  if (page.pen) page.pen.midi = view.midiAt(Math.min(y, view.height));
  if (page.tool === "select") select(null);
  seek(view.timeWithin(x));
}

export function listenToPlot(canvas) {
  const pressed = new Map();
  /** The first pointer's `origin`, its `tool`, and the pixels that it has `travelled`. A pinch has no tool. */
  let drag = null;

  canvas.addEventListener("wheel", onWheel, { passive: false });

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, position(event));
    const tool = event.shiftKey ? "select" : page.tool;
    drag = pressed.size > 1 ? { travelled: Infinity } : { origin: position(event), tool, travelled: 0 };
    if (page.pen) page.pen.points = [];
  };

  canvas.onpointermove = (event) => {
    const { view } = page.recording;
    const [before, now] = [pressed.get(event.pointerId), position(event)];
    if (before) {
      pressed.set(event.pointerId, now);
      drag.travelled += Math.hypot(now.x - before.x, now.y - before.y);
      const other = [...pressed.values()].find((point) => point !== now);
      if (other) {
        const distance = (point) => Math.max(Math.abs(point.x - other.x), 20);
        view.zoomTime(distance(before) / distance(now), view.timeAt(other.x));
      } else if (drag.travelled > DRAG_PIXELS) {
        DRAGS[drag.tool ?? "scroll"](view, drag.origin, before, now);
      }
    }
    const isInside = now.x >= view.left && now.x <= view.left + view.width && now.y >= 0 && now.y <= view.height;
    page.pointer = isInside ? now : null;
    redraw();
  };

  canvas.onpointerup = (event) => {
    if (!pressed.delete(event.pointerId)) return;
    if (drag.travelled <= DRAG_PIXELS) click(position(event));
    else if (page.pen?.points.length) finishLine();
  };
  canvas.ondblclick = selectLine;
  canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.onpointerleave = () => {
    page.pointer = null;
    redraw();
  };
}

export function listenToOverview(canvas) {
  function centre(event) {
    const { view, whole } = page.recording;
    view.showTime(whole.timeAt(position(event).x) - view.span / 2);
    redraw();
  }
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    centre(event);
  };
  canvas.onpointermove = (event) => {
    if (canvas.hasPointerCapture(event.pointerId)) centre(event);
  };
}
