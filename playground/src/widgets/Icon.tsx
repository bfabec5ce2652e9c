/** Strokes on a grid of 16 by 16. */
const PATHS = {
  check: "M3 8.5l3.2 3.2L13 4.5",
  close: "M4 4l8 8M12 4l-8 8",
  copy: "M5.5 5.5h8v8h-8zM10.5 3V2.5h-8v8H3",
  file: "M3.5 1.5h6l3 3v10h-9zM9 2v3h3",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  left: "M10 3L5 8l5 5",
  link: "M6.5 9.5l3-3M7 4.5l1.2-1.2a3.1 3.1 0 014.5 4.5L11.5 9M9 11.5l-1.2 1.2a3.1 3.1 0 01-4.5-4.5L4.5 7",
  minus: "M3 8h10",
  pane: "M2 3h12v10H2zM6 3v10",
  play: "M4.5 2.8v10.4L13 8z",
  plus: "M3 8h10M8 3v10",
  reset: "M2.5 2.5V6H6M2.8 6a5.5 5.5 0 11-.2 3",
  right: "M6 3l5 5-5 5",
  save: "M8 2v8M4.5 7L8 10.5 11.5 7M2.5 13.5h11",
  stop: "M4 4h8v8H4z",
  theme: "M8 2a6 6 0 100 12A6 6 0 008 2v12M8 5h5M8 8h6M8 11h5",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function IconButton({ icon, label, onClick }: { icon: IconName; label: string; onClick: () => void }) {
  return (
    <button class="button quiet square" aria-label={label} title={label} onClick={onClick}>
      <Icon name={icon} />
    </button>
  );
}
