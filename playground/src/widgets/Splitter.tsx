const LEAST = 15;
const MOST = 85;

interface Props {
  /** The percentage of its parent's height that lies above it. */
  share: number;
  onMove: (share: number) => void;
}

/** The line between the editor and the results, which a pointer or the arrow keys move. */
export function Splitter({ share, onMove }: Props) {
  const move = (to: number) => onMove(Math.min(MOST, Math.max(LEAST, to)));
  return (
    <div
      class="splitter"
      role="separator"
      aria-label="Height of the editor"
      aria-valuemin={LEAST}
      aria-valuemax={MOST}
      aria-valuenow={Math.round(share)}
      tabIndex={0}
      onPointerDown={(event) => {
        event.preventDefault();
        event.currentTarget.setPointerCapture(event.pointerId);
      }}
      onPointerMove={({ currentTarget, pointerId, clientY }) => {
        const box = currentTarget.parentElement?.getBoundingClientRect();
        if (box && currentTarget.hasPointerCapture(pointerId)) move((100 * (clientY - box.top)) / box.height);
      }}
      onKeyDown={({ key }) => {
        if (key === "ArrowUp") move(share - 5);
        if (key === "ArrowDown") move(share + 5);
      }}
    />
  );
}
