// Pans and zooms a sheet inside a frame, by mouse, by touch or by keys.

import { select } from "d3-selection";
import { type D3ZoomEvent, zoom, zoomIdentity, zoomTransform } from "d3-zoom";
import { useLayoutEffect, useRef } from "preact/hooks";

const STEP_PIXELS = 60;
const STEP_FACTOR = 1.3;
const LEAST_SCALE = 0.01;
const GREATEST_SCALE = 8;
const GREATEST_FITTED_SCALE = 1.4;
/** A sheet does not start any smaller, since it could not be read. */
const LEAST_FIRST_SCALE = 0.55;

class Camera {
  readonly #behaviour = zoom<HTMLElement, unknown>()
    .scaleExtent([LEAST_SCALE, GREATEST_SCALE])
    .clickDistance(4);
  readonly #viewport;
  #hasMoved = false;

  constructor(
    private readonly frame: HTMLElement,
    private readonly sheet: HTMLElement,
  ) {
    this.#viewport = select(frame).call(this.#behaviour);
    this.#behaviour.on(
      "zoom",
      ({ transform: { x, y, k }, sourceEvent }: D3ZoomEvent<HTMLElement, unknown>) => {
        if (sourceEvent) this.#hasMoved = true;
        sheet.style.transform = `translate(${x}px, ${y}px) scale(${k})`;
      },
    );
  }

  /** Keeps the sheet fitted, until the user moves it. */
  settle(): void {
    if (!this.#hasMoved) this.#fit(LEAST_FIRST_SCALE);
  }

  showAll(): void {
    this.#hasMoved = true;
    this.#fit(LEAST_SCALE);
  }

  zoom(steps: number): void {
    this.#hasMoved = true;
    this.#behaviour.scaleBy(this.#viewport, STEP_FACTOR ** steps);
  }

  press(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "ArrowLeft") this.#pan(1, 0);
    else if (event.key === "ArrowRight") this.#pan(-1, 0);
    else if (event.key === "ArrowUp") this.#pan(0, 1);
    else if (event.key === "ArrowDown") this.#pan(0, -1);
    else if (event.key === "+" || event.key === "=") this.zoom(1);
    else if (event.key === "-") this.zoom(-1);
    else if (event.key === "0") this.showAll();
    else return;
    event.preventDefault();
  }

  #pan(across: number, down: number): void {
    this.#hasMoved = true;
    const step = STEP_PIXELS / zoomTransform(this.frame).k;
    this.#behaviour.translateBy(this.#viewport, across * step, down * step);
  }

  #fit(leastScale: number): void {
    const { clientWidth: width, clientHeight: height } = this.frame;
    const { offsetWidth: across, offsetHeight: down } = this.sheet;
    const scale = Math.max(leastScale, Math.min(GREATEST_FITTED_SCALE, width / across, height / down));
    const [x, y] = [Math.max(0, (width - scale * across) / 2), Math.max(0, (height - scale * down) / 2)];
    this.#behaviour.transform(this.#viewport, zoomIdentity.translate(x, y).scale(scale));
  }
}

export function usePanZoom() {
  const frame = useRef<HTMLDivElement>(null);
  const sheet = useRef<HTMLDivElement>(null);
  const camera = useRef<Camera>(null);
  useLayoutEffect(() => {
    if (!frame.current || !sheet.current) return undefined;
    camera.current = new Camera(frame.current, sheet.current);
    const observer = new ResizeObserver(() => camera.current?.settle());
    observer.observe(frame.current);
    observer.observe(sheet.current);
    return () => observer.disconnect();
  }, []);
  return { frame, sheet, camera };
}
