import { useEffect, useLayoutEffect, useMemo, useState } from "preact/hooks";
import * as v from "valibot";

import { Guide } from "./manual/Guide";
import { findSample, tour } from "./manual/pages";
import { ownProgram } from "./manual/samples";
import { Keeper } from "./session/Keeper";
import { recall, remember } from "./session/storage";
import { CopyButton } from "./widgets/exporting";
import { Icon, IconButton } from "./widgets/Icon";
import { Workbench } from "./Workbench";

export function App() {
  const keeper = useMemo(() => new Keeper(findSample, tour[0]?.sample ?? ownProgram), []);
  const [, setChanges] = useState(0);
  keeper.onChange = () => setChanges((count) => count + 1);
  const [showsGuide, setShowsGuide] = useState(true);
  const [share, setShare] = useState(52);
  const root = keeper.session.workspace.root;
  useEffect(() => {
    document.title = `${root} · cbcc playground`;
  }, [root]);
  const explain = (code: string) => {
    setShowsGuide(true);
    keeper.turnTo({ tab: "manual", page: `diagnostics#${code}` });
    scrollTo(0, 0);
  };
  return (
    <>
      <header class="masthead">
        <img src="icon.svg" alt="" width={26} height={26} />
        <h1>
          cbcc <span>playground</span>
        </h1>
        <p class="motto">Write a program. Get its cost, proved.</p>
        <span class="spacer" />
        <IconButton
          icon="pane"
          label={showsGuide ? "Hide the guide" : "Show the guide"}
          onClick={() => setShowsGuide(!showsGuide)}
        />
        <ThemeButton />
        <button class="button" title="Open your own program" onClick={() => keeper.open(ownProgram)}>
          <Icon name="file" /> <span>My program</span>
        </button>
        <CopyButton class="share" icon="link" label="Copy link" text={() => keeper.link()} />
      </header>
      {keeper.notice !== undefined && (
        <div class="notice" role="alert">
          {keeper.notice}
          <IconButton icon="close" label="Dismiss" onClick={() => keeper.dismissNotice()} />
        </div>
      )}
      <main>
        {showsGuide && <Guide keeper={keeper} />}
        <Workbench
          key={keeper.generation}
          keeper={keeper}
          share={share}
          onShare={setShare}
          onExplain={explain}
        />
      </main>
    </>
  );
}

/** The page follows the system until the user chooses otherwise. */
function ThemeButton() {
  const [chosen, setChosen] = useState(() => recall("localStorage", "theme", v.picklist(["light", "dark"])));
  const query = useMemo(() => matchMedia("(prefers-color-scheme: dark)"), []);
  const [isSystemDark, setSystemDark] = useState(query.matches);
  query.onchange = () => setSystemDark(query.matches);
  const system = isSystemDark ? "dark" : "light";
  const theme = chosen ?? system;
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);
  const other = theme === "dark" ? "light" : "dark";
  const change = () => {
    const choice = other === system ? undefined : other;
    remember("localStorage", "theme", choice);
    setChosen(choice);
  };
  return <IconButton icon="theme" label={`Use the ${other} theme`} onClick={change} />;
}
