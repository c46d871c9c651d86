// Wheel, drag, pinch and click on the plot and its overview.

const DRAG_PIXELS = 4;
const PIXELS_PER_LINE = 30;

function position(event) {
  const box = event.currentTarget.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

/** `page` has `session()`, `redraw()`, `seek(time)` and `hover(position or null)`. */
export function listenToPlot(canvas, page) {
  const pressed = new Map();
  let travelled = 0;

  function onWheel(event) {
    event.preventDefault();
    const { view } = page.session();
    const { x, y } = position(event);
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? PIXELS_PER_LINE : 1));
    // A pinch on a touchpad arrives as a fine wheel with Ctrl.
    const factor = Math.exp(down * (event.ctrlKey && Math.abs(down) < 50 ? 0.01 : 0.002));
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) view.showTime(view.timeAt(view.left + (across || down)));
    else if (event.altKey || x < view.left) view.zoomPitch(factor, view.midiAt(y));
    else view.zoomTime(factor, view.timeAt(x));
    page.redraw();
  }
  canvas.addEventListener("wheel", onWheel, { passive: false });

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, position(event));
    travelled = pressed.size > 1 ? Infinity : 0;
  };

  canvas.onpointermove = (event) => {
    const { view } = page.session();
    const [before, now] = [pressed.get(event.pointerId), position(event)];
    if (before) {
      pressed.set(event.pointerId, now);
      travelled += Math.hypot(now.x - before.x, now.y - before.y);
      const other = [...pressed.values()].find((point) => point !== now);
      if (other) {
        const distance = (point) => Math.max(Math.abs(point.x - other.x), 20);
        view.zoomTime(distance(before) / distance(now), view.timeAt(other.x));
      } else if (travelled > DRAG_PIXELS) {
        view.showTime(view.timeAt(view.left + before.x - now.x));
        view.scrollPitch(view.midiAt(before.y) - view.midiAt(now.y));
      }
    }
    const isInside = now.x >= view.left && now.x <= view.left + view.width && now.y >= 0 && now.y <= view.height;
    page.hover(isInside ? now : null);
  };

  canvas.onpointerup = (event) => {
    const wasClick = pressed.delete(event.pointerId) && travelled <= DRAG_PIXELS;
    if (wasClick) page.seek(page.session().view.timeAt(position(event).x));
  };
  canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.onpointerleave = () => page.hover(null);
}

export function listenToOverview(canvas, page) {
  function centre(event) {
    const { view, whole } = page.session();
    view.showTime(whole.timeAt(position(event).x) - view.span / 2);
    page.redraw();
  }
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    centre(event);
  };
  canvas.onpointermove = (event) => {
    if (canvas.hasPointerCapture(event.pointerId)) centre(event);
  };
}
