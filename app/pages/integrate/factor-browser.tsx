import { useState } from "react";
import { Button, ListBox, ListBoxItem } from "react-aria-components";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { setColorBy, useViewSettings } from "../../project/view-settings.ts";
import { formatNumber, shorten } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import type { FactorSummary, GeneList } from "./factors.engine.ts";
import styles from "./integrate.module.css";
import { LoadingPlot } from "./loading-plot.tsx";

const GENES_IN_PREVIEW = 3;
const TITLE_LETTERS = 26;
const VIEWS = [
  { id: "top", label: "Top genes" },
  { id: "ranked", label: "Loading plot" },
];

function GeneBars({ list: { title, genes }, longest }: { list: GeneList; longest: number }) {
  return (
    <section className={styles.genes} aria-label={title}>
      <h3>
        <LongName name={title} />
      </h3>
      {genes.length === 0 && <p className="muted">No gene loads on it.</p>}
      {genes.map(({ name, loading }) => (
        <Button
          key={name}
          aria-label={`${name}, loading ${formatNumber(loading)}`}
          onPress={() => setColorBy({ kind: "gene", name })}
        >
          <LongName name={name} />
          <span className={styles.bar} style={{ width: `${(100 * loading) / longest}%` }} />
        </Button>
      ))}
    </section>
  );
}

function FactorLists({ run, factors }: { run: RunSummary; factors: FactorSummary[] }) {
  const [view, setView] = useState("top");
  const [position, setPosition] = useState(() => {
    const { colorBy } = useViewSettings.getState();
    if (colorBy?.kind !== "factor") return undefined;
    const shown = factors.findIndex(({ index, part }) => index === colorBy.index && part === colorBy.part);
    return shown < 0 ? undefined : shown;
  });
  const factor = position === undefined ? undefined : factors[position];
  // One scale for all lists shows how much of a factor is shared.
  const longest = Math.max(...(factor?.lists ?? []).map(({ genes }) => genes[0]?.loading ?? 0));

  function pick(picked: number) {
    setPosition(picked);
    setColorBy({ kind: "factor", index: factors[picked].index, part: factors[picked].part });
  }

  return (
    <div className={styles.factorBrowser}>
      <ListBox
        aria-label="Factors"
        className={styles.factors}
        selectionMode="single"
        selectionBehavior="replace"
        disallowEmptySelection
        selectedKeys={position === undefined ? [] : [position]}
        onSelectionChange={([key]) => pick(Number(key))}
      >
        {factors.map(({ title, lists: [{ genes }] }, at) => (
          <ListBoxItem key={title} id={at} textValue={title}>
            <span title={title}>{shorten(title, TITLE_LETTERS)}</span>
            <span className="grow truncate muted small">
              {genes
                .slice(0, GENES_IN_PREVIEW)
                .map(({ name }) => name)
                .join(", ")}
            </span>
          </ListBoxItem>
        ))}
      </ListBox>
      <div className={styles.factorGenes}>
        {factor && <Segmented label="Genes of the factor" options={VIEWS} value={view} onChange={setView} />}
        {/* The plots hold no control, so the keyboard needs this to scroll them. */}
        <div className={styles.geneLists} tabIndex={view === "ranked" ? 0 : undefined}>
          {factor &&
            view === "top" &&
            factor.lists.map((list) => <GeneBars key={list.title} list={list} longest={longest} />)}
          {factor && view === "ranked" && <LoadingPlot run={run} factor={factor} />}
          {!factor && (
            <p className="muted">
              Pick a factor to see it on the cells, with its top genes. Then click a gene to see that.
            </p>
          )}
        </div>
      </div>
    </div>
  );
}

export function FactorBrowser({ run }: { run: RunSummary }) {
  const factors = useQuery(run.embeddingId, () => engine.factors.list(run.name));
  return <QueryView query={factors}>{(value) => <FactorLists run={run} factors={value} />}</QueryView>;
}
