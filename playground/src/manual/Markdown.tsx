// Draws the manual's Markdown from its tokens, so that nothing is ever parsed as HTML.

import type { MarkedToken, Token, Tokens } from "marked";
import { type ComponentChildren, h } from "preact";

import { Code } from "../editor/Code";
import type { Sample } from "../session/session";
import { Icon } from "../widgets/Icon";
import { page } from "./pages";

export interface Reader {
  samples: Map<MarkedToken, Sample>;
  /** The sample that is in the editor. */
  origin: string | null;
  /** In the tour, the page shows live what a transcript does, so transcripts start closed. */
  isTour: boolean;
  open: (sample: Sample) => void;
  turnTo: (page: string) => void;
}

export function Markdown({ tokens, reader }: { tokens: Token[]; reader: Reader }) {
  return <>{tokens.map((token) => draw(token as MarkedToken, reader))}</>;
}

function draw(token: MarkedToken, reader: Reader): ComponentChildren {
  const inner = (tokens: Token[]) => <Markdown tokens={tokens} reader={reader} />;
  switch (token.type) {
    case "paragraph":
      return <p>{inner(token.tokens)}</p>;
    case "heading":
      return <h4>{inner(token.tokens)}</h4>;
    case "strong":
    case "em":
    case "del":
    case "blockquote":
      return h(token.type, null, inner(token.tokens));
    case "list": {
      const items = token.items.map((item) => <li>{inner(item.tokens)}</li>);
      return token.ordered ? <ol>{items}</ol> : <ul>{items}</ul>;
    }
    case "table":
      return (
        <div class="wide" tabIndex={0}>
          <table>
            <tr>
              {token.header.map((cell) => (
                <th>{inner(cell.tokens)}</th>
              ))}
            </tr>
            {token.rows.map((row) => (
              <tr>
                {row.map((cell) => (
                  <td>{inner(cell.tokens)}</td>
                ))}
              </tr>
            ))}
          </table>
        </div>
      );
    case "code":
      return <Block block={token} reader={reader} />;
    case "codespan":
      return <code>{token.text}</code>;
    case "link":
      return link(token.href, inner(token.tokens), reader);
    case "text":
      return token.tokens ? inner(token.tokens) : token.text;
    case "escape":
    case "html":
      return token.text;
    default:
      return null;
  }
}

function link(address: string, words: ComponentChildren, reader: Reader): ComponentChildren {
  const name = /^(\w+)\.md/.exec(address)?.[1];
  if (name !== undefined && page(name)) {
    return (
      <button class="link" onClick={() => reader.turnTo(name)}>
        {words}
      </button>
    );
  }
  if (!address.startsWith("https://")) return words;
  return (
    <a href={address} target="_blank" rel="noreferrer">
      {words}
    </a>
  );
}

function Block({ block, reader }: { block: Tokens.Code; reader: Reader }) {
  const sample = reader.samples.get(block);
  if (sample) {
    const isOpen = sample.id === reader.origin;
    return (
      <figure class="sample" data-open={isOpen}>
        <figcaption>
          <Icon name="file" />
          <span>{sample.workspace.root}</span>
          <button
            class="link"
            aria-disabled={isOpen}
            onClick={isOpen ? undefined : () => reader.open(sample)}
          >
            {isOpen ? "in the editor" : "Open in the editor"}
          </button>
        </figcaption>
        {!(isOpen && reader.isTour) && <Code text={block.text} />}
      </figure>
    );
  }
  const text = <pre tabIndex={0}>{block.text}</pre>;
  if (block.lang !== "console") return text;
  return (
    <details class="transcript" open={!reader.isTour}>
      <summary>In a terminal</summary>
      {text}
    </details>
  );
}
